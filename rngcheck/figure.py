"""Pictures as plain data, so that a check can describe one and a stored report can redraw it."""

from dataclasses import dataclass, field
from typing import Any, Literal

Mark = Literal["line", "steps", "points", "bars", "band", "errorbars", "hline", "vline", "heatmap"]
#: What a layer means; the renderer picks the colours. "series" takes the next colour of a cycle.
Role = Literal["data", "expected", "limit", "fault", "control", "series"]
Scale = Literal["linear", "log"]
#: Any flat sequence or array of numbers. Stored as a tuple, with None for NaN and infinities.
Numbers = Any


@dataclass(frozen=True)
class Layer:
    """One set of marks.

    `line`, `steps`, `points` and `bars` use `x` and `y`; `band` uses `x`, `low` and `high`;
    `errorbars` uses all four; `hline` uses `y` and `vline` uses `x`. A `heatmap` has cell centres
    in `x` and `y`, and in `z` one row of ``len(x)`` values after another.
    """

    mark: Mark
    x: Numbers = ()
    y: Numbers = ()
    low: Numbers = ()
    high: Numbers = ()
    z: Numbers = ()
    role: Role = "data"
    label: str = ""

    def __post_init__(self) -> None:
        for name in ("x", "y", "low", "high", "z"):
            object.__setattr__(self, name, tuple(map(_stored, getattr(self, name))))


@dataclass(frozen=True)
class Panel:
    """One pair of axes. `x_ticks` names the positions 0, 1, 2, ...; `square` fixes the aspect."""

    layers: tuple[Layer, ...]
    x_label: str = ""
    y_label: str = ""
    title: str = ""
    x_scale: Scale = "linear"
    y_scale: Scale = "linear"
    x_ticks: tuple[str, ...] = ()
    square: bool = False


@dataclass(frozen=True)
class Figure:
    """Panels side by side, or `stacked` on one x axis (a histogram above its residuals).

    The caption says what a sound subject looks like. `test` names the finding that it illustrates.
    `shows_cause` marks the figure of a report's diagnosis, which every format puts first.
    """

    title: str
    caption: str
    panels: tuple[Panel, ...]
    stacked: bool = False
    test: str = ""
    shows_cause: bool = field(default=False, compare=False)


def _stored(number: Any) -> float | None:
    if number is None or not abs(float(number)) < float("inf"):
        return None
    return float(number)
