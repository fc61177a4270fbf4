"""The feedermarket command."""
