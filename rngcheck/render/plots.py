"""Draws the panels of a Figure with Matplotlib."""

import io
import itertools
import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.figure import FigureBase
from matplotlib.text import Text

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.render import formulas
from rngcheck.render.legends import with_labels
from rngcheck.render.style import ROLE_COLOURS, SERIES_COLOURS, drawable

#: Panels that share one x axis, top to bottom.
Stack = Sequence[Panel]

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_AXIS_INCHES, _Y_LABEL_INCHES = 0.7, 2.3
_LETTER_POINTS_PER_INCH = 128
_MANY_MARKS = 200
# Signed cells are in standard errors, and noise should look pale.
_LEAST_SIGNED_REACH = 4.0
_CONTROL_TITLE = "negative control"
# Series differ in shape too, for print in black and white.
_SERIES_MARKERS = dict(zip(SERIES_COLOURS, "os^Dv<>", strict=True))


@dataclass(frozen=True)
class _Paired(Panel):
    """A panel whose axes also span the marks `beside` it, so that the two can be compared."""

    beside: tuple[Layer, ...] = ()


def is_paired(figure: Figure) -> bool:
    """Whether it shows a claim beside its negative control."""
    return len(figure.panels) == 2 and figure.panels[1].title == _CONTROL_TITLE


def stacks(figure: Figure, always_legend: bool = False) -> list[Stack]:
    """The pictures that a figure falls into; a narrow page puts them below each other.

    A picture with several series gets a legend, and with `always_legend` any does.
    """
    if figure.stacked and figure.panels:
        return [with_labels(figure.panels, always_legend)]
    panels = [with_labels([panel], always_legend)[0] for panel in figure.panels]
    if is_paired(figure):
        pairs = zip(panels, reversed(panels), strict=True)
        return [(_Paired(**vars(panel), beside=other.layers),) for panel, other in pairs]
    return [(panel,) for panel in panels]


def draw(stack: Stack, width: float, height: float, typeset: bool = False) -> Canvas:
    """A canvas of this size in inches. Call it within `house_style()`."""
    canvas = Canvas((width, height), layout="constrained")
    draw_on(canvas, stack, width, typeset)
    return canvas


def draw_on(canvas: FigureBase, stack: Stack, width: float, typeset: bool) -> None:
    """With `typeset`, which is for a claim's own words, formulas in the labels are typeset."""
    ratios = [2] + [1] * (len(stack) - 1)
    grid = canvas.subplots(len(stack), sharex=True, squeeze=False, height_ratios=ratios)
    _fill(grid[:, 0], stack, width)
    for axes in grid[:-1, 0]:
        axes.set_xlabel("")
    _finish(canvas, width, typeset)


def draw_together(
    canvas: FigureBase, pictures: Sequence[Stack], across: int, width: float, typeset: bool
) -> None:
    """In rows of `across`, `width` inches in all. One legend serves all where it can."""
    rows = math.ceil(len(pictures) / across)
    if not _share_a_legend(pictures):
        parts = canvas.subfigures(rows, across, squeeze=False, frameon=False).flat
        for part, stack in zip(parts, pictures, strict=False):
            draw_on(part, stack, width / across, typeset)
        return
    grid = canvas.add_gridspec(rows, across)
    places = [canvas.add_subplot(grid[at]) for at in range(len(pictures))]
    _fill(places, [stack[0] for stack in pictures], width / across)
    _finish(canvas, width, typeset)


def _share_a_legend(pictures: Sequence[Stack]) -> bool:
    """Whether they are single panels, and the later ones name no mark that the first does not."""
    if any(len(stack) > 1 for stack in pictures):
        return False
    first, *others = (_legend_of(stack[0]) for stack in pictures)
    return all(entries <= first for entries in others)


def _legend_of(panel: Panel) -> set[tuple[str, str, int]]:
    """Each label with its mark, and for a series its turn in the cycle of colours."""
    turns = [each for each in panel.layers if each.role == "series"]
    named = (each for each in panel.layers if each.label)
    return {(e.label, e.mark, turns.index(e) if e.role == "series" else -1) for e in named}


def _fill(places: Iterable[Axes], panels: Sequence[Panel], width: float) -> None:
    for axes, panel in zip(places, panels, strict=True):
        _draw_panel(axes, panel)
        if "$" not in panel.title:
            title = textwrap.fill(axes.get_title("left"), _letters_in(width - _AXIS_INCHES))
            axes.set_title(title, loc="left")
        if "$" not in panel.x_label + panel.y_label:
            axes.set_xlabel(textwrap.fill(axes.get_xlabel(), _letters_in(width - _AXIS_INCHES)))
            axes.set_ylabel(textwrap.fill(axes.get_ylabel(), _letters_in(_Y_LABEL_INCHES)))


