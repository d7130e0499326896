"""What all runs of check_sampler share: the options, the amount, the workers and the extent."""

from dataclasses import dataclass, replace
from typing import Any

from rngcheck.breaks import is_broken
from rngcheck.checks.sampler.feed import SamplerFeed
from rngcheck.engine import own_state
from rngcheck.engine.conclusion import Results
from rngcheck.engine.criterion import PassCriterion, most_values_for
from rngcheck.engine.ending import Extent
from rngcheck.engine.settings import Settings
from rngcheck.sources.draws.opening import Sampler

# Without an amount, a tolerance or a time limit, a slow sampler gets this many seconds.
_TIME_BUDGET = 10.0


@dataclass(frozen=True)
class Options:
    """The validated arguments of check_sampler that are not in Settings."""

    n: int | None = None
    tolerance: float | None = None
    rounding: str | float | None = None
    excludes: tuple[Any, ...] = ()
    edge_uniforms: bool = False
    format: str | None = None
    column: str | int | None = None
    executor: Any = None
    independent: bool = True
    weighted: bool = False

    def time_budget(self, settings: Settings) -> float | None:
        return None if self.n or self.tolerance or settings.max_time else _TIME_BUDGET


def amount(
    source: Sampler, usual: int, settings: Settings, options: Options, unit: str = "draws"
) -> tuple[int | None, PassCriterion]:
    """The most draws to read. Only an amount that is ours to choose may end at the tolerance."""
    criterion = PassCriterion(tolerance=options.tolerance, unit=unit)
    if options.n or (source.is_data and not source.is_command):
        limit = min(filter(None, (options.n, source.size)), default=None)
        return limit, criterion
    if options.tolerance is None:
        return usual, criterion
    most = max(usual, most_values_for(options.tolerance, settings.alpha))
    return most, replace(criterion, enough=usual)


def workers_for(sampler: Any, source: Sampler, feed: SamplerFeed, executor: Any) -> tuple[Any, str]:
    """The executor if it can be used, and otherwise the reason."""
    if feed.stop():
        return None, ""
    return own_state.workers_for(sampler, source, feed.probe, executor, feed.ignores_rng)


def extent_of(source: Sampler, results: Results, asked: int | None, unit: str = "draws") -> Extent:
    rest = source.rest(results.count, results.stopped == "end of data" and not is_broken())
    return Extent(
        results.count, unit, rest, total=source.size, asked=asked, is_stored=source.is_stored
    )


def hints(source: Sampler, feed: SamplerFeed, results: Results) -> list[str]:
    hints = []
    if results.stopped == "time" and feed.time_budget and not is_broken():
        hints.append("the sampler is slow, so the run ended early; give n to draw more")
    if feed.ignores_rng and not source.is_data:
        verb = "use" if source.takes_rng else "take"
        hints.append(f"the sampler does not {verb} rng, so the seed does not replay its draws")
    return hints
