"""Typesets a claim's formulas with Matplotlib's mathtext, which needs no TeX and no network."""

import functools
import re
import warnings
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from rngcheck.errors import FormulaWarning
from rngcheck.render.outline import printable
from rngcheck.render.style import FONT_SET

# As in Pandoc, a formula has no space inside its dollars, so that "$5 or $10" stays text.
_FORMULA = re.compile(r"(?<!\\)\$\$?(?=[^\s$])((?:[^$\\]|\\.)+?)(?<=\S)\$\$?(?!\d)")
_UNITS_PER_EM = 100
_SVG_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
# What TeX knows and mathtext does not, in mathtext's spelling.
_RESPELT = {
    **dict.fromkeys(("displaystyle", "textstyle", "limits", "nolimits"), " "),
    **dict.fromkeys(("big", "Big", "bigg", "Bigg", "bigl", "bigr", "Bigl", "Bigr"), " "),
    **dict.fromkeys(("lvert", "rvert"), "|"),
    **dict.fromkeys(("lVert", "rVert"), r"\|"),
    "le": r"\leq",
    "ge": r"\geq",
    "lt": "<",
    "gt": ">",
    "tfrac": r"\frac",
    "iff": r"\Longleftrightarrow",
    "implies": r"\Longrightarrow",
    "land": r"\wedge",
    "lor": r"\vee",
    "bmod": r"\;\mathrm{mod}\;",
    "textrm": r"\text",
    "mbox": r"\text",
    "bm": r"\boldsymbol",
}
_COMMAND = re.compile(r"\\([A-Za-z]+)")
# TeX takes one token as an argument, as in \frac12 or \mathbb R. Mathtext needs braces around it.
_ARGUMENT = r"\s*(\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+|[A-Za-z0-9])"
_TAKES_ONE = re.compile(
    r"(\\(?:math(?:bb|bf|cal|frak|it|rm|scr|sf|tt)|boldsymbol|sqrt|overline))(?![A-Za-z])"
    r"\s*(\\[A-Za-z]+|[A-Za-z0-9])"
)
_TAKES_TWO = re.compile(rf"(\\(?:d?frac|binom))(?![A-Za-z]){_ARGUMENT}{_ARGUMENT}")
_LABELLED_ARROW = re.compile(rf"\\xrightarrow(?![A-Za-z]){_ARGUMENT}")
_MODULUS = re.compile(r"\\pmod\s*(\{[^{}]*\}|\w)")
# Mathtext leaves no space after an integral sign, so that ∫f reads as ∬.
_BARE_INTEGRAL = re.compile(r"\\int(?![A-Za-z])(?!\s*[_^])")
# A check's messages, which a terminal shows too, write powers as N^−1.5.
_POWER = re.compile(r"(?<![\w^\\])([A-Za-z]|\d+)\^([a-z]|−?\d+(?:\.\d+(?: ± \d\.\d+)?)?)(?![\w^])")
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
    """Prose and formulas in turn. What mathtext cannot parse stays as written, and is warned of."""
    found: list[str | Formula] = []
    for index, part in enumerate(_FORMULA.split(printable(" ".join(text.split())))):
        found += [_measured(f"${part}$")] if index % 2 else _raised(part.replace(r"\$", "$"))
    return found


def _raised(prose: str) -> list[str | Formula]:
    first, *rest = _POWER.split(prose)
    found: list[str | Formula] = [first]
    for base, power, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        exponent = power.replace("−", "-").replace("±", r"\pm")
        found += [_measured(f"${base}^{{{exponent}}}$"), after]
    return found


def as_mathtext(text: str) -> str:
    """`text` for a Matplotlib label that parses formulas."""
    parts = (
        each.replace("$", r"\$") if isinstance(each, str) else each.tex for each in pieces(text)
    )
    return "".join(parts)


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


def _respelt(tex: str) -> str:
    if r"\displaystyle" in tex:
        tex = tex.replace(r"\frac", r"\dfrac")
    tex = _MODULUS.sub(r"\\;(\\mathrm{mod}\\;\1)", tex)
    tex = _COMMAND.sub(lambda command: _RESPELT.get(command[1], command[0]), tex)
    tex = _TAKES_ONE.sub(r"\1{\2}", tex)
    tex = _TAKES_TWO.sub(lambda found: found[1] + _braced(found[2]) + _braced(found[3]), tex)
    tex = _LABELLED_ARROW.sub(r"\\;\\overset{\1}{\\longrightarrow}\\;", tex)
    return _BARE_INTEGRAL.sub(r"\\int\\;", tex)


def _braced(argument: str) -> str:
    return argument if argument.startswith("{") else f"{{{argument}}}"


@functools.lru_cache(1024)
def _extent(tex: str) -> tuple[float, float, float]:
    return text_to_path.get_text_width_height_descent(tex, _font(), ismath=True)


def _measured(written: str) -> str | Formula:
    tex = _respelt(written)
    try:
        extent = _extent(tex)
    except (ValueError, RecursionError) as error:
        unknown = re.search(r"Unknown symbol: \S+?(?=,|\s|$)", str(error))
        cause = f" ({unknown[0].replace('Unknown', 'unknown')})" if unknown else ""
        message = f"cannot typeset {written:.80}{cause}, so it is shown as written"
        warnings.warn(message, FormulaWarning, stacklevel=1)
        return written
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
