"""The largest difference between two samples, in the user's units. It names no cause."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.checks.sampler.diagnosis.comparing import NOISE, count_z
from rngcheck.checks.sampler.diagnosis.phrases import apart, number, percents, quoted
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.laws.base import Floats
from rngcheck.statistics.values.spelling import roundest
from rngcheck.wording import sentence

# A mean or a spread says more than a share does, so it is told if it has this part of its evidence.
_PLAINER = 0.6
# Numbers with no more values than this are compared value by value.
_FEW_VALUES = 24
# Beyond this kurtosis, a few draws decide the mean and the standard deviation.
_HEAVY_TAILS = 30
_CUTS = np.array([0, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999, 1])
_MOST_CORRELATED, _BINS, _BARS, _POINTS = 16, 40, 12, 1000


@dataclass(frozen=True, eq=False)
class Column:
    """One feature of the draws, and the same of what they are held against."""

    name: str
    ours: Any
    theirs: Any

    @property
    def are_labels(self) -> bool:
        return self.ours.dtype.kind not in "biuf"


@dataclass(frozen=True, eq=False)
class Difference:
    """`kind` is high, low, wide, narrow, share or correlation; `z` its size in standard errors."""

    z: float
    kind: str
    text: str
    columns: tuple[Column, ...]

    def figure(self, other: str) -> Figure | None:
        if len(self.columns) == 2:
            return scatter_figure(self.columns[0], self.columns[1], other)
        return column_figure(self.columns[0], other)


def largest_difference(
    columns: Sequence[Column], against: str, paired: int = 0
) -> Difference | None:
    """`against` comes before the other side's figure. The first `paired` may be correlated."""
    found = [each for column in columns if (each := _of_column(column, against))]
    numbers = [each for each in columns[:paired] if not each.are_labels][:_MOST_CORRELATED]
    found += _of_pairs(numbers, against) if len(numbers) > 1 else []
    best = max(found, key=lambda each: each.z, default=None)
    if best is None or not best.z > NOISE:
        return None
    # The columns come in the order of their plainness.
    return next(each for each in found if each.z >= max(_PLAINER * best.z, NOISE))


def _of_column(column: Column, against: str) -> Difference | None:
    if not (len(column.ours) and len(column.theirs)):
        return None
    if column.are_labels:
        return _of_values(column, against)
    ours, theirs = (np.sort(each.astype(float)) for each in (column.ours, column.theirs))
    has_few = all(np.count_nonzero(np.diff(each)) < _FEW_VALUES for each in (ours, theirs))
    shares = _of_values(column, against) if has_few else _of_cuts(column, ours, theirs, against)
    moments = max(_of_moments(column, ours, theirs, against), key=lambda x: x.z, default=None)
    is_plainer = moments and moments.z >= max((1 if has_few else _PLAINER) * shares.z, NOISE)
    return moments if is_plainer else shares


def _of_moments(column: Column, ours: Floats, theirs: Floats, against: str) -> Iterator[Difference]:
    figures = np.array([_moments(each) for each in (ours, theirs)])
    means, deviations, kurtoses = figures.T
    sizes, names = np.array([len(ours), len(theirs)]), ("mean", "standard deviation")
    errors = np.sqrt([deviations**2 / sizes, deviations**2 * (kurtoses - 1) / 4 / sizes])
    if not kurtoses.max() < _HEAVY_TAILS:
        quartiles = [np.quantile(each, [0.25, 0.5, 0.75]) for each in (ours, theirs)]
        low, means, high = np.transpose(quartiles)
        deviations, names = high - low, ("median", "interquartile range")
        # For a Cauchy law these are 0.8 and 1.6 times the range over √n.
        errors = np.outer([1, 1.6], deviations / np.sqrt(sizes))
        if not deviations.all() or min(len(np.unique(ours)), len(np.unique(theirs))) < len(_CUTS):
            return
    ways = (
        (("low", "too small"), ("high", "too large")),
        (
            ("narrow", "too narrowly spread"),
            ("wide", "too widely spread"),
        ),
    )
    for name, (seen, expected), error, way in zip(
        names, (means, deviations), errors, ways, strict=True
    ):
        kind, words = way[int(seen > expected)]
        # Rounding and the last digits move a figure too.
        noise = np.hypot(*error) + 1e-6 * np.abs(means).max()
        first, second = apart(roundest(seen, error[0]), roundest(expected, 2 * error[1]))
        text = f"{column.name} is {words}: its {name} is {first}, {against} {second}"
        yield Difference(
            np.nan_to_num(abs(seen - expected) / noise), kind, sentence(text), (column,)
        )


def _moments(values: Floats) -> tuple[float, float, float]:
    squares = np.square(values - values.mean())
    variance = squares.mean()
    return (
        values.mean(),
        variance**0.5,
        squares @ squares / len(values) / variance**2 if variance else 1,
    )


