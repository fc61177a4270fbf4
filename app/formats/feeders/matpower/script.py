"""A case file's statements, in order. Many state their tables in ohms and kW, then convert them."""

import re
from collections.abc import Iterator
from functools import lru_cache
from math import inf, nan, pi

import numpy as np

from app.errors import InvalidError, TooLargeError, quoted
from app.formats.feeders.matpower.expressions import Workspace
from app.grid.tree import Array

_HEADINGS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
}
COLUMNS = {table: headings.split() for table, headings in _HEADINGS.items()}
BUS_TYPES = {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4}
_CONSTANTS = {
    **{name: number for names in COLUMNS.values() for number, name in enumerate(names, start=1)},
    **BUS_TYPES,
    "pi": pi,
    "Inf": inf,
    "inf": inf,
    "NaN": nan,
    "nan": nan,
}
_FIELDS_READ = {"baseMVA", "dcline", *COLUMNS}
_MOST_STATEMENTS = 10_000
_MOST_PIECES = 5_000_000
_MOST_CELLS = 5_000_000

_PIECE = re.compile(
    r"(?P<remark>^[ \t]*[%#]\{[ \t]*$(?s:.*?)(?:^[ \t]*[%#]\}[ \t]*$|\Z)|[%#].*|\.\.\..*\n?)"
    r"|(?P<text>(?<![\w)\]])'(?:[^'\n]|'')*+'|\"[^\"\n]*+\")"
    r"|(?P<open>[(\[{])|(?P<close>[)\]}])|(?P<stop>[;,\n])"
    r"|(?:[^%#'\"()\[\]{};,\n.]++|\.(?!\.\.))++|.",
    re.MULTILINE,
)
_NO_EFFECT = re.compile(
    r"function\b.*|end|endfunction|define_constants|clear( all)?|clc|\[[\w\s,~]*]\s*=\s*idx_\w+"
)
_ASSIGNMENT = re.compile(r"(([A-Za-z][\w.]*+)[^=]*+)=(?!=)(.*)", re.DOTALL | re.ASCII)
_NAME = re.compile(r"'((?:[^']|'')*+)'|\"([^\"]*+)\"")


class Case:
    """What a case file has set once its last statement is done."""

    def __init__(self, text: str) -> None:
        self.bus_names: list[str] = []
        self._workspace = Workspace(_CONSTANTS)
        self._struct = ""  # "mpc." in most files; version 1 has none
        for count, (line, statement) in enumerate(_statements(text)):
            if count == _MOST_STATEMENTS:
                raise TooLargeError(f"the file has more than {_MOST_STATEMENTS:,} statements")
            if statement == "return":
                break
            try:
                with np.errstate(all="ignore"):  # a result that is not finite is refused later
                    self._run(statement)
            except InvalidError as error:
                beginning = quoted(" ".join(statement[:200].split()), 50)
                raise InvalidError(
                    f"line {line}: cannot work out {beginning}: {error}. Correct it, or let "
                    "MATPOWER's savecase write the case as plain tables"
                ) from None

    def field(self, name: str) -> Array | None:
        return self._workspace.variables.get(self._struct + name)

    def _run(self, statement: str) -> None:
        if _NO_EFFECT.fullmatch(statement):
            return
        if not (assignment := _ASSIGNMENT.fullmatch(statement)):
            raise InvalidError("only assignments of tables and arithmetic are read")
        target, name, expression = (part.strip() for part in assignment.groups())
        struct, dot, field = name.rpartition(".")
        if field == "bus_name":
            self.bus_names = [a.replace("''", "'") or b for a, b in _NAME.findall(expression)]
        elif not dot or (field in _FIELDS_READ and "." not in struct):
            self._workspace.assign(target, self._value(expression))
            if field == "baseMVA" and (dot or not self._struct):
                self._struct = struct + dot

    def _value(self, expression: str) -> Array:
        body = expression[1:-1]
        is_table = expression[:1] + expression[-1:] == "[]" and not re.search(r"[\[\]:]", body)
        return self._table(body) if is_table else self._workspace.evaluate(expression)

    def _table(self, body: str) -> Array:
        rows: list[list[float]] = []
        value_of = lru_cache(self._cell)
        for line in re.finditer(r"[^;\n]+", body):
            if cells := line[0].replace(",", " ").split(maxsplit=100):
                if rows and len(cells) != len(rows[0]):
                    raise InvalidError(
                        f"row {len(rows) + 1} has {len(cells)} values, and row 1 has {len(rows[0])}"
                    )
                if len(rows) * len(cells) > _MOST_CELLS:
                    raise TooLargeError(f"a table has more than {_MOST_CELLS:,} values")
                rows.append([value_of(cell) for cell in cells])
        return np.array(rows, float) if rows else np.zeros((0, 0))

    def _cell(self, cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            value = self._workspace.evaluate(cell)
        if value.size != 1:
            raise InvalidError(f"{quoted(cell)} is not one number")
        return float(value.item())


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement without its remarks, and the line on which it starts."""
    pieces: list[str] = []
    depth, line, first_line = 0, 1, 1
    for count, piece in enumerate(_PIECE.finditer(text + "\n")):
        if count == _MOST_PIECES:
            raise TooLargeError(f"the file has more than {_MOST_PIECES:,} rows or values")
        kind = piece.lastgroup
        if not pieces:
            first_line = line
        line += piece[0].count("\n")
        depth += (kind == "open") - (kind == "close")
        if kind != "stop" or depth:
            pieces.append(" " if kind == "remark" else piece[0])
            continue
        if statement := "".join(pieces).strip():
            yield first_line, statement
        pieces = []
    if depth:
        raise InvalidError(
            f"line {first_line}: its brackets do not pair up; is the file cut short?"
        )
