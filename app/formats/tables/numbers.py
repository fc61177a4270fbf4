"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5 and (12) and 12-."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Literal

from app.errors import InvalidError, quoted

DecimalMark = Literal[".", ","]

_NO_VALUE = {"", "-", "--", "–", "—", "n/a", "#n/a", "na", "n.a.", "nan", "null", "none", "?"}
_NUMBER = re.compile(r"([+-]?)([\d.,]*\d[.,]?)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_GROUP_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH: dict[DecimalMark, re.Pattern[str]] = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}


class StoredNumber(str):
    """A workbook's numeric cell. Its point is a decimal point, whatever its neighbours use."""


def is_blank(text: str) -> bool:
    return text.lower() in _NO_VALUE


def is_number(text: str) -> bool:
    parts = _parts(text)
    return parts is not None and bool(_possible_marks(parts[1]))


def is_ambiguous(text: str) -> bool:
    """Whether a number could be a thousand times more, as 1,234 and 1.234 could."""
    parts = None if isinstance(text, StoredNumber) else _parts(text)
    return parts is not None and not parts[2] and bool(_EITHER_WAY.fullmatch(parts[1]))


def parse_number(text: str, decimal: DecimalMark | None) -> float:
    """`decimal` settles a number like 1,234, which alone could be read either way."""
    sign, digits, exponent = _parts(text) or ("", "x", "")
    marks = _possible_marks(digits)
    if not marks:
        raise InvalidError(f"{quoted(text)} is not a number")
    mark = marks[0]
    if _EITHER_WAY.fullmatch(digits):
        if exponent or isinstance(text, StoredNumber):
            mark = "." if "." in digits else ","
        elif decimal is None:
            whole = re.sub("[.,]", "", digits)
            raise InvalidError(
                f"{quoted(text)} could be {whole} or about {whole[:-3]}; "
                "write the numbers without thousands separators and with a decimal point"
            )
        else:
            mark = decimal
    plain = digits.replace("," if mark == "." else ".", "").replace(",", ".")
    if not math.isfinite(number := float(sign + plain + exponent)):
        raise InvalidError(f"{quoted(text)} is too large")
    return number


def proven_marks(texts: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks of those numbers that can be read only one way."""
    parts = (_parts(text) for text in texts if not isinstance(text, StoredNumber))
    possible = (_possible_marks(part[1]) for part in parts if part)
    return {marks[0] for marks in possible if len(marks) == 1}


def decimal_mark(
    proven: set[DecimalMark], texts: Collection[str], separator: str | None
) -> DecimalMark | None:
    """The mark to read a column with, or None where it would be a guess."""
    if proven:
        return next(iter(proven)) if len(proven) == 1 else None
    if not any("," in text for text in texts) and separator == ",":
        return "."
    # Beside a bare 980, a 1.020 may well be a thousand and twenty.
    if any(re.fullmatch(r"-?[1-9]\d\d", text) for text in texts):
        return None
    if any("," in text for text in texts):
        return "," if separator == ";" else None
    return "."


def _possible_marks(digits: str) -> list[DecimalMark]:
    return [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(digits)]


def _parts(text: str) -> tuple[str, str, str] | None:
    """The sign, the digits with their marks, and the exponent."""
    if len(text) > 60:
        return None
    text = _GROUP_GAP.sub("", unicodedata.normalize("NFKC", text).replace("−", "-"))
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    match = _NUMBER.fullmatch(text)
    return (match[1], match[2], match[3] or "") if match else None
