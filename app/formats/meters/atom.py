"""The entries of a Green Button feed, parsed as a stream and with entities off."""

import codecs
import math
from array import array
from dataclasses import dataclass, field

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from app.documents import DEEPEST_NESTING
from app.errors import InvalidError, quoted
from app.formats.tables.archives import File
from app.periods import LATEST

_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
_LONGEST_INTERVAL_SECONDS = 400 * 86_400


@dataclass(eq=False)
class Entry:
    kind: str = ""
    href: str = ""
    up: str = ""
    related: list[str] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)  # its elements' texts, by tag
    readings: "array[float]" = field(default_factory=lambda: array("d"))  # start, seconds, value


def is_markup(file: File, encoding: str) -> bool:
    return file.head(1024).decode(encoding, "ignore").lstrip("\ufeff \t\r\n").startswith("<")


def read_entries(file: File, encoding: str) -> list[Entry]:
    feed = _Feed()
    parser = DefusedXMLParser(target=feed)
    try:
        for number, text in enumerate(codecs.iterdecode(file.blocks(), encoding)):
            parser.feed(text if number else text.lstrip("\ufeff \t\r\n"))
        parser.close()
    except DefusedXmlException:
        raise InvalidError(f"{file.name} declares XML entities, which are not read") from None
    except (ParseError, UnicodeError) as error:
        if feed.entries:
            raise InvalidError(f"{file.name} is not well-formed XML: {error}") from None
    except InvalidError as error:
        raise InvalidError(f"{file.name}: {error}") from None
    return feed.entries


class _Feed:
    """A target for ElementTree's parser, which keeps what the entries say and builds no tree."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._entry = Entry()
        self._reading: dict[str, str] | None = None
        self._text: list[str] = []
        self._depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > DEEPEST_NESTING:
            raise InvalidError(f"the XML is nested more than {DEEPEST_NESTING} levels deep")
        self._text.clear()
        name = tag.rpartition("}")[2]
        if name == "entry":
            self._entry = Entry()
        elif name == "IntervalReading":
            self._reading = {}
        elif name == "link":
            self._link(attributes.get("rel"), attributes.get("href", "").strip().rstrip("/"))
        elif name in _KINDS and not self._entry.kind:
            self._entry.kind = name
            self.entries.append(self._entry)

    def data(self, text: str) -> None:
        self._text.append(text)

    def end(self, tag: str) -> None:
        self._depth -= 1
        name = tag.rpartition("}")[2]
        if self._reading is None:
            self._entry.fields.setdefault(name, "".join(self._text).strip())
        elif name == "IntervalReading":
            self._entry.readings.extend(_reading(self._reading))
            self._reading = None
        else:
            self._reading[name] = "".join(self._text).strip()
        self._text.clear()

    def _link(self, relation: str | None, href: str) -> None:
        if relation == "self":
            self._entry.href = href
        elif relation == "up":
            self._entry.up = href
        elif relation == "related":
            self._entry.related.append(href)


def _reading(texts: dict[str, str]) -> tuple[float, float, float]:
    value = _number(texts, "value", -math.inf, math.inf) if texts.get("value") else math.nan
    start = _number(texts, "start", 0, LATEST.timestamp())
    return start, _number(texts, "duration", 0.5, _LONGEST_INTERVAL_SECONDS), value


def _number(texts: dict[str, str], name: str, above: float, below: float) -> float:
    try:
        number = float(texts.get(name, ""))
    except ValueError:
        number = math.nan
    if not above < number < below:
        raise InvalidError(f"an IntervalReading has the {name} {quoted(texts.get(name, ''))}")
    return number