def _finish(canvas: FigureBase, width: float, typeset: bool) -> None:
    _add_legend(canvas, width)
    for label in canvas.findobj(Text) if typeset else ():
        if "$" in label.get_text():
            label.set(text=formulas.as_mathtext(label.get_text()), parse_math=True)


def keep_as_vectors(canvas: Canvas) -> None:
    """Many marks are otherwise drawn as pixels, to keep a web page small."""
    for artist in canvas.findobj(lambda each: bool(each.get_rasterized())):
        artist.set_rasterized(False)


def as_svg(canvas: Canvas, outlines: bool = False, title: str | None = None) -> bytes:
    """Text is drawn as outlines on request, and if it has formulas, whose font browsers lack."""
    outlines = outlines or any(label.get_parse_math() for label in canvas.findobj(Text))
    buffer = io.BytesIO()
    metadata = {"Date": None, "Creator": None} | ({"Title": title} if title else {})
    with matplotlib.rc_context({"svg.fonttype": "path" if outlines else "none"}):
        canvas.savefig(buffer, format="svg", dpi=130, metadata=metadata)
    return buffer.getvalue()


def _letters_in(inches: float) -> int:
    """About how many letters of the current font fit."""
    return max(8, int(inches * _LETTER_POINTS_PER_INCH / matplotlib.rcParams["font.size"]))


def _draw_panel(axes: Axes, panel: Panel) -> None:
    series = itertools.cycle(SERIES_COLOURS)
    colour = SERIES_COLOURS[0]
    for index, layer in enumerate(panel.layers):
        # An unlabelled series layer, such as the line through points, keeps the last colour.
        if layer.role == "series" and (
            layer.label or not any(e.label for e in panel.layers[:index])
        ):
            colour = next(series)
        _draw_layer(axes, layer, ROLE_COLOURS.get(layer.role, colour))
    for layer in panel.beside if isinstance(panel, _Paired) else ():
        _span(axes, layer, panel)
    for name, scale in (("x", panel.x_scale), ("y", panel.y_scale)):
        _set_scale(axes, name, scale)
        numbers = [each for layer in panel.layers for each in getattr(layer, name) if each]
        is_whole = all(each % 1 == 0 for each in numbers) and len(set(numbers)) > 1
        # Named ticks stay as they are, also where a stacked panel above has set them.
        is_named = name == "x" and bool(panel.x_ticks)
        if scale == "linear" and is_whole and not is_named:
            axes.locator_params("x" if name == "x" else "y", integer=True)
    axes.set(xlabel=drawable(panel.x_label), ylabel=drawable(panel.y_label))
    axes.set_title(drawable(panel.title), loc="left")
    if panel.x_ticks:
        _name_ticks(axes, panel.x_ticks)
    if panel.square:
        axes.set_box_aspect(1)
    elif not any(layer.mark == "heatmap" for layer in panel.layers):
        axes.grid(axis="y")


def _span(axes: Axes, layer: Layer, panel: Panel) -> None:
    """Widen the axes as if the layer were drawn."""
    for name, scale in (("x", panel.x_scale), ("y", panel.y_scale)):
        values = np.array(getattr(layer, name), float)
        values = values[values > (0 if scale == "log" else -np.inf)]
        corners = np.column_stack([values, values])
        axes.update_datalim(corners, updatex=name == "x", updatey=name == "y")
    axes.autoscale()


def _draw_layer(axes: Axes, layer: Layer, colour: str) -> None:
    x, y, low, high = (np.array(v, float) for v in (layer.x, layer.y, layer.low, layer.high))
    label = drawable(layer.label)
    common: dict[str, Any] = {"color": colour, "label": label}
    line = {**common, "linewidth": 1.4, "linestyle": "--" if layer.role == "limit" else "-"}
    match layer.mark:
        case "line":
            axes.plot(x, y, **line)
        case "steps":
            axes.step(x, y, where="post", **line)
        case "points":
            marker = _SERIES_MARKERS[colour] if layer.role == "series" else "o"
            _draw_points(axes, x, y, layer.role == "expected", common | {"marker": marker})
        case "bars":
            _draw_bars(axes, x, y, common | {"alpha": 1 if layer.role == "fault" else 0.65})
        case "band":
            axes.fill_between(x, low, high, alpha=0.2, linewidth=0, **common)
        case "errorbars":
            spans = np.maximum([y - low, high - y], 0)
            axes.errorbar(x, y, spans, fmt="o", markersize=4, elinewidth=1.1, capsize=2, **common)
        case "hline" | "vline":
            rule, places = (axes.axhline, y) if layer.mark == "hline" else (axes.axvline, x)
            for index, place in enumerate(places[np.isfinite(places)]):
                look: dict[str, Any] = line | {"linewidth": 1.1, "label": "" if index else label}
                rule(place, **look)
        case "heatmap":
            _draw_heatmap(axes, x, y, np.array(layer.z, float).reshape(len(y), len(x)), label)


