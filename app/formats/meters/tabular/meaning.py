"""What a column's heading, or a register's label, says of the numbers under it."""

import re
from dataclasses import dataclass
from functools import lru_cache, reduce

from app.formats.meters.options import Direction, UnitName, unit_named
from app.formats.meters.tabular import vocabulary
from app.formats.tables import words

# An OBIS code such as 1-0:2.8.1 gives the quantity (1 import, 2 export) and then the tariff.
_OBIS = re.compile(r"(?<![\d.])(\d\d?)\.(?:[4-9]|29)\.(\d)(?!\d)")
_SIGNED_LETTER = re.compile(r"(?<![\w+-])(?:([APQR])([+-])|([+-])([APQR]))(?![\w+-])")
_CHANNEL_SUFFIX = re.compile(r"(?:\d+[#-])?([EB])(\d)")
_JOINED_UNIT = re.compile("[km]wh", re.IGNORECASE)
_UNIT_IN_WORDS = re.compile(r"\b(?:(k|m|kilo|mega) ?)?(?:w|watts?)( ?(?:h|hours?))?\b")
_PER_HOUR = re.compile(r"([km]?w)h ?/ ?h\b", re.IGNORECASE)
_MONEY_PER_ENERGY = re.compile(
    r"(?<![a-z])(?:(?:p|c|ct|rp|kr|[öø]re|¢|rate) ?/ ?|per[ _]?)[km]wh", re.IGNORECASE
)
_MINUTES = re.compile(r"\d+[ -]?min\w*", re.IGNORECASE)
_TOKEN = re.compile(r"[^\s_()\[\],:;/]+")
_KNOWN = (
    vocabulary.IMPORT,
    vocabulary.EXPORT,
    vocabulary.USE,
    vocabulary.GENERATION,
    vocabulary.NET,
    vocabulary.TOTAL_READING,
    vocabulary.SUM,
    vocabulary.PART,
    vocabulary.FILLER,
)


@dataclass(frozen=True)
class Meaning:
    direction: Direction | None
    at_meter: bool  # "import" is measured at the meter; "consumption" may be behind it
    is_net: bool
    unit: UnitName | None
    part: str  # the tariff or phase
    is_running_total: bool
    is_sum: bool
    is_other: bool  # gas, reactive energy, a price
    rest: str  # what is left of the text, which in a wide table names the meter

    @property
    def is_gross(self) -> bool:
        return self.direction is not None and not self.at_meter

    @property
    def says_energy(self) -> bool:
        return bool(self.direction or self.unit or self.is_net or self.part or not self.rest)


def plain(text: str) -> str:
    """A heading in the form that the vocabulary matches."""
    said = " ".join(words(_JOINED_UNIT.sub(lambda unit: f" {unit[0].lower()} ", text)))
    return _UNIT_IN_WORDS.sub(lambda m: f"{(m[1] or '')[:1]}w{'h' if m[2] else ''}", said)


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning:
    spelled = _spelled_out(text)
    said = plain(spelled)
    is_net = bool(vocabulary.NET.search(said))
    direction, at_meter = _direction(said)
    return Meaning(
        direction=direction,
        at_meter=at_meter,
        is_net=is_net and not at_meter,
        unit=next(filter(None, map(unit_named, reversed(said.split()))), None),
        part=" ".join(vocabulary.PART.findall(said)),
        is_running_total=bool(vocabulary.TOTAL_READING.search(said)),
        is_sum=bool(vocabulary.SUM.search(said)),
        is_other=bool(vocabulary.OTHER.search(said) or re.search(r"[%€$£°]|[(\[]V[)\]]", text)),
        rest=_rest(spelled),
    )


def names_a_rate(heading: str) -> bool:
    """Like "import_rate" or "p/kWh", and unlike the registers "Rate 1" and "Low tariff kWh"."""
    meaning, said = meaning_of(heading), plain(heading)
    is_register = meaning.unit or meaning.part or meaning.is_running_total
    is_bare_rate = vocabulary.RATE.search(said) and not is_register
    return bool(is_bare_rate or _MONEY_PER_ENERGY.search(heading))


def _direction(said: str) -> tuple[Direction | None, bool]:
    imports, exports = vocabulary.IMPORT.search(said), vocabulary.EXPORT.search(said)
    if imports and exports:
        return None, False
    if imports or exports:
        return "import" if imports else "export", True
    if vocabulary.GENERATION.search(said):
        return "export", False
    return "import" if vocabulary.USE.search(said) else None, False


def _spelled_out(text: str) -> str:
    """The text with the trade's codes put into words."""

    def obis(code: re.Match[str]) -> str:
        quantity = {1: "import", 2: "export", 16: "net"}.get(int(code[1]), "reactive")
        return f" {quantity} " + (f"t{code[2]} " if code[2] != "0" else "")

    def signed(code: re.Match[str]) -> str:
        if (code[1] or code[4]) in "QR":
            return " reactive "
        return " import " if "+" in code[0] else " export "

    if suffix := _CHANNEL_SUFFIX.fullmatch(text):
        return f"{'import' if suffix[1] == 'E' else 'export'} t{suffix[2]}"
    text = _OBIS.sub(obis, re.sub(r"\b1-\d:(?=\d)", "", text[:300]))
    return _MINUTES.sub(" ", _PER_HOUR.sub(r"\1", _SIGNED_LETTER.sub(signed, text)))


def _rest(text: str) -> str:
    """The text without the known words at either end: "Import flat_2 (kWh)" leaves flat_2."""
    tokens = list(_TOKEN.finditer(text))
    while known := _known_tokens([token[0] for token in tokens[-2:]], last=True):
        del tokens[-known:]
    while known := _known_tokens([token[0] for token in tokens[:2]], last=False):
        del tokens[:known]
    return text[tokens[0].start() : tokens[-1].end()] if tokens else ""


def _known_tokens(pair: list[str], *, last: bool) -> int:
    """How many tokens at one end are known: two as a phrase, one, or none."""
    for tokens in (pair, pair[-1:] if last else pair[:1]):
        said = plain(" ".join(tokens))
        if not reduce(lambda text, known: known.sub("", text), _KNOWN, said).strip():
            return len(tokens)
    return 0
