"""Matching what people write above and below a table."""

import re
import unicodedata
from collections.abc import Sequence

HEADER_WITHIN_ROWS = 100
TOO_MANY_CELLS = (
    "it has more cells than the header; put quotes around a value that holds the separator"
)

_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+")
_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "đ": "d", "ı": "i", "ω": "ohm"})
_UNIT = re.compile(
    r"|[km]?(w|va|var)h?|k?v|k?a|hz|p ?u|ohms?( km)?|k?m|m3|min|h|utc"
    r"|((eur|usd|gbp|aud|chf|ct?) )?[km]wh|eur|usd|gbp|aud|chf"
)
_TOTAL = re.compile(
    r"(grand |sub)?(totals?|totaal|totale|totalt|totaux|sum|summe|summa|suma|somme|soma|gesamt"
    r"|gesamtsumme|celkem|razem|yhteensa|i alt|average|mean|min|minimum|max|maximum)( \w+){0,4}"
)
_REMARK = re.compile(r"#(?![A-Z/0]+[!?]|N/A|\d|#+$)|```|[-=_*]{3,}$")  # but not Excel's #REF!


def words(text: str) -> list[str]:
    """The words of a heading, in lower case and without accents: "Zähler-Nr." is zahler, nr."""
    spaced = _CAMEL_HUMP.sub(" ", text[:300])
    letters = unicodedata.normalize("NFKD", spaced).casefold().translate(_PLAIN_LETTERS)
    return _WORD.findall("".join(c for c in letters if not unicodedata.combining(c)))


def is_units_row(cells: Sequence[str]) -> bool:
    """Whether a row holds only units, such as kW or [Ω/km]."""
    units = [" ".join(words(cell)) for cell in cells]
    is_marked = any(len(unit) > 1 or unit == "w" for unit in units) or "-" in cells
    return is_marked and all(map(_UNIT.fullmatch, units))


def is_total_row(cells: Sequence[str]) -> bool:
    labels = [cell for cell in cells if any(map(str.isalpha, cell))]
    return bool(labels) and bool(_TOTAL.fullmatch(" ".join(words(labels[0]))))


def is_remark(cells: Sequence[str]) -> bool:
    """A comment, a rule of dashes, or the fence of a table that was pasted from Markdown."""
    return not any(cells) or bool(_REMARK.match(cells[0]))
