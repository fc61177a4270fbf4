"""Columns that the tables of buses, lines, members and rates have in common."""

from collections.abc import Collection, Mapping, Sequence
from math import isclose
from typing import TypeVar

from app.documents import ModelT, validated
from app.errors import InvalidError, listed, quoted
from app.formats.tables import Sheet, Table, find_table

T = TypeVar("T")

_YES = "1 1.0 x y yes true on closed ja wahr waar oui vrai si sí sim vero verdadero"
_NO = "0 0.0 n no false off open nein falsch nee onwaar non faux não falso"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def table_with_any(
    sheets: Sequence[Sheet], columns: Mapping[str, Collection[str]], *choices: Collection[str]
) -> Table:
    """The table that has one of several sets of columns. A refusal names the first set."""
    refusals = []
    for required in choices:
        try:
            return find_table(sheets, columns, required)
        except InvalidError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def table_warnings(table: Table) -> list[str]:
    ignored = f"{table.sheet.name}: these columns are not known, and were ignored"
    unknown = [f"{ignored}: {listed(table.unknown_headings)}"] if table.unknown_headings else []
    return [*table.warnings, *unknown]


def filled(table: Table, column: str, cells: Sequence[T | None]) -> list[T]:
    """A column in which every row needs a value."""
    values = [cell for cell in cells if cell is not None]
    if len(values) < len(cells):
        raise InvalidError(f"{table.where(cells.index(None), column)}: {column} is empty")
    return values


def documents(
    model: type[ModelT], table: Table, columns: Mapping[str, Sequence[object]]
) -> list[ModelT]:
    """One for each row. An empty cell leaves its field out, and a refusal names the row."""
    rows = []
    for index, cells in enumerate(zip(*columns.values(), strict=True)):
        fields = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
        try:
            rows.append(validated(model, fields))
        except InvalidError as error:
            raise InvalidError(f"{table.where(index)}: {error}") from None
    return rows


def flags(table: Table, column: str, *, default: bool) -> list[bool]:
    texts = table.texts(column)
    for index, text in enumerate(texts):
        if text is not None and text.lower() not in _FLAGS:
            raise InvalidError(f"{table.where(index, column)}: {quoted(text)} is not yes or no")
    return [default if text is None else _FLAGS[text.lower()] for text in texts]


def quantities(table: Table, factors: Mapping[str, float]) -> list[float | None]:
    """A quantity that has a column for each of its units, and each column's factor to ours."""
    values: list[float | None] = [None] * len(table)
    for column, factor in factors.items():
        for index, number in enumerate(table.numbers(column) if column in table else ()):
            if number is None:
                continue
            value = number if factor == 1 else float(f"{number * factor:.12g}")
            if (other := values[index]) is not None and not isclose(other, value):
                raise InvalidError(
                    f"{table.where(index, column)}: another column gives this in another unit, "
                    "and they differ; keep one"
                )
            values[index] = value
    return values
