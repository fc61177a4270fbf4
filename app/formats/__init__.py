"""Other people's files and feeds."""
