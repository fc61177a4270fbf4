"""Ids for things that another tool names freely."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from app.errors import InvalidError, listed, quoted
from app.fields import ID_PATTERN

_ID = re.compile(ID_PATTERN)
_LONGEST_STEM = 56  # leaves room for a number that tells equal names apart


class Aliases:
    """Finds a bus by its id, or else by its id or name in any letter case and spacing."""

    def __init__(self, names: Mapping[str, str | None]) -> None:
        self._names = names
        self._by_alias: defaultdict[str, set[str]] = defaultdict(set)

    def bus(self, text: str, where: str) -> str:
        if text in self._names:
            return text
        if not self._by_alias:
            for bus, name in self._names.items():
                for alias in filter(None, (bus, name)):
                    self._by_alias[_loosely(alias)].add(bus)
        found = sorted(self._by_alias.get(_loosely(text), ()))
        if not found:
            raise InvalidError(f"{where}: there is no bus {quoted(text)}")
        if len(found) > 1:
            raise InvalidError(
                f"{where}: {quoted(text)} could be any of {listed(found)}; use an id"
            )
        return found[0]


def ids_for(names: Sequence[str], kind: str) -> list[str]:
    """A distinct id for each name. A name that is an id stays, the first time that it is met."""
    unclaimed = {name for name in names if _ID.fullmatch(name)}
    taken = set(unclaimed)
    uses: Counter[str] = Counter()
    ids = []
    for name in names:
        if name in unclaimed:
            unclaimed.remove(name)
            ids.append(name)
            continue
        stem = candidate = _stem(name) or kind
        while candidate in taken:
            uses[stem] += 1
            candidate = f"{stem}-{uses[stem] + 1}"
        taken.add(candidate)
        ids.append(candidate)
    return ids


def _loosely(name: str) -> str:
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name)).strip().casefold()


def _stem(name: str) -> str:
    """The name in an id's letters: "Große Straße 3/ü" is Grosse_Strasse_3_u."""
    letters = unicodedata.normalize("NFKD", name.replace("ß", "ss"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9.-]+", "_", plain).strip("_.-")[:_LONGEST_STEM]
