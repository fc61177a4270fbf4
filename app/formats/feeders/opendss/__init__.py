"""OpenDSS scripts. They are programs, so only the command line reads them."""