def _draw_points(axes: Axes, x: Any, y: Any, hollow: bool, style: dict[str, Any]) -> None:
    size = (
        float(np.clip(60 / math.sqrt(len(x) + 1), 1.5, 5)) * matplotlib.rcParams["font.size"] / 9.5
    )
    edge = {"markerfacecolor": "none"} if hollow else {"markeredgewidth": 0}
    axes.plot(x, y, ls="", markersize=size, rasterized=len(x) > _MANY_MARKS, **edge, **style)


def _draw_bars(axes: Axes, x: Any, y: Any, style: dict[str, Any]) -> None:
    """All bars as one filled outline: a patch for each would be many times slower."""
    order = np.argsort(x)
    x, y = x[order], np.nan_to_num(y[order])
    if not len(x):
        return
    gaps = np.diff(x)
    # Bars that highlight a few cells take the width of those already drawn.
    drawn = [float(each.get_gid() or "inf") for each in axes.collections]
    width = min([*drawn, *gaps[gaps > 0]], default=1.0)
    half = width * (0.42 if len(x) <= 70 else 0.5)
    edges = (x[:, None] + np.array([-half, -half, half, half])).ravel()
    heights = (y[:, None] * np.array([0, 1, 1, 0])).ravel()
    bars = axes.fill_between(edges, heights, linewidth=0, gid=str(width), **style)
    if y.min() >= 0:
        bars.sticky_edges.y.append(0)


def _draw_heatmap(axes: Axes, x: Any, y: Any, z: Any, label: str) -> None:
    finite = z[np.isfinite(z)]
    reach = float(np.abs(finite).max(initial=0)) or 1.0
    signed = bool((finite < 0).any())
    reach = max(reach, _LEAST_SIGNED_REACH) if signed else reach
    colours = ("RdBu_r", -reach) if signed else ("YlOrRd", 0.0)
    mesh = axes.pcolormesh(
        x, y, z, shading="nearest", cmap=colours[0], vmin=colours[1], vmax=reach, rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label=label, shrink=0.85).outline.set_visible(False)


def _set_scale(axes: Axes, name: str, scale: str) -> None:
    axis, values = (
        (axes.xaxis, axes.dataLim.xmax) if name == "x" else (axes.yaxis, axes.dataLim.ymax)
    )
    if scale != "log" or not values > 0:
        return
    axes.set(**{f"{name}scale": "log"})
    low, high = axis.get_view_interval()
    # Fewer than two powers of ten could otherwise leave a single tick.
    is_short = high / low < 100
    if is_short:
        few = high / low < 4
        even, stepped = ticker.MaxNLocator(5, steps=(1, 2, 5)), ticker.LogLocator(subs=(1, 2, 5))
        axis.set_major_locator(even if few else stepped)
    axis.set_major_formatter(ticker.FuncFormatter(_plain_tick if is_short else _power_tick))
    axis.set_minor_locator(ticker.NullLocator())


def _plain_tick(value: float, position: int) -> str:
    return f"{value:g}"


def _power_tick(value: float, position: int) -> str:
    exponent = round(math.log10(value))
    return {0: "1", 1: "10"}.get(exponent, "10" + str(exponent).translate(_SUPERSCRIPTS))


def _name_ticks(axes: Axes, names: Sequence[str]) -> None:
    places = range(0, len(names), math.ceil(len(names) / 24))
    labels = [
        drawable(names[at] if len(names[at]) <= 24 else names[at][:23] + "…") for at in places
    ]
    crowded = max(map(len, labels)) * len(labels) > 50
    slant: dict[str, Any] = (
        {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    )
    axes.set_xticks(places, labels, **slant)


def _add_legend(canvas: FigureBase, width: float) -> None:
    """Below the axes, where it hides no data."""
    entries: dict[str, Any] = {}
    for axes in canvas.findobj(Axes):
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        columns = max(1, _letters_in(width) // (max(map(len, entries)) + 6))
        if sum(len(label) + 6 for label in entries) <= _letters_in(width):
            columns = len(entries)
        legend = canvas.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, columnspacing=1.2
        )
        # The dots of a cloud are too small to show their colour.
        for handle in legend.get_lines():
            handle.set_markersize(max(handle.get_markersize(), 5))
