"""The HTTP interface. It translates, and decides nothing."""
