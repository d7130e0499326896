"""The results that a failure rests on, and a way to more of them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rngcheck.checks.estimator.judgement import at_size_of
from rngcheck.deadline import OutOfTime
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.sources.estimates.calls import Caller
from rngcheck.sources.estimates.results import Results
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.sizes import Sizes

# Further replicates come in stages that double. A cheap estimator gives the most in about 0.3 s.
_FIRST_STAGE, _MOST_CALLS, _MOST_EVALUATIONS = 2**12, 2**15, 2**23
_CALLS_AT_ONCE = 2**8
_FURTHER_KEY = 3


@dataclass(frozen=True)
class Case:
    """`sizes` are of one `entry` of the estimate. A table has no `caller`."""

    sizes: Sizes
    entry: int
    asked: list[int]
    caller: Caller | None
    settings: Settings
    is_late: Callable[[], bool]

    def with_further(self) -> Iterator[list[SampleSize]]:
        """The sizes as they are, and then with ever more replicates at the smallest."""
        at_sizes = self.sizes.at_sizes
        yield at_sizes
        # The sizes that were asked for end with those that were judged.
        n = self.asked[self.sizes.all_at_sizes.index(at_sizes[0]) - len(self.sizes.all_at_sizes)]
        most, parts = min(_MOST_CALLS, _MOST_EVALUATIONS // n), list[Results]()
        if self.caller is None:
            return
        with suppress(InputError, OutOfTime):
            for stage in range((most // _FIRST_STAGE).bit_length()):
                for at in range(len(parts), (_FIRST_STAGE << stage) // _CALLS_AT_ONCE):
                    parts.append(
                        self.caller(self.settings.rng(_FURTHER_KEY, at), n, _CALLS_AT_ONCE)
                    )
                    if self.is_late():
                        return
                if (joined := _joined(at_sizes[0], parts, self.entry)) is None:
                    return
                yield [joined, *at_sizes[1:]]


def _joined(own: SampleSize, parts: list[Results], entry: int) -> SampleSize | None:
    """None if the further results are not like the run's own."""
    forms = {(each.estimates.shape[1], each.bars is None, each.lows is None) for each in parts}
    width, *lacks = forms.pop()
    if forms or width <= entry or lacks != [own.bars is None, own.ends is None]:
        return None
    more = at_size_of(Results.joined(parts), entry, own.truth)
    if not np.isfinite(more.values).all():
        return None
    bars = None if own.bars is None else np.r_[own.bars, more.bars]
    ends = None
    if own.ends and more.ends:
        ends = np.r_[own.ends[0], more.ends[0]], np.r_[own.ends[1], more.ends[1]]
    return replace(own, values=np.r_[own.values, more.values], bars=bars, ends=ends)
