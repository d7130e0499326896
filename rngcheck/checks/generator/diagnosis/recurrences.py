"""The algorithm behind the values, and why it fails even when it is coded correctly."""

import operator
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from rngcheck.checks.generator.diagnosis import pictures
from rngcheck.checks.generator.diagnosis.case import Case, halves, has_own_bits
from rngcheck.checks.generator.diagnosis.replays import period_of
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure
from rngcheck.statistics.structure.lcg_recovery import recover_lcg
from rngcheck.wording import format_integer

_FITTED, _CONFIRMED = 32, 2**13
# An LCG has three constants, so it can be fitted to any loop through a few values.
_FEWEST_DISTINCT = 5
# Beyond these, values are so lopsided or so alike that they obey a recurrence for that alone.
_LOPSIDED, _ALIKE = 0.1, 0.6
_LONGEST_LOW_PERIOD = 64
_BETTER = "a modern generator, such as NumPy's default_rng()"
_OPERATIONS: tuple[Callable[[int, int], int], ...] = (
    operator.add,
    operator.sub,
    lambda near, far: far - near,
    lambda near, far: -far - near,
    operator.xor,
    operator.mul,
)


def lcg(case: Case) -> Diagnosis | None:
    """One whose outputs show its whole state."""
    if len(case.distinct[0]) < _FEWEST_DISTINCT or len(case.outside) or case.range.parts > 1:
        return None
    readings = [case.words[:_CONFIRMED, 0].tolist()]
    if case.raw.dtype.kind in "iu" and case.raw.min() >= 0:
        readings.insert(0, case.raw[:_CONFIRMED].tolist())
    for outputs in readings:
        fitted = min(_FITTED, len(outputs) * 2 // 3)
        if found := recover_lcg(outputs[:fitted], case.range.modulus):
            a, c, m = found
            if all((a * x + c) % m == following for x, following in pairwise(outputs)):
                later = outputs[fitted:][: pictures.IN_A_ROW + 1]
                figure = pictures.predicted_figure(later[1:], [(a * x + c) % m for x in later])
                return _of_lcg(case, a, c, m, figure)
    return None


def _of_lcg(case: Case, a: int, c: int, m: int, figure: Figure) -> Diagnosis:
    if a == 1:
        text = (
            f"The values count in steps of {c:,}, and wrap round at {format_integer(m)}. Is a "
            "counter returned without being mixed, or is the multiplier 1?"
        )
        return Diagnosis(text, "counter", figure=figure)
    what = (
        f"The values come from a linear congruential generator (LCG) with a = {a}, c = {c}, "
        f"m = {format_integer(m)}."
    )
    why = "each value gives away the next"
    if (loop := period_of(case)) and loop[1] > 1:
        why += f", and the same {loop[1]:,} values come again and again"
    elif planes := _planes(case):
        why += f", and {planes}"
    text = f"{what} It fails even when it is coded correctly: {why}. Use {_BETTER}."
    # The lattice test has its own picture of the planes.
    return Diagnosis(text, "lcg", figure=None if _planes(case) and not loop else figure)


def _planes(case: Case) -> str:
    details = finding.details if (finding := case.failed("lattice")) else {}
    if "planes" not in details:
        return ""
    size, count = len(details["relation"]), details["planes"]
    points = {2: "pairs of values", 3: "triples of values"}.get(size, f"{size} values in a row")
    shape, space = {2: ("lines", "the square"), 3: ("planes", "the cube")}.get(
        size, ("planes", "space")
    )
    return (
        f"{points}, taken as points, lie on only {count:,} parallel {shape} and do not fill {space}"
    )


def recognised(case: Case) -> Diagnosis | None:
    """A recurrence that a test found on early values and confirmed on later ones."""
    if not _looks_random(case):
        return None
    return _lagged(case) or _linear(case) or _shift_register(case) or _hidden(case)


def _looks_random(case: Case) -> bool:
    units = case.units
    ranks, counts = case.distinct
    gaps = counts.cumsum() / len(units) - (ranks + 1.0) / case.range.modulus
    if max(gaps.max(), (counts / len(units) - gaps).max() - 1 / case.range.modulus) > _LOPSIDED:
        return False
    centred = units - units.mean()
    alike = abs(centred[1:] @ centred[:-1]) > _ALIKE * (centred @ centred)
    return not alike and (units[1:] == units[:-1]).mean() - case.coincidence < _LOPSIDED


def _lagged(case: Case) -> Diagnosis | None:
    finding = case.failed("lag-relation", "lag-product")
    if finding is None or "lags" not in finding.details:
        return None
    near, far = finding.details["lags"]
    text = (
        f"Each value follows from those {near:,} and {far:,} places before it, as in a lagged "
        "Fibonacci generator. It fails even when it is coded correctly: a simulation that "
        f"combines values so far apart is misled. Use {_BETTER}."
    )
    if "-in-" in finding.test:
        text = text.replace("Each value", "Each 16-bit part of the values")
    return Diagnosis(text, "lagged-fibonacci", figure=_lagged_figure(case, near, far))


def _lagged_figure(case: Case, near: int, far: int) -> Figure | None:
    x, m = case.words[-far - pictures.IN_A_ROW :, 0].tolist(), case.range.modulus
    if len(x) <= far:
        return None
    actual = np.array(x[far:], float)
    for operation in _OPERATIONS:
        predicted = np.array(
            [operation(x[n - near], x[n - far]) % m for n in range(far, len(x))], float
        )
        if np.median(np.abs(predicted - actual)) < m / 2**8:
            return pictures.predicted_figure(case.number(actual), case.number(predicted))
    return None


def _linear(case: Case) -> Diagnosis | None:
    finding = case.failed("lag-multiplier")
    if finding and abs(finding.details.get("multiplier", 1)) > 1 and not _planes(case):
        text = (
            f"Each value is about {finding.details['multiplier']:,} times the one "
            f"{finding.details['lag']:,} places before it, wrapped round the range, as in a "
            "multiply-with-carry generator. It fails even when it is coded correctly, since one "
            f"value gives away another. Use {_BETTER}."
        )
        return Diagnosis(text, "linear-recurrence")
    finding = case.failed("lattice")
    relation = finding.details.get("relation", ()) if finding else ()
    # With one term the values lie on a coarse grid. With factors of ±1 they are copies or mirrors.
    if len(relation) < 2 or max(map(abs, relation)) < 2:
        return None
    planes = _planes(case) or "values in a row, taken as points, lie on parallel planes"
    text = (
        "The values come from a linear generator, such as a linear congruential one (LCG) that "
        f"shows a part of its state. It fails even when it is coded correctly: {planes}. "
        f"Use {_BETTER}."
    )
    return Diagnosis(text, "linear-recurrence")


def _shift_register(case: Case) -> Diagnosis | None:
    finding = case.failed("linear-complexity")
    # With two terms a bit is constant or has a period, and needs no register.
    if finding is None or finding.details.get("terms", 0) < 3 or low_period(case):
        return None
    details = finding.details
    lags, bit = details.get("lags", ()), details.get("bit")
    if case.range.modulus == 2:
        what = "Each value"
    elif has_own_bits(case.encoding) and bit is not None:
        what = f"Bit {bit} of each value"
    else:
        what = "One binary digit of each value"
    earlier = f"of {details['terms'] - 1:,} of its last {details['degree']:,} values"
    if len(lags) == 2:
        earlier = f"of what it was {lags[0]:,} and {lags[1]:,} places before"
        earlier = earlier.replace("what it was", "those") if case.range.modulus == 2 else earlier
    text = (
        f"{what} is the xor {earlier}, as in a shift register (LFSR) or xorshift. Such a "
        "generator fails even when it is coded correctly, since a few outputs give away all "
        f"later ones. Use {_BETTER}."
    )
    figure = None
    if lags and bit is not None and len(case.words) > 2 * lags[-1]:
        bits = case.words[:, 0] >> np.uint64(bit) & np.uint64(1)
        places = np.arange(len(bits) // 2, len(bits))[: pictures.IN_A_ROW]
        predicted = np.bitwise_xor.reduce([bits[places - lag] for lag in lags])
        figure = pictures.predicted_figure(bits[places], predicted, f"bit {bit}")
    return Diagnosis(text, "shift-register", figure=figure)


def _hidden(case: Case) -> Diagnosis | None:
    """Under --strict."""
    finding = case.failed("shuffle-table")
    if finding is None or "slots" not in finding.details:
        return None
    text = (
        "The values come from a linear generator, shuffled through a table of "
        f"{finding.details['slots']:,} slots. The shuffle can be undone, and the values then lie "
        f"on parallel planes. Use {_BETTER}."
    )
    return Diagnosis(text, "linear-recurrence")


def low_period(case: Case) -> int:
    """The period of odd and even, if it is short; or 0."""
    first, second = halves(case.ranks & np.uint64(1))
    if case.is_floats or len(first) < _LONGEST_LOW_PERIOD or first.min() == first.max():
        return 0
    periods = (each for each in range(2, _LONGEST_LOW_PERIOD + 1) if _repeats(first[:512], each))
    period = next(periods, 0)
    return period if period and _repeats(second, period) and second.min() < second.max() else 0


def _repeats(values: Any, period: int) -> bool:
    return 2 * period <= len(values) and bool((values[period:] == values[:-period]).all())


def low_bits(case: Case) -> Diagnosis | None:
    if case.range.modulus == 2 or case.range.parts > 1 or not (period := low_period(case)):
        return None
    what = "Odd and even values" if case.range.names.step == 1 else "Two sets of values"
    how = "take turns" if period == 2 else f"follow a pattern that repeats every {period} values"
    text = (
        f"{what} {how}. Were they taken with % from a linear congruential generator (LCG)? Its "
        "lowest bits have very short periods, so scale its output by division instead."
    )
    parities = case.ranks[: pictures.IN_A_ROW] & np.uint64(1)
    figure = pictures.trace_figure(parities, "Odd and even", "place in the range, modulo 2")
    return Diagnosis(text, "low-bits", figure=figure)
