"""The plan for values that depend on each other within a call, or come with weights."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from rngcheck.checks.sampler.plan import smearing_rng
from rngcheck.checks.sampler.shares_features import Features, RowFeatures, ValueFeature
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, Law, ScalarLaw
from rngcheck.sources.draws.by_call import FIRST_VALUES, ByCall, Calls
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.shares.every_feature import EveryFeature
from rngcheck.statistics.shares.faults import Faults
from rngcheck.statistics.shares.shares import Shares
from rngcheck.statistics.shares.sums import Groups
from rngcheck.statistics.values.excluded import is_excluded
from rngcheck.statistics.values.support import shown

#: What is done about weights that each call has scaled by a factor that depends on its values.
Remedy = Literal["none", "leave one out", "allowance"]

# Sums of weights that were normalised in float32, or printed, agree to this share.
_SAME = 1e-4
# Leaving one out ties the values of a call together, and adds noise, by about one over the call's
# effective size. From this size on that is a few percent, far less than the slack of the bets, so
# it is always done. A smaller call gets it only if it is scaled, and is then one observation.
_LOOSELY_TIED = 16


class SharesPlan:
    """Turns calls into independent groups of weighted values, placed in the law's grid."""

    def __init__(
        self,
        law: Law,
        source: ByCall,
        first: Calls,
        independent: bool,
        tolerance: float | None,
        rounding: Any,
        excludes: Sequence[Any],
    ) -> None:
        self.weighted, self.excludes = source.weighted, excludes
        self.unit = "draw" if source.counts_values else "call"
        weights = _usable(first)
        if not weights.any():
            # The faults of the weights are still to be reported, for which any grid will do.
            weights = weights + 1
        kept = np.flatnonzero(weights)
        if not len(kept):
            raise InputError(f"{source.name} gave no values in {len(first.sizes):,} calls")
        # The values of one call may lie on a lattice, which would look like rounding.
        pilot = np.random.default_rng(0).permutation(kept)[:FIRST_VALUES]
        values = first.values[pilot]
        with np.errstate(all="ignore"):
            self.features: Features = (
                ValueFeature(law, values, tolerance, rounding)
                if isinstance(law, ScalarLaw)
                else RowFeatures(law, values, weights[pilot], tolerance, rounding)
            )
        # Squares of weights such as 1e-200 would underflow.
        self.scale = weights.max()
        self.remedy: Remedy = "none"
        is_loose = False
        if self.weighted and not (source.counts_values and source.is_data):
            is_loose = independent and _effective_size(weights, first.sizes) >= _LOOSELY_TIED
            if is_loose or _are_scaled(weights, first.sizes):
                self.remedy = "leave one out" if independent else "allowance"
        #: True if small calls have each scaled the weights of independent values.
        self.is_tied = self.remedy == "leave one out" and not is_loose
        self.is_by_call = self.is_tied or not independent

    def battery(self) -> list[Statistic[Groups]]:
        names = ["weights"] * self.weighted + ["excluded"] * bool(self.excludes) + ["support"]
        grid, labels = self.features.plan.grid, self.features.labels
        shares = [Shares(grid, self.weighted, self.is_tied) for _ in labels]
        return [*map(Faults, names), EveryFeature(labels, shares)]

    def sample(self, raw: Calls, start: int, seed: int) -> Groups:
        owners = np.repeat(np.arange(len(raw.sizes)), raw.sizes)
        size = len(owners) - raw.surplus
        with np.errstate(all="ignore"):
            weights, bias = self._rescaled(_usable(raw), owners, raw.sizes)
            given = _usable(raw)[:size]
            own = given / self.scale
            own_sums = own.sum(), np.sum(own**2)
            # A value of weight 0 is no part of the sample, so it may be anything.
            kept = np.flatnonzero(given)
            drawn = raw.values[kept] if len(kept) else np.empty(0)
            rng = smearing_rng(seed, start)
            cells, impossible = self.features.cells(drawn, rng)

        def name(at: int) -> str:
            if self.unit == "draw":
                return f"draw {start + at:,}"
            return f"a value of call {start + owners[at]:,}"

        faults = {}
        if raw.weights is not None:
            for at in np.flatnonzero(raw.weights[:size] != given)[:1]:
                faults["weights"] = f"{name(at)} has the weight {raw.weights[at]:.6g}"
                if raw.weights[at] < 0:
                    faults["weights"] += "; if these are logarithms, give their exponentials"
        for at in kept[impossible][:1]:
            fault = self.features.fault
            faults["support"] = f"{name(at)} is {shown(raw.values[at])}, which {fault}"
        for at in kept[is_excluded(drawn, self.excludes)][:1] if self.excludes else ():
            faults["excluded"] = f"{name(at)} is {shown(raw.values[at])}, which is excluded"
        kept = kept[~impossible]
        groups = owners[kept] if self.is_by_call else kept
        totals = np.bincount(groups, weights[kept], len(raw.sizes) if self.is_by_call else size)
        return Groups(
            start,
            len(raw),
            cells,
            weights[kept],
            groups if self.is_by_call else None,
            totals.astype(float),
            size,
            faults,
            bias,
            own_sums,
        )

    def _rescaled(
        self, weights: Floats, owners: NDArray[np.intp], sizes: NDArray[np.intp]
    ) -> tuple[Floats, float]:
        """The weights to test, and the sum over the calls of the bias that is left.

        Dividing a weight by the sum of its call's weights causes a bias, since it is part of that
        sum. Dividing it by the sum of the others causes none, if they are independent of it. So the
        first raises no probability by more than the share by which the second adds up to more.
        """
        if self.remedy == "none":
            return weights / self.scale, 0.0
        shares = np.nan_to_num(weights / np.bincount(owners, weights, len(sizes))[owners])
        is_most = shares > 1 / 2
        rest = np.bincount(owners, shares * ~is_most, len(sizes))[owners]
        others = np.where(is_most, rest, 1 - shares)
        if self.remedy == "leave one out":
            return np.where(others > 0, shares / others, 0) * (sizes[owners] - 1), 0.0
        # A call that one value has all to itself counts as one with a bias as large as the mass.
        biases = np.minimum(np.bincount(owners, shares**2 / others, len(sizes)), 1)
        return shares, float(biases.sum())


