"""The plan for a law of vectors."""

from functools import partial
from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import (
    Battery,
    Caveat,
    Draws,
    Plan,
    dependence_battery,
    smearing_rng,
)
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors import Mask, Reduction, VectorLaw
from rngcheck.laws.vectors.choices import Subsets, WeightedSubsets
from rngcheck.laws.vectors.shuffles import Permutations
from rngcheck.laws.vectors.simplex import Dirichlet
from rngcheck.laws.vectors.standard import Standard
from rngcheck.precision.declared import spelled
from rngcheck.precision.rows import Rounding
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.values.sample import Locator, Sample
from rngcheck.statistics.values.support import Support
from rngcheck.statistics.vectors.coordinates import Coordinates
from rngcheck.statistics.vectors.correlations import MOST_PARTS, Correlations
from rngcheck.statistics.vectors.each_row import EachRow
from rngcheck.statistics.vectors.inclusions import Inclusions
from rngcheck.statistics.vectors.near_misses import Inexact, NearMisses
from rngcheck.statistics.vectors.pair_tables import PairTables
from rngcheck.statistics.vectors.placements import Placements
from rngcheck.statistics.vectors.rechecked import (
    Fresh,
    Rechecked,
    in_one_part,
    in_successive_rows,
    within_rows,
)
from rngcheck.statistics.vectors.repeats import RepeatedRowBlocks, RepeatedRows
from rngcheck.statistics.vectors.rows import Rows
from rngcheck.statistics.vectors.shuffle_traits import ShuffleTraits
from rngcheck.statistics.vectors.signs import Signs
from rngcheck.statistics.vectors.successive import SuccessiveRows
from rngcheck.statistics.vectors.weighted_runs import WeightedRuns
from rngcheck.wording import at_most

# The tests between draws read 2^22 values, so their standard error is 5e-4. Rounding that blurs
# the parts by less cannot matter to them, and they may take the parts as one sequence.
_MOST_BLUR_IN_SEQUENCE = 2e-4
#: An inferred reading that leaves this share of the draws in doubt hides a real part of the law.
MANY_UNCERTAIN = 0.1
_CELLS = 2048
# A row that has not come among the first draws is surely rarer than this.
_RARE = 2.0**-8


