"""Writing CSV files that a spreadsheet opens as they are meant."""

import csv
import io
from collections.abc import Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def as_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a cell as a formula.

    Where the list separator is a semicolon, a spreadsheet also starts a cell after each of those.
    """
    one_line = " ".join(text.split())
    return ";".join(
        f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part
        for part in one_line.split(";")
    )


def csv_file(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Users' text in the rows must have been through `as_text`."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(as_text, header))
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see that it is UTF-8
