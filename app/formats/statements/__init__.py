"""Statements as files: CSV for the bookkeeper, PDF for the member."""
