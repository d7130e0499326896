"""Typesets a claim's formulas with Matplotlib's mathtext, which needs no TeX and no network."""

import re
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from rngcheck.render.outline import printable

# As in Pandoc, a formula has no space inside its dollars, so that "$5 or $10" stays text.
_FORMULA = re.compile(r"(?<!\\)\$\$?(?=[^\s$])((?:[^$\\]|\\.)+?)(?<=\S)\$\$?(?!\d)")
_UNITS_PER_EM = 100
_SVG_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
FONT_SET = "stix"
#: The math font is smaller than the text around it at the same size.
ENLARGEMENT = 1.15


@dataclass(frozen=True)
class Formula:
    """TeX between dollar signs, and its extent in ems."""

    tex: str
    width: float
    height: float
    depth: float


def pieces(text: str) -> list[str | Formula]:
    """Prose and formulas in turn. What mathtext cannot parse stays as it was written."""
    found: list[str | Formula] = []
    for index, part in enumerate(_FORMULA.split(printable(" ".join(text.split())))):
        found.append(_measured(f"${part}$") if index % 2 else part.replace(r"\$", "$"))
    return found


class Typesetter:
    """Makes inline SVG for one page, on which every glyph's outline is stored once."""

    def __init__(self) -> None:
        self._glyphs: dict[str, Any] = {}

    def prose(self, text: object) -> Markup:
        parts = pieces(str(text))
        return Markup().join(each if isinstance(each, str) else self._svg(each) for each in parts)

    def definitions(self) -> Markup:
        """The outlines that the formulas so far refer to."""
        paths = Markup().join(
            Markup('<path id="{}" d="{}"/>').format(_glyph_id(name), _path_data(*outline))
            for name, outline in self._glyphs.items()
        )
        return paths and Markup(
            '<svg class="glyphs" aria-hidden="true"><defs>{}</defs></svg>'
        ).format(paths)

    def _svg(self, formula: Formula) -> Markup:
        glyphs, outlines, rules = text_to_path.get_glyphs_mathtext(_font(), formula.tex)
        self._glyphs.update(outlines)
        use = Markup('<use href="#{}" transform="translate({:.1f} {:.1f}) scale({:.3f})"/>')
        marks = [use.format(_glyph_id(name), x, y, scale) for name, x, y, scale in glyphs]
        marks += [Markup('<path d="{}"/>').format(_path_data(*rule)) for rule in rules]
        width, height, depth = formula.width, formula.height, formula.depth
        box = " ".join(f"{_UNITS_PER_EM * each:.0f}" for each in (0, depth - height, width, height))
        return Markup(
            '<svg class="formula" role="img" aria-label="{}" viewBox="{}" '
            'style="width:{:.2f}em;vertical-align:-{:.2f}em">'
            '<g transform="scale(1 -1)">{}</g></svg>'
        ).format(
            formula.tex.strip("$"),
            box,
            width * ENLARGEMENT,
            depth * ENLARGEMENT,
            Markup().join(marks),
        )


def _font() -> FontProperties:
    return FontProperties(size=_UNITS_PER_EM, math_fontfamily=FONT_SET)


def _measured(tex: str) -> str | Formula:
    try:
        extent = text_to_path.get_text_width_height_descent(tex, _font(), ismath=True)
    except (ValueError, RecursionError):
        return tex
    return Formula(tex, *(float(each) / _UNITS_PER_EM for each in extent))


def _glyph_id(name: str) -> str:
    return "g-" + re.sub(r"\W", "", name)


def _path_data(vertices: Any, codes: Any) -> str:
    if not len(vertices):
        return ""
    return "".join(
        _SVG_COMMANDS[code] + " ".join(f"{each:.1f}" for each in points)
        if code in _SVG_COMMANDS
        else "Z"
        for points, code in Path(vertices, codes).iter_segments(simplify=False)
    )
