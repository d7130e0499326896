"""How fast the error falls: the fitted slope, and tests that it is no slower than claimed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.estimates.bias import UNSETTLED
from rngcheck.statistics.estimates.ladder import Ladder, Rung

LOOKS_FOR = "An error that falls more slowly than claimed."
FLOOR_LOOKS_FOR = "An error that stops falling, as when points are recycled or a period is used up."
# Room for curvature: in the exponent, and in the scale of errors whose shape still changes.
_SLOPE_ROOM, _SCALE_ROOM = 0.05, 1.1
_FITTED = 4


@dataclass(frozen=True)
class Fit:
    """ln(RMS error) ≈ intercept + slope · ln N; `reach` is half the slope's 95% interval."""

    slope: float
    intercept: float
    reach: float
    sizes: tuple[float, float]

    def __str__(self) -> str:
        return f"N^{self.slope:.2f} ± {self.reach:.2f}".replace("-", "−")


def fit(rungs: Sequence[Rung]) -> Fit | None:
    """Weighted least squares on the top rungs. The interval widens if they lie on no line."""
    rungs = [rung for rung in rungs if rung.rms > 0][-_FITTED:]
    if len({rung.size for rung in rungs}) < 2:
        return None
    x, y = np.log([[rung.size, rung.rms] for rung in rungs]).T
    noise = np.array(
        [max(np.std((r.errors / r.rms) ** 2) / 2 / len(r.values) ** 0.5, 1e-3) for r in rungs]
    )
    design = np.column_stack([x, np.ones_like(x)]) / noise[:, None]
    covariance = np.linalg.inv(design.T @ design)
    slope, intercept = line = covariance @ design.T @ (y / noise)
    misfit = np.sum((design @ line - y / noise) ** 2) / max(len(x) - 2, 1)
    reach = 1.96 * np.sqrt(covariance[0, 0] * max(misfit, 1))
    return Fit(float(slope), float(intercept), float(reach), (rungs[0].size, rungs[-1].size))


def slower_p(low: Rung, high: Rung, slope: float) -> float:
    """That errors shrink at least as N^slope, by Mann and Whitney's rank test.

    Its statistic is strictly sub-Gaussian, so the bound exp(−z²/2) holds for any law of errors.
    """
    scaled = np.sort(np.abs(low.errors)) * (high.size / low.size) ** slope * _SCALE_ROOM
    m, n = len(scaled), len(high.values)
    z = (np.searchsorted(scaled, np.abs(high.errors)).sum() - m * n / 2) / np.sqrt(
        m * n * (m + n + 1) / 12
    )
    return float(np.exp(-z * z / 2) if z > 0 else 1)


def _typical_slope(low: Rung, high: Rung) -> float:
    sizes = [max(float(np.quantile(np.abs(rung.errors), 0.75)), 1e-300) for rung in (low, high)]
    return float(np.log(sizes[1] / sizes[0]) / np.log(high.size / low.size))


def _too_slow_p(rungs: Sequence[Rung], slope: float) -> float:
    *lower, top = rungs[-_FITTED:]
    return min(1.0, len(lower) * min(slower_p(low, top, slope) for low in lower))


def weigh(ladder: Ladder) -> Evidence | Shortfall:
    usable, claimed = ladder.usable, f"N^{ladder.rate:.3g}".replace("-", "−")
    reached_floor = bool(ladder.varied) and ladder.varied[-1] not in usable
    line = fit(usable)
    if line is None:
        if reached_floor:
            return Evidence(1.0, "the error is at the rounding floor")
        return Shortfall("needs two sizes at which the estimate varies; try a larger n")
    message = (
        f"the {'spread' if ladder.truth is None else 'error'} falls as {line}, claimed {claimed}"
    )
    if line.slope > -0.1:
        message = (
            f"the {'spread' if ladder.truth is None else 'error'} does not fall: it goes as "
            f"{line}, claimed {claimed}"
        )
    slowest = ladder.rate * (1 - _SLOPE_ROOM) + _SLOPE_ROOM / 2
    p_value, last_step = _too_slow_p(usable, slowest), _typical_slope(*usable[-2:])
    if p_value > 0.05:
        if _typical_slope(usable[-_FITTED:][0], usable[-1]) > ladder.rate * 0.6:
            return Shortfall(f"{message}, but there are too few replicates to tell")
        faster = ", which is faster" if line.slope + line.reach < ladder.rate - 0.1 else ""
        slow = ladder.rate + 0.1 + 3 * line.reach
        return Evidence(
            p_value,
            message + faster,
            rules_out=f"a rate of N^−{-slow:.2f} or slower" if slow < 0 else "",
        )
    if last_step <= slowest or reached_floor:
        return Evidence(1.0, f"{message}; the last step, at N^{last_step:.2f}, has caught up")
    if _is_stuck(usable):
        return Evidence(_too_slow_p(usable, -0.1), message)
    if not ladder.settled:
        return Shortfall(f"{message}, but {UNSETTLED}")
    if len(usable) > 2 and last_step < _typical_slope(usable[-_FITTED:][0], usable[-2]) - 0.2:
        return Shortfall(f"{message}, but it is still speeding up; a larger n may settle it")
    return Evidence(_too_slow_p(ladder.settled, slowest), message)


def _is_stuck(rungs: Sequence[Rung]) -> bool:
    """Errors that keep one size over a wide range of N, with no long tail on one side only."""
    if rungs[-1].size < 256 * rungs[0].size or len(rungs) < _FITTED:
        return False
    low, middle, high = np.quantile(rungs[-1].values, [0.05, 0.5, 0.95])
    balanced = 0.4 * (high - middle) < middle - low < 2.5 * (high - middle)
    return balanced and all(
        abs(_typical_slope(each, rungs[-1])) < 0.08 for each in (rungs[0], rungs[-_FITTED])
    )


def weigh_floor(ladder: Ladder) -> Evidence | Shortfall:
    settled = ladder.settled
    if not settled or settled[-1] is not ladder.varied[-1]:
        return Shortfall("needs two sizes with roughly normal errors above rounding")
    top, crawl = settled[-1], max(ladder.rate, -0.5) / 2
    level = [rung for rung in ladder.usable if rung.rms < 1.3 * top.rms]
    if _typical_slope(*settled[-2:]) < crawl:
        return Evidence(
            1.0, f"the error is still falling at N = {top.size:,.0f}, where it is {top.rms:.2g}"
        )
    return Evidence(
        _too_slow_p(settled[-3:], crawl),
        f"the error stays near {top.rms:.2g} from N = {level[0].size:,.0f} on",
        details={"floor": top.rms},
    )
