"""Confidence sequences for a mean, by betting (Waudby-Smith and Ramdas, 2024).

If values are at least `floor` and have mean m or less, the product of the 1 + λ(x − m) is a test
supermartingale for each λ from 0 to 1/(m − floor), and so is a mixture over λ. By Ville's
inequality it ever reaches 1/p with probability at most p, however the run is stopped.

The product needs no values. Of all samples with a given mean, variance and least value, one with
only two different values has the least product, since the third derivative of the logarithm is
positive. So that stands in for the sample, which is exact for booleans. All functions broadcast.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from rngcheck.tails.counts import binomial_tails

# Each λ as a share of the largest. The steps are about the width of the likelihood's peak where a
# run fails, and the least share suits a mean that is off by 10^-9 of the range.
_LOG_ODDS = np.arange(-21.0, 7.0, 1 / 3)
_SHARES = special.expit(_LOG_ODDS)
# Cauchy's law on the log odds: a share of a thousandth costs little more than one of a half.
_WEIGHTS = 1 / (3.0**2 + (_LOG_ODDS + 2) ** 2)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum())
# An end of an interval is found to 2^-20 of its distance from the mean, or of 10^-12 of the range.
_HALVINGS, _NEAREST = 25, 1e-12


@dataclass(frozen=True)
class Moments:
    """Of `count` values. The `variance` is their mean square about their own mean."""

    count: Any
    mean: Any
    variance: Any
    least: Any
    greatest: Any

    @classmethod
    def of(cls, values: Any, counts: Any = None) -> "Moments":
        """Of rows that each came once, or so many times as `counts` says."""
        offsets = values - values[0]  # So that equal values have no spread.
        mean = np.average(offsets, axis=0, weights=counts)
        offsets -= mean
        variance = np.average(np.square(offsets, out=offsets), axis=0, weights=counts)
        count = len(values) if counts is None else int(counts.sum())
        return cls(count, values[0] + mean, variance, values.min(axis=0), values.max(axis=0))

    def __add__(self, other: "Moments") -> "Moments":
        count = self.count + other.count
        share, gap = other.count / count, other.mean - self.mean
        return Moments(
            count,
            self.mean + share * gap,
            (1 - share) * (self.variance + share * gap**2) + share * other.variance,
            np.minimum(self.least, other.least),
            np.maximum(self.greatest, other.greatest),
        )

    def __neg__(self) -> "Moments":
        return Moments(self.count, -self.mean, self.variance, -self.greatest, -self.least)

    def __getitem__(self, at: Any) -> "Moments":
        rest = (self.mean, self.variance, self.least, self.greatest)
        return Moments(self.count, *(each[at] for each in rest))


def log_e_value(sample: Moments, limit: Any, floor: Any) -> Any:
    """Against "the mean is at most `limit`", for values that cannot lie below `floor`."""
    depth = sample.mean - sample.least
    with np.errstate(all="ignore"):
        is_spread = (depth > 0) & (sample.variance > 0)
        rise = np.where(is_spread, sample.variance / depth, 0)
        weight = np.where(is_spread, rise / (rise + depth), 0)[..., None]
        low, high = (
            np.log1p(np.multiply.outer((each - limit) / (limit - floor), _SHARES))
            for each in (sample.least, sample.mean + rise)
        )
        logs = np.asarray(sample.count)[..., None] * (weight * low + (1 - weight) * high)
        logs += _LOG_WEIGHTS
        most = logs.max(axis=-1)
        mixed = most + np.log(np.exp(logs - most[..., None]).sum(axis=-1))
    # At the floor itself, one value above it is proof. No bet wins against a limit above the mean.
    return np.where(sample.mean > limit, np.where(limit > floor, mixed, np.inf), -np.inf)


def above_p(sample: Moments, limit: Any, floor: Any) -> Any:
    """The p-value against "the mean is at most `limit`". It holds at any stopping time."""
    return np.exp(-np.maximum(log_e_value(sample, limit, floor), 0))


def fixed_size_p(ones: Any, count: int, limit: Any, floor: Any) -> Any:
    """Against "the mean is at most `limit`", for a `count` fixed beforehand of zeros and `ones`.

    If no value can lie below 0, it is the exact binomial tail. Otherwise values at the `floor`
    may make room for more ones, if none of them has come. The logarithm of the tail is concave in
    the probability, so its tangent bounds that gain. Less the cost of the missing values, it is
    convex, and so greatest with none of them, or with so many that the tangent has reached 0.
    """
    with np.errstate(all="ignore"):
        limit, ones = np.clip(limit, 0, 1), np.asarray(ones, float)
        tail = binomial_tails(ones, count, limit)[1]
        log_slope = special.xlogy(ones - 1, limit) + special.xlog1py(count - ones, -limit)
        log_slope -= special.betaln(ones, count - ones + 1) + np.log(tail)
        rise = np.where(tail > 0, -np.log(tail) / np.exp(log_slope), 0)
        missed = np.exp(-count * np.log1p(rise / (limit - floor)))
    return np.where(ones > count * limit, np.where(floor < 0, np.maximum(tail, missed), tail), 1.0)


def least_mean(sample: Moments, floor: Any, risk: float) -> Any:
    """The lower end of the confidence sequence: it is ever too high with probability `risk`."""
    depth = np.maximum(sample.mean - floor, 0)

    def is_rejected(log_share: Any) -> Any:
        return above_p(sample, sample.mean - depth * np.exp(log_share), floor) <= risk

    log_share = nearest_rejected(is_rejected, np.shape(depth), _NEAREST, _HALVINGS)
    return sample.mean - depth * np.exp(log_share)


def nearest_rejected(
    is_rejected: Callable[[Any], Any], shape: tuple[int, ...], nearest: float, halvings: int
) -> Any:
    """The logarithm of the least share of the way from an estimate to its floor that is rejected.

    It is sought by bisection, from the share `nearest` up to 1.
    """
    near, far = np.full(shape, np.log(nearest)), np.zeros(shape)
    for _ in range(halvings):
        middle = (near + far) / 2
        rejected = is_rejected(middle)
        near, far = np.where(rejected, near, middle), np.where(rejected, middle, far)
    return far
