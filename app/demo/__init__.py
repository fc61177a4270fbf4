"""A day of a community, played through the HTTP API with the client that homes use."""
