"""Text files: their encoding, their separator and their rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from app.errors import InvalidError, quoted
from app.formats.tables.archives import File

SEPARATORS = ("\t", ";", "|", ",")  # the comma is last, as it also turns up inside numbers
LONGEST_LINE = 8 * 1024 * 1024

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 932, 949, 950)] + ["gb18030"]
_CHARACTER_SET = re.compile("utf-(8|16|32)|cp|iso8859|mac|ascii|gb|big5|euc|shift_jis|koi8")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_SAMPLE_LINES = 200


def find_encoding(file: File) -> tuple[str, bool]:
    """A file's encoding, and whether that is certain. An old code page can only be guessed."""
    head = file.head(1024)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, True
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding, True
    if head.count(0) > 1 or head.startswith(b"%PDF"):
        raise InvalidError(f"{file.name} is neither text nor a workbook; export it as CSV or Excel")
    try:
        for _ in codecs.iterdecode(file.blocks(), "utf-8"):
            pass
    except UnicodeDecodeError:
        return _code_page(file), False
    return "utf-8", True


def known_encoding(name: str) -> str:
    with suppress(LookupError, ValueError):
        if _CHARACTER_SET.match(codecs.lookup(name).name):
            return name
    raise InvalidError(f"{quoted(name)} is not an encoding; use one like cp1252")


def text_blocks(file: File, encoding: str) -> Iterator[str]:
    """The file's text in blocks of whole lines, each ending in a line feed."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), True)
    rest = ""
    try:
        for block in chain(file.blocks(), [b""]):
            text = rest + decoder.decode(block, final=not block).replace("\ufeff", "")
            lines, line_end, rest = text.rpartition("\n")
            if len(rest) > LONGEST_LINE:
                raise InvalidError(f"{file.name} has a line of over 8 MiB, so it is not a table")
            if line_end:
                yield lines + line_end
    except UnicodeError:
        raise InvalidError(
            f"{file.name} is not {encoding} text throughout; save it as UTF-8"
        ) from None
    if rest:
        yield rest + "\n"


def find_separator(file: File, encoding: str) -> str:
    """The one that a `sep=` line names, or else the one that gives rows of one width."""
    lines = list(islice(io.StringIO(next(text_blocks(file, encoding), "")), _SAMPLE_LINES))
    if lines and (named := _SEPARATOR_LINE.fullmatch(lines[0])) and named[1] in SEPARATORS:
        return named[1]
    regular = {separator: _regular_rows(lines, separator) for separator in SEPARATORS}
    enough = max(1, 0.6 * max(regular.values()))
    return next((separator for separator in SEPARATORS if regular[separator] >= enough), ",")


def text_rows(file: File, encoding: str, separator: str) -> Iterator[list[str]]:
    lines = chain.from_iterable(map(io.StringIO, text_blocks(file, encoding)))
    first = next(lines, "")
    lines = chain(["\n" if _SEPARATOR_LINE.fullmatch(first) else first], lines, ["\n"])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 0
    with suppress(csv.Error):  # a cell that outgrows the parser's limit
        for cells in reader:
            if reader.line_num > line + 1 and cells[-1].endswith("\n\n"):
                break  # the cell has swallowed the empty line that was added at the end
            line = reader.line_num
            yield cells
        else:
            return
    raise InvalidError(f"{file.name}, line {line + 1:,}: a quotation mark is never closed")


def _regular_rows(lines: list[str], separator: str) -> int:
    try:
        widths = Counter(map(len, csv.reader(lines, delimiter=separator, skipinitialspace=True)))
    except csv.Error:
        return 0
    return max((count for width, count in widths.items() if width > 1), default=0)


def _code_page(file: File) -> str:
    from charset_normalizer import from_bytes

    lines = (line for block in file.blocks() for line in block.splitlines() if not line.isascii())
    sample = b"\n".join(line[:2000] for line in islice(lines, _SAMPLE_LINES))
    as_utf8 = Counter(c == "\ufffd" for c in sample.decode(errors="replace") if not c.isascii())
    if as_utf8[False] >= as_utf8[True]:
        raise InvalidError(f"{file.name} mixes UTF-8 with another encoding; save it as UTF-8")
    # In Western text an accented letter stands among plain ones; other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise InvalidError(f"the encoding of {file.name} cannot be told; save it as UTF-8")
    return best.encoding