class VectorPlan(Plan):
    def __init__(self, law: VectorLaw, first: Draws, rounding: Any = None) -> None:
        super().__init__()
        self.reduction = Reduction(law, first, rounding)
        self.law = self.reduction.law
        self.width = self.law.width if self.reduction.blur <= _MOST_BLUR_IN_SEQUENCE else 1
        self.locator = Locator(np.arange(1, _CELLS) / _CELLS)
        #: The law of the numbers, if they are sharp enough for a textbook test.
        self.marginal = (
            Standard(normal=False) if self.reduction.blur <= _MOST_BLUR_IN_SEQUENCE else None
        )
        self.notes += self.law.notes
        if not self.law.is_discrete:
            self._report_allowance(first)
        if self.law.width > MOST_PARTS and not isinstance(self.law, Permutations):
            self.notes.append(f"pairs were compared among the first {MOST_PARTS:,} coordinates")

    def _report_allowance(self, first: Draws) -> None:
        rounding, error_bound = self.law.rounding, self.reduction.allowance
        self.details |= {"rounding": str(rounding), "allowance": error_bound / 2}
        effect = f"a CDF may be off by about {at_most(error_bound / 2)} unseen"
        is_narrowed = rounding.is_narrower_than(first.dtype)
        if rounding.is_printed or is_narrowed:
            verb = "are" if rounding.is_declared else "look"
            self.notes.append(f"the values {verb} rounded to {rounding}, so {effect}")
        elif error_bound > _MOST_BLUR_IN_SEQUENCE:
            self.notes.append(f"for {rounding} and the law's own error, {effect}")
        self.caveats += narrowness(rounding, first)
        if error_bound > MANY_UNCERTAIN and not rounding.is_declared:
            share = f"up to {error_bound:.0%} of the draws may lie on either side of a point"
            if rounding.is_printed or is_narrowed:
                is_one = len(rounding.columns) == 1
                advice = f"declare it with {spelled(rounding.column(0)) if is_one else 'rounding='}"
                self.caveats.append(
                    hiding(f"in {rounding}, {share}", f"if that is meant, {advice}")
                )
            elif isinstance(self.law, Dirichlet) and self.law.notes:
                advice = 'rounding="none" demands those digits'
                self.caveats.append(
                    hiding(f"as small coordinates lose their digits, {share}", advice)
                )

    def numbers(self, raw: Draws, rng: np.random.Generator) -> tuple[Floats, Mask]:
        reduced = self.reduction(raw, rng)
        return reduced.middle, reduced.impossible

    def sample(self, raw: Draws, start: int, seed: int) -> Rows:
        rng = smearing_rng(seed, start)
        found = self.reduction(raw, rng)
        misses, impossible = np.empty(0), found.impossible
        if found.misses is not None:
            misses, impossible = found.misses[found.misses > 0], impossible & ~(found.misses > 0)
        kept = ~impossible if impossible.any() else slice(None)
        low, outcomes, log_probabilities = (
            np.ascontiguousarray(np.asarray(each)[kept])
            for each in (found.low, found.outcomes, found.log_probabilities)
        )
        high = low if self.law.is_discrete else np.ascontiguousarray(found.high[kept])
        middle = low if self.law.is_discrete else (low + high) / 2
        # Any one number of each draw is independent of the others', whatever the rounding.
        values = middle.ravel() if self.width == self.law.width else middle.mean(axis=1)
        return Rows(
            *(raw, values, impossible, self.locator, start, seed, self.width),
            low=low,
            high=high,
            middle=middle,
            outcomes=outcomes,
            log_probabilities=log_probabilities,
            misses=misses,
        )

    def battery(self) -> Battery:
        law = self.law
        battery: Battery = [Support(law.constraint)]
        if lapses := law.lapses:
            battery += [NearMisses(lapses), Inexact(lapses)]
        battery.append(RepeatedRowBlocks(max(self.reduction.likeliest**0.5, _RARE)))
        if isinstance(law, Permutations):
            battery += [Placements(law.items), ShuffleTraits(law.dimension)]
        if isinstance(law, Subsets) and not (
            isinstance(law, WeightedSubsets) and law.inclusions is None
        ):
            battery.append(Inclusions(law))
        if isinstance(law, WeightedSubsets):
            battery.append(WeightedRuns(law))
        battery += [*EachRow.of(law), Coordinates(law)]
        # In a long shuffle, the first choices say little, and neighbours meet in the sequence.
        if law.width > 1 and not (isinstance(law, Permutations) and law.width > MOST_PARTS):
            battery += [_within_rows(partial(test, law)) for test in (Correlations, PairTables)]
            battery.append(Rechecked(SuccessiveRows(law), in_successive_rows))
        if law.width > 2:
            battery.append(_within_rows(partial(Signs, law)))
        order = between_draws(law.width)
        if self.width > 1:
            order = [
                Rechecked(each, partial(in_one_part, partial(_fresh, at)))
                for at, each in enumerate(order)
            ]
        return [*battery, RepeatedRows(law.knows_probabilities), *order]


def _within_rows(fresh: Fresh) -> Rechecked:
    return Rechecked(fresh(), partial(within_rows, fresh))


def _fresh(index: int) -> Statistic[Sample]:
    return dependence_battery()[index]


def between_draws(width: int) -> Battery:
    """These tests see a projection of each row, so they bound nothing of any one coordinate."""
    battery = dependence_battery()
    for statistic in battery if width > 1 else ():
        statistic.bound_names = ()
    return battery


def narrowness(rounding: Rounding, first: Draws) -> list[Caveat]:
    if rounding.is_declared or not rounding.is_narrower_than(first.dtype):
        return []
    message = f"the values are {first.dtype}, but hold no more than {rounding} does"
    return [Caveat("precision", message, "Values coarser than their type.")]


def hiding(cause: str, advice: str) -> Caveat:
    message = f"{cause}, which hides a real part of the law; {advice}"
    return Caveat("rounding", message, "Rounding that hides a real part of the law.")
