"""Users' text in a PDF, in any script.

reportlab neither joins letters nor orders them right to left, and falls back to no other font.
So text that needs any of these is laid out by matplotlib and drawn as outlines, with its
characters attached for search and copying. Where this machine has no font for Chinese, Japanese
or Korean, the viewer's own is named.
"""

import textwrap
import unicodedata
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

import matplotlib
import numpy as np
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import FILL_NON_ZERO
from reportlab.platypus import Flowable, Paragraph

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"

# Fonts that a PDF viewer brings itself, each with an encoding that holds what it covers.
_VIEWER_FONTS = {"HeiseiKakuGo-W5": "shift_jis", "STSong-Light": "gbk", "HYGothic-Medium": "euc_kr"}
_FONT_FOLDER = Path(matplotlib.get_data_path(), "fonts", "ttf")
_LETTERS_PER_LINE = 45

for _name in (REGULAR, BOLD):
    pdfmetrics.registerFont(TTFont(_name, _FONT_FOLDER / f"{_name}.ttf"))
pdfmetrics.registerFontFamily(REGULAR, bold=BOLD)
for _name in _VIEWER_FONTS:
    pdfmetrics.registerFont(UnicodeCIDFont(_name))


def lettered(text: str, style: ParagraphStyle) -> Flowable:
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    text = "".join(letter for letter in text if unicodedata.category(letter) != "Cc")
    foreign = {letter for letter in text if not _is_plain(letter, style.fontName)}
    if not foreign:
        return Paragraph(escape(text), style)
    families = _installed_families(foreign)
    if families or not all(map(_viewer_font, foreign)):
        return _Outlined(text, style, ["DejaVu Sans", *families])
    markup = {letter: f'<font name="{_viewer_font(letter)}">{letter}</font>' for letter in foreign}
    return Paragraph("".join(markup.get(letter) or escape(letter) for letter in text), style)


class _Outlined(Flowable):  # type: ignore[misc]
    def __init__(self, text: str, style: ParagraphStyle, families: list[str]) -> None:
        super().__init__()
        self._lines = textwrap.wrap(text, _LETTERS_PER_LINE)
        self._style = style
        self._font = FontProperties(family=families)

    def wrap(self, available_width: float, available_height: float) -> tuple[float, float]:
        self.width, self.height = available_width, len(self._lines) * self._style.leading
        return self.width, self.height

    def draw(self) -> None:
        self.canv.setFillColor(self._style.textColor)
        for number, line in enumerate(self._lines):
            self.canv.saveState()
            self.canv.translate(
                0, self.height - self._style.fontSize - number * self._style.leading
            )
            self._attach_characters(line)
            vertices, codes = text_to_path.get_text_path(self._font, line)
            self._fill(Outline(vertices, codes))
            self.canv.restoreState()

    def _attach_characters(self, line: str) -> None:
        invisible = self.canv.beginText(0, 0)
        invisible.setFont(REGULAR, self._style.fontSize)
        invisible.setTextRenderMode(3)
        invisible.textOut("n" * len(line))
        self.canv.addLiteral(f"/Span <</ActualText <feff{line.encode('utf-16-be').hex()}>>> BDC")
        self.canv.drawText(invisible)
        self.canv.addLiteral("EMC")

    def _fill(self, outline: Outline) -> None:
        path = self.canv.beginPath()
        right = 1.0
        for polygon in outline.to_polygons():
            first, *rest = np.asarray(polygon).tolist()
            path.moveTo(*first)
            for point in rest:
                path.lineTo(*point)
                right = max(right, point[0])
        scale = min(self._style.fontSize / text_to_path.FONT_SCALE, self.width / right)
        self.canv.scale(scale, scale)
        self.canv.drawPath(path, stroke=0, fill=1, fillMode=FILL_NON_ZERO)


def _is_plain(letter: str, font_name: str) -> bool:
    right_to_left = unicodedata.bidirectional(letter) in ("R", "AL")
    return not right_to_left and ord(letter) in pdfmetrics.getFont(font_name).face.charToGlyph


def _viewer_font(letter: str) -> str | None:
    fonts = (font for font, encoding in _VIEWER_FONTS.items() if letter.encode(encoding, "ignore"))
    return next(fonts, None)


def _installed_families(letters: set[str]) -> list[str]:
    """Fonts of this machine, each with some of the letters that those before it lack."""
    missing, families = set(map(ord, letters)), []
    for family, characters in _characters_by_family().items():
        if missing & characters:
            families.append(family)
            missing -= characters
    return families


@cache
def _characters_by_family() -> dict[str, frozenset[int]]:
    """The machine's own fonts, sans-serif ones first. matplotlib's are for mathematics."""
    files = {font.name: Path(font.fname) for font in fontManager.ttflist if font.style == "normal"}
    return {
        family: frozenset(FT2Font(str(files[family])).get_charmap())
        for family in sorted(files, key=lambda family: ("Sans" not in family, family))
        if files[family].is_file() and not files[family].is_relative_to(_FONT_FOLDER)
    }
