"""What a study leaves behind: a page to read, and tables to work with."""