def _of_cuts(column: Column, ours: Floats, theirs: Floats, against: str) -> Difference:
    points = np.concatenate([x[(_CUTS * (len(x) - 1)).astype(int)] for x in (theirs, ours)])
    reach = (theirs[len(theirs) * 9 // 10] - theirs[len(theirs) // 10]) / 50
    cuts = np.unique([roundest(each, reach) for each in points])
    blur = 1e-6 * np.abs(cuts)
    sides = {
        "below": [each.searchsorted(cuts - blur) for each in (ours, theirs)],
        "above": [len(each) - each.searchsorted(cuts + blur, "right") for each in (ours, theirs)],
    }
    mine, other = np.concatenate(list(sides.values()), axis=1)
    z = np.abs(count_z(mine, len(ours), other, len(theirs)))
    # Of the two sides of a cut, the smaller says more.
    at = int(np.where(mine / len(ours) + other / len(theirs) <= 1, z, z * 0.99).argmax())
    where = f"{list(sides)[at // len(cuts)]} {number(cuts[at % len(cuts)], 12)}"
    text = _share_text(column.name, where, mine[at] / len(ours), other[at] / len(theirs), against)
    return Difference(z[at], "share", text, (column,))


def _share_text(name: str, what: str, seen: float, expected: float, against: str) -> str:
    first, second = percents(seen, expected)
    second = second if expected else "almost none"  # The other side is a sample too.
    if not seen:
        return sentence(f"{name} is never {what}: in 0% of the draws, {against} {second}")
    how = "too often" if seen > expected else "too seldom"
    return sentence(f"{name} is {what} {how}: in {first} of the draws, {against} {second}")


def _tallies(column: Column) -> tuple[Any, Any, Any]:
    sides = [x.astype(str) if column.are_labels else x for x in (column.ours, column.theirs)]
    values, which = np.unique(np.concatenate(sides), return_inverse=True)
    parts = np.split(which, [len(column.ours)])
    return values, *(np.bincount(each, minlength=len(values)) for each in parts)  # type: ignore[return-value]


def _spelled(value: Any) -> str:
    return quoted(value) if isinstance(value, str) else number(float(value), 12)


def _of_values(column: Column, against: str) -> Difference:
    values, ours, theirs = _tallies(column)
    z = np.abs(count_z(ours, ours.sum(), theirs, theirs.sum()))
    at = int(z.argmax())
    shares = ours[at] / ours.sum(), theirs[at] / theirs.sum()
    text = _share_text(column.name, _spelled(values[at]), *shares, against)
    return Difference(z[at], "share", text, (column,))


def _of_pairs(columns: Sequence[Column], against: str) -> list[Difference]:
    """Each side is clipped to its own body, so that a few far draws decide nothing."""
    correlations, variances = [], []
    for side in ([each.ours for each in columns], [each.theirs for each in columns]):
        table = np.array(side, float)
        table = table.clip(*np.quantile(table[:, :4096], [0.001, 0.999], axis=1)[:, :, None])
        table -= table.mean(axis=1, keepdims=True)
        table /= table.std(axis=1, keepdims=True)
        correlations.append(table @ table.T / table.shape[1])
        variances.append(table**2 @ table.T**2 / table.shape[1] ** 2)
    z = np.triu(np.nan_to_num(np.abs(np.subtract(*correlations)) / np.sqrt(sum(variances))), 1)
    i, j = divmod(int(z.argmax()), len(columns))
    seen, expected = apart(
        correlations[0][i, j], correlations[1][i, j], 3 * variances[1][i, j] ** 0.5
    )
    text = f"{columns[i].name} and {columns[j].name} have correlation {seen}, {against} {expected}"
    return [Difference(z[i, j], "correlation", sentence(text), (columns[i], columns[j]))]


def column_figure(column: Column, other: str) -> Figure | None:
    ticks: tuple[str, ...] = ()
    if column.are_labels or len(np.unique(column.theirs[:_POINTS])) <= _FEW_VALUES:
        values, ours, theirs = _tallies(column)
        z = np.abs(count_z(ours, ours.sum(), theirs, theirs.sum()))
        kept = np.sort(np.argsort(-z, kind="stable")[: _BARS if column.are_labels else _FEW_VALUES])
        places, ours, theirs = np.arange(len(kept), dtype=float), ours[kept], theirs[kept]
        ticks = tuple(map(_spelled, values[kept]))
    else:
        ends = np.array([np.quantile(x, [0.002, 0.998]) for x in (column.ours, column.theirs)])
        low, high = ends.min(), ends.max()
        edges = np.linspace(low, high, _BINS + 1)
        if not (np.diff(edges) > 0).all():
            return None
        if not (column.theirs[:_POINTS] % 1).any():  # Each bin gets as many whole numbers.
            step = np.ceil((high - low + 1) / _BINS)
            edges = np.floor(low) - 0.5 + step * np.arange((high - low + 1) // step + 2)
        ours, theirs = (np.histogram(each, edges)[0] for each in (column.ours, column.theirs))
        places = (edges[1:] + edges[:-1]) / 2
    layers = (
        Layer("bars", places, np.round(100 * ours / len(column.ours), 4), label="the draws"),
        Layer(
            "points" if ticks else "line",
            places,
            np.round(100 * theirs / len(column.theirs), 4),
            role="fault" if ticks else "expected",
            label=other,
        ),
    )
    panel = Panel(layers, column.name.removeprefix("the "), "% of the draws", x_ticks=ticks)
    return Figure(f"The draws against {other}", f"Sound draws would follow {other}.", (panel,))


def scatter_figure(x: Column, y: Column, other: str) -> Figure:
    layers = (
        Layer("points", x.theirs[:_POINTS], y.theirs[:_POINTS], label=other),
        Layer("points", x.ours[:_POINTS], y.ours[:_POINTS], role="fault", label="the draws"),
    )
    spans = [np.ptp(np.append(each.ours[:_POINTS], each.theirs[:_POINTS])) for each in (x, y)]
    panel = Panel(layers, x.name, y.name, square=bool(max(spans) < 2 * min(spans)))
    caption = f"Sound draws would make the same cloud as {other}."
    return Figure(f"The draws against {other}", caption, (panel,))
