"""The 19 statistics of the permutation test (SP 800-90B, 5.1.1 to 5.1.11)."""

from collections.abc import Callable
from dataclasses import dataclass

from rngcheck.statistics.entropy.iid.orderings import (
    Ordering,
    Population,
    longest_run,
    number_of_runs,
)

LAGS = (1, 2, 8, 16, 32)


@dataclass(frozen=True)
class Statistic:
    """A number that depends on the order of the samples."""

    name: str
    of: Callable[[Ordering], float]
    #: A sentence with a gap for one of `comparatives`: for a high value, then for a low one.
    sentence: str
    comparatives: tuple[str, str]
    #: The most that a change of one sample can move the statistic, where that is little.
    sensitivity: Callable[[Population], int] | None = None


def _spread(population: Population) -> int:
    return population.highest - population.lowest


def _two_products(population: Population) -> int:
    return 2 * (8 if population.is_binary else population.highest * _spread(population))


def _periodicity(lag: int) -> Statistic:
    return Statistic(
        f"periodicity-{lag}",
        lambda ordering: ordering.periodicity(lag),
        f"the {{items}} repeat at a lag of {lag} {{}}",
        ("more often", "less often"),
        lambda _: 2,
    )


def _covariance(lag: int) -> Statistic:
    return Statistic(
        f"covariance-{lag}",
        lambda ordering: ordering.covariance(lag),
        f"the covariance of the {{items}} at a lag of {lag} is {{}}",
        ("higher", "lower"),
        _two_products,
    )


COMPRESSION = Statistic(
    "compression",
    Ordering.compressed_size,
    "bzip2 compresses the samples {}",
    ("worse", "better"),
)

#: In the standard's order. For binary data, {items} are blocks of 8 bits.
STATISTICS = (
    Statistic(
        "excursion",
        Ordering.excursion,
        "the running sum of the samples strays {}",
        ("further from its trend", "less far from its trend"),
        _spread,
    ),
    Statistic(
        "directional-runs",
        lambda ordering: number_of_runs(ordering.rises),
        "the {items} change direction {}",
        ("more often", "less often"),
        lambda _: 3,
    ),
    Statistic(
        "longest-directional-run",
        lambda ordering: longest_run(ordering.rises),
        "the longest climb or descent of the {items} is {}",
        ("longer", "shorter"),
    ),
    Statistic(
        "increases-decreases",
        Ordering.rises_or_falls,
        "the numbers of rises and falls of the {items} are {}",
        ("less even", "more even"),
        lambda _: 2,
    ),
    Statistic(
        "median-runs",
        lambda ordering: number_of_runs(ordering.is_upper),
        "the samples switch between high and low {}",
        ("more often", "less often"),
        lambda _: 2,
    ),
    Statistic(
        "longest-median-run",
        lambda ordering: longest_run(ordering.is_upper),
        "the longest stretch of only high or only low samples is {}",
        ("longer", "shorter"),
    ),
    Statistic(
        "average-collision",
        lambda ordering: ordering.collisions[0],
        "the mean wait for a repeat among the {items} is {}",
        ("longer", "shorter"),
    ),
    Statistic(
        "maximum-collision",
        lambda ordering: ordering.collisions[1],
        "the longest wait for a repeat among the {items} is {}",
        ("longer", "shorter"),
    ),
    *map(_periodicity, LAGS),
    *map(_covariance, LAGS),
    COMPRESSION,
)
