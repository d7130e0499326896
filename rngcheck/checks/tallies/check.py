"""The accounts of check_generator and check_sampler on a file of tallies."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rngcheck.checks.tallies.cells import (
    Cells,
    equal_labels,
    equal_range,
    impossible,
    readings_under,
)
from rngcheck.checks.tallies.diagnosis import diagnose_even, diagnose_tallies
from rngcheck.checks.tallies.frequencies import battery
from rngcheck.engine.criterion import PassCriterion
from rngcheck.engine.looks import run_looks
from rngcheck.engine.run import Account
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.laws.base import Law, ScalarLaw
from rngcheck.laws.labels import meaning
from rngcheck.report import Finding
from rngcheck.sources.files.tallies import Tallies
from rngcheck.statistics.base import Evidence, Statistic

_NO_ORDER = "needs the values in their order, which tallies do not keep"
_SKIPPED = (
    Finding("dependence", "skipped", None, _NO_ORDER, "Values that depend on earlier ones."),
    Finding("repetition", "skipped", None, _NO_ORDER, "Cycles, and stretches that come again."),
    Finding("drift", "skipped", None, _NO_ORDER, "Chances that change along the data."),
)
_ONLY_COUNTS = "only frequencies were tested: a counter would give even tallies too"
_DECLARE = "declare the range with --range LO..HI"


def generator_tallies(
    tallies: Tallies,
    span: tuple[int, int] | None,
    settings: Settings,
    tolerance: float | None,
) -> Account:
    """Against equal probabilities in the declared `span`, or else in that of the values."""
    values, caveats = tallies.values.tolist(), []
    if span is not None:
        size, are_labels = span[1] - span[0] + 1, isinstance(values[0], str)
        if are_labels and span[0]:
            raise InputError(
                f"{tallies.name} counts labels such as {values[0]!r}, not a range; "
                "--modulus says how many there are"
            )
        cells = equal_labels(tallies, size) if are_labels else equal_range(tallies, *span)
        claimed = None if are_labels else range(span[0], span[1] + 1)
    elif len(values) > 1 and all(isinstance(each, int) for each in values):
        low, high = min(values), max(values)
        step = math.gcd(*(each - low for each in values))
        note = f"the range {low} to {high} was inferred from the values; if not, {_DECLARE}"
        cells, size = (
            replace(equal_range(tallies, low, high, step), note=note),
            (high - low) // step + 1,
        )
        claimed = range(low, high + 1, step)
        if step > 1 and (low, high) != (-1, 1):
            message = (
                f"the values go in steps of {step}, which was taken as meant; if not, {_DECLARE}"
            )
            caveats.append(("range", message))
    else:
        cells, size, claimed = equal_labels(tallies), len(values), None
    account = _judged(cells, tallies, settings, tolerance)
    return replace(
        account,
        details={"modulus": size, "bits": (size - 1).bit_length(), "tallies": len(values)},
        lead=f"tallies of {account.results.count:,} values, against {size:,} equal chances",
        caveats=caveats,
        diagnose=partial(diagnose_even, tallies, claimed, size, settings),
    )


def sampler_tallies(
    tallies: Tallies,
    law: Law,
    settings: Settings,
    tolerance: float | None,
    excludes: Iterable[Any] = (),
) -> Account:
    """Against a law of single values. Counts in bins fail only under every way to round."""
    if not isinstance(law, ScalarLaw):
        raise InputError(
            f"{tallies.name} holds tallies, which need a table or a law of single numbers, "
            f"not {law.name}"
        )
    with np.errstate(all="ignore"):
        readings = readings_under(law, tallies, tolerance)
    cells = max(readings, key=_least_p_value) if len(readings) > 1 else readings[0]
    barred = set(map(meaning, excludes))
    is_barred = [bool(barred) and meaning(each) in barred for each in tallies.values.tolist()]
    cells = replace(
        cells, extremes=[*impossible(tallies, is_barred, "is excluded"), *cells.extremes]
    )
    account = _judged(cells, tallies, settings, tolerance)
    return replace(
        account,
        details={"law": law.name, "dtype": str(tallies.values.dtype), "tallies": len(is_barred)},
        lead=f"against {law.name}, tallies of {account.results.count:,} draws",
        diagnose=partial(diagnose_tallies, tallies, law, settings),
    )


def _least_p_value(cells: Cells) -> float:
    tests = battery(cells)
    for test in tests:
        test.update(cells)
    results = (test.evaluate() for test in tests)
    return min(each.p_value for each in results if isinstance(each, Evidence) and not each.harmless)


def _judged(cells: Cells, tallies: Tallies, settings: Settings, tolerance: float | None) -> Account:
    total = int(tallies.counts.sum())

    def feed(tests: Sequence[Statistic[Any]], target: int) -> Iterator[int]:
        for test in tests:
            test.update(cells)
        yield total

    results = run_looks(battery(cells), feed, settings, first=total, limit=total)
    # There is one look, so a picture of the evidence by look would be a single point.
    figures = tuple(each for each in results.figures if each.test)
    return Account(
        replace(results, figures=figures).with_findings(*_SKIPPED),
        criterion=PassCriterion(tolerance=tolerance),
        subject=tallies.name,
        notes=(*tallies.notes, cells.note, _ONLY_COUNTS),
    )