def _usable(calls: Calls) -> Floats:
    """The weights, with 0 for those that are a finding."""
    if calls.weights is None:
        return np.ones(len(calls.values))
    return np.where(np.isfinite(calls.weights) & (calls.weights > 0), calls.weights, 0.0)


def _effective_size(weights: Floats, sizes: NDArray[np.intp]) -> float:
    """The harmonic mean, over the calls that have any weight, of Kish's effective size."""
    owners = np.repeat(np.arange(len(sizes)), sizes)[weights > 0]
    sums = np.bincount(owners, weights[weights > 0])
    return float(np.count_nonzero(sums) / np.sum((weights[weights > 0] / sums[owners]) ** 2))


def _are_scaled(weights: Floats, sizes: NDArray[np.intp]) -> bool:
    """True if all calls have one sum, mean or geometric mean of weights, or a largest of 1."""
    starts, sizes = (np.cumsum(sizes) - sizes)[sizes > 0], sizes[sizes > 0]
    sums, largest = np.add.reduceat(weights, starts), np.maximum.reduceat(weights, starts)
    logs = np.add.reduceat(np.log(np.where(weights > 0, weights, 1)), starts)
    sizes, largest, sums, logs = (each[sums > 0] for each in (sizes, largest, sums, logs))
    if len(sums) < 2 or sizes.max() < 2:
        return False
    is_same = any(np.ptp(each) <= _SAME * each.max() for each in (sums, sums / sizes))
    # Weights that are all 0 or 1 have no logarithms to speak of, and were not scaled.
    is_centred = np.ptp(logs / sizes) <= _SAME and np.ptp(np.log(weights[weights > 0])) > _SAME
    return (
        is_same
        or bool(is_centred)
        or bool((largest == 1).all() and ((weights > 0) & (weights < 1)).any())
    )
