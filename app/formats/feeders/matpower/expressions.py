"""The arithmetic that case files use, worked out here. Nothing is handed to an interpreter."""

import re
from collections import deque
from collections.abc import Callable

import numpy as np

from app.errors import InvalidError, TooLargeError, quoted
from app.grid.tree import Array, Positions

Cells = tuple[Positions, Positions]  # a column of row numbers, and a row of column numbers

_LONGEST_EXPRESSION = 2_000
_DEEPEST = 32
_MOST_CELLS_COMPUTED = 20_000_000
_CELLS_A_TOKEN = 50  # about what parsing one costs
_TOKEN = re.compile(
    r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.?[*/^]|\S", re.ASCII
)
_SIGN_OF_AN_ITEM = re.compile(r"(?<=[\w)])\s+(?=[+-]\S)")
_FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}


class Workspace:
    """Named matrices. As in MATLAB, a number is a matrix of one row and one column."""

    def __init__(self, constants: dict[str, float]) -> None:
        self.variables = {name: np.full((1, 1), float(value)) for name, value in constants.items()}
        self._cells_computed = 0

    def evaluate(self, expression: str) -> Array:
        parser = _Parser(self, expression)
        value = parser.range()
        parser.expect("")
        return value

    def assign(self, target: str, value: Array) -> None:
        """To a name, or to some of its cells, as in `mpc.bus(:, [PD, QD])`."""
        parser = _Parser(self, target)
        name = parser.take()
        if not parser.accept("("):
            parser.expect("")
            self.variables[name] = self.counted(value).copy()
            return
        matrix = self.lookup(name)
        rows, columns = parser.cells(matrix)
        parser.expect("")
        if value.size != 1 and value.shape != (rows.size, columns.size):
            raise InvalidError("the two sides differ in size")
        matrix[rows, columns] = value

    def lookup(self, name: str) -> Array:
        if name not in self.variables:
            raise InvalidError(f"{quoted(name)} is not known")
        return self.variables[name]

    def counted(self, value: Array) -> Array:
        self.count(value.size)
        return value

    def count(self, cells: float) -> None:
        self._cells_computed += int(min(cells, _MOST_CELLS_COMPUTED + 1))
        if self._cells_computed > _MOST_CELLS_COMPUTED:
            raise TooLargeError("the file's statements compute too much; save it as plain tables")


class _Parser:
    """Recursive descent, a method for each level of precedence, lowest first."""

    def __init__(self, workspace: Workspace, text: str) -> None:
        if len(text) > _LONGEST_EXPRESSION:
            raise InvalidError(f"it is longer than {_LONGEST_EXPRESSION:,} characters")
        # In brackets, "1 -2" is two items.
        text = re.sub(r"\[[^]]*]", lambda items: _SIGN_OF_AN_ITEM.sub(",", items[0]), text)
        self._workspace = workspace
        self._tokens = deque(_TOKEN.findall(text))
        workspace.count(_CELLS_A_TOKEN * len(self._tokens))
        self._ends: list[int] = []
        self._depth = 0

    def take(self) -> str:
        return self._tokens.popleft() if self._tokens else ""

    def accept(self, *tokens: str) -> str:
        return self.take() if self._tokens and self._tokens[0] in tokens else ""

    def expect(self, token: str) -> None:
        if (found := self.take()) != token:
            raise InvalidError(f"{quoted(found)} is not understood" if found else "it is cut short")

    def range(self) -> Array:
        first = self._sum()
        if not self.accept(":"):
            return first
        last = self._sum()
        if first.size != 1 or last.size != 1 or not np.isfinite(last - first):
            raise InvalidError("a range runs from one number to another")
        self._workspace.count(abs(last - first).item())
        return np.arange(first.item(), last.item() + 1)[np.newaxis]

    def cells(self, matrix: Array) -> Cells:
        rows = self._positions(matrix.shape[0], ",")
        columns = self._positions(matrix.shape[1], ")")
        self._workspace.count(rows.size * columns.size)
        return rows[:, np.newaxis], columns

    def _positions(self, size: int, closing: str) -> Positions:
        self._ends.append(size)
        numbers = np.arange(1, size + 1) if self.accept(":") else self.range().ravel()
        self._ends.pop()
        self.expect(closing)
        if not ((numbers >= 1) & (numbers <= size) & (numbers == np.floor(numbers))).all():
            raise InvalidError(f"an index is not a whole number from 1 to {size}")
        return numbers.astype(np.int64) - 1

    def _sum(self) -> Array:
        value = self._product()
        while operator := self.accept("+", "-"):
            value = self._apply(operator, value, self._product())
        return value

    def _product(self) -> Array:
        value = self._signed(self._power)
        while operator := self.accept("*", "/", ".*", "./"):
            value = self._apply(operator, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Array]) -> Array:
        sign = 1
        while token := self.accept("+", "-"):
            sign = -sign if token == "-" else sign
        return self._workspace.counted(sign * operand())

    def _power(self) -> Array:
        value = self._atom()
        while operator := self.accept("^", ".^"):
            value = self._apply(operator, value, self._signed(self._atom))
        return value

    def _atom(self) -> Array:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InvalidError(f"it is nested more than {_DEEPEST} levels deep")
        value = self._value_of(self.take())
        self._depth -= 1
        return value

    def _value_of(self, token: str) -> Array:
        if re.match(r"\.?[0-9]", token):
            return np.full((1, 1), float(token))
        if token == "end" and self._ends:
            return np.full((1, 1), float(self._ends[-1]))
        if token == "[":
            return self._row()
        if token == "(":
            value = self.range()
            self.expect(")")
            return value
        if token in _FUNCTIONS:
            return _FUNCTIONS[token](self._atom())
        matrix = self._workspace.lookup(token)
        return matrix[self.cells(matrix)] if self.accept("(") else matrix

    def _row(self) -> Array:
        items = [self.range()]
        while not self.accept("]"):
            self.accept(",")
            items.append(self.range())
        if len({len(item) for item in items}) > 1:
            raise InvalidError("the items in brackets differ in size")
        return np.hstack(items)

    def _apply(self, operator: str, left: Array, right: Array) -> Array:
        is_algebra = {
            "*": left.size > 1 and right.size > 1,
            "/": right.size > 1,
            "^": left.size > 1 or right.size > 1,
        }.get(operator, False)
        if is_algebra or (1 not in (left.size, right.size) and left.shape != right.shape):
            raise InvalidError(f"{operator} works only cell by cell, on tables of one size")
        result: Array = _OPERATORS[operator[-1]](left, right)
        return self._workspace.counted(result)
