"""Names the marks that a figure has left unnamed, so that a legend explains every one."""

from collections.abc import Sequence
from dataclasses import replace

from rngcheck.figure import Layer, Panel

_BY_ROLE = {
    "data": "observed",
    "series": "observed",
    "expected": "expected",
    "limit": "limit",
    "fault": "the fault",
    "control": "negative control",
}
_BANDS = {"expected": "expected range", "limit": "range of chance"}


def with_labels(panels: Sequence[Panel], always: bool) -> tuple[Panel, ...]:
    """`panels` share one legend. A lone series needs none, unless `always`."""
    # A heatmap has its colour bar.
    layers = [each for panel in panels for each in panel.layers if each.mark != "heatmap"]
    if len(set(map(_look, layers))) < (1 if always else 2):
        return tuple(panels)
    named = {_look(each) for each in layers if each.label}

    def labelled(layer: Layer) -> Layer:
        if layer.mark == "heatmap" or _look(layer) in named or not (layer.x or layer.y):
            return layer
        named.add(_look(layer))
        band = _BANDS.get(layer.role, "interval") if layer.mark == "band" else ""
        return replace(layer, label=band or _BY_ROLE[layer.role])

    return tuple(replace(panel, layers=tuple(map(labelled, panel.layers))) for panel in panels)


def _look(layer: Layer) -> tuple[str, bool]:
    """Marks of one colour, such as points and the line through them, are one series."""
    return layer.role, layer.mark == "band"
