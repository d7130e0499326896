"""A page of text and pictures that grows downwards, for the PNG summary and the slides."""

import functools
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from rngcheck.render.formulas import ENLARGEMENT, Formula
from rngcheck.render.style import INK, drawable

DPI = 120
_POINTS_PER_INCH = 72
# A word is cut after 36 characters. A short equation, such as "d = 3", is one word.
_WORD = re.compile(r"\S{1,36}(?: [=±<>≤≥−+] \S{1,10}(?!\S)){0,2} ?| ")


@dataclass(frozen=True)
class Pen:
    size: float = 10.5
    colour: str = INK
    bold: bool = False

    @property
    def em(self) -> float:
        return self.size / _POINTS_PER_INCH

    def width(self, piece: str | Formula) -> float:
        if isinstance(piece, Formula):
            return piece.width * ENLARGEMENT * self.em
        return sum(_advance(each, self.bold) for each in drawable(piece)) * self.em


class Sheet:
    """Positions are in inches from the top left. Each method returns where its content ends."""

    def __init__(self, width: float) -> None:
        self.width = width
        self._texts: list[tuple[float, float, str, dict[str, Any]]] = []
        self._pictures: list[tuple[float, float, Any]] = []

    def write(
        self, x: float, y: float, width: float, pen: Pen, *pieces: str | Formula, lines: int = 12
    ) -> float:
        """Prose and formulas, wrapped to `width` and cut off after `lines`."""
        wrapped = list(_wrap(pieces, width, pen))
        if len(wrapped) > lines:
            wrapped[lines - 1 :] = [[*wrapped[lines - 1][:-1], "…"]]
        for line in wrapped:
            formulas = [each for each in line if isinstance(each, Formula)]
            y += pen.em * max([1.05, *((f.height - f.depth) * ENLARGEMENT + 0.1 for f in formulas)])
            self._place(x, y, pen, line)
            y += pen.em * max([0.4, *(f.depth * ENLARGEMENT + 0.1 for f in formulas)])
        return y

    def paste(self, x: float, y: float, picture: Canvas) -> float:
        picture.set_dpi(DPI)
        raster: Any = FigureCanvasAgg(picture)
        raster.draw()
        self._pictures.append((x, y, np.array(raster.buffer_rgba())))
        return y + picture.get_figheight()

    def as_png(self, height: float) -> bytes:
        canvas = Canvas((self.width, height), dpi=DPI)
        for x, y, pixels in self._pictures:
            canvas.figimage(pixels, round(x * DPI), round((height - y) * DPI) - len(pixels))
        self.put_text_on(canvas)
        buffer = io.BytesIO()
        canvas.savefig(buffer, format="png", metadata={"Software": None})
        return buffer.getvalue()

    def put_text_on(self, canvas: Canvas) -> None:
        height = canvas.get_figheight()
        for x, y, text, style in self._texts:
            canvas.text(x / self.width, 1 - y / height, text, va="baseline", **style)

    def _place(self, x: float, y: float, pen: Pen, line: list[str | Formula]) -> None:
        style = {"color": pen.colour, "size": pen.size, "weight": "bold" if pen.bold else "normal"}
        math = {"size": pen.size * ENLARGEMENT, "parse_math": True}
        # Words go together, so that a PDF can be searched for a phrase.
        for is_prose, pieces in groupby(line, lambda piece: isinstance(piece, str)):
            for piece in ["".join(map(str, pieces))] if is_prose else pieces:
                if isinstance(piece, Formula):
                    self._texts.append((x, y, piece.tex, style | math))
                else:
                    self._texts.append((x, y, piece, style))
                x += pen.width(piece)


def _wrap(
    pieces: tuple[str | Formula, ...], width: float, pen: Pen
) -> Iterator[list[str | Formula]]:
    line: list[str | Formula] = []
    used = 0.0
    for piece in pieces:
        words = [piece] if isinstance(piece, Formula) else _words(piece)
        for word in words:
            # Punctuation after a formula stays on the formula's line.
            clings = isinstance(word, str) and not word.strip(" .,;:)")
            if line and used + pen.width(word) > width and not clings:
                yield line
                line, used = [], 0.0
            line.append(word)
            used += pen.width(word)
    if line:
        yield line


def _words(text: str) -> list[str]:
    return _WORD.findall(drawable(text))


@functools.cache
def _advance(character: str, bold: bool) -> float:
    """How far a character moves the pen, in ems."""
    font = FontProperties(family="DejaVu Sans", size=100, weight="bold" if bold else "normal")
    framed, frame = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return float(framed - frame) / 100
