"""The one reader of users' CSV files and workbooks, however they were saved or typed."""

from app.formats.tables.headings import words
from app.formats.tables.sheets import Sheet, read_sheets
from app.formats.tables.table import Table, find_table, read_table

__all__ = ["Sheet", "Table", "find_table", "read_sheets", "read_table", "words"]
