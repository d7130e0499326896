"""Draws that are sorted, repeated, mirrored or correlated. Each is seen in two halves of them."""

import numpy as np
from scipy import fft

from rngcheck.checks.sampler.diagnosis.order_sequence import Ordered
from rngcheck.checks.sampler.diagnosis.phrases import percents
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.laws.base import Floats
from rngcheck.statistics.values.dependence import MAX_LAG
from rngcheck.statistics.values.law_free import (
    CLEARLY,
    collision_rate,
    correlation_at,
    rank_scores,
)

# Standard errors by which the second half must bear out what the first suggested.
_CONFIRMED = 4.0
# So many draws in order, outside their commonest value, are no chance.
_LEAST_SORTED = 12
# Neighbours with correlation r agree about 1/√(1 − r) times as often as others. So many times
# would take r = 0.9999.
_COPIED = 100
# A chain that stays put so long has stopped; a seed from the clock does that.
_LONG_RUN = 50
_SHOWN, _SHOWN_IN_A_ROW = 1500, 120
_CHAIN = "If they are the steps of a Markov chain, use check_chain."


def sorted_draws(draws: Ordered) -> Diagnosis | None:
    for column, scores in enumerate(draws.scores):
        steps = np.diff(scores)
        varied = len(scores) - np.unique(scores, return_counts=True)[1].max()
        if varied >= _LEAST_SORTED and (steps.min() >= 0 or steps.max() <= 0):
            way = "smallest to the largest" if steps.max() > 0 else "largest to the smallest"
            text = (
                f"The draws come sorted{draws.within(column)}, from the {way}. Were they sorted, "
                "or grouped by value, before they were returned or saved?"
            )
            return Diagnosis(text, "sorted", figure=_trace(draws, column, len(draws) // 300 + 1))
    return None


def repeated_values(draws: Ordered) -> Diagnosis | None:
    """Draws that equal the one before more often than two draws from anywhere do."""
    stays, chance = draws.keys[1:] == draws.keys[:-1], collision_rate(draws.keys)
    if len(stays) < 2 or chance > 0.99:
        return None
    noise = np.sqrt((chance * (1 - chance) + 2 / len(stays)) / (len(stays) / 2))
    gaps = np.array([each.mean() - chance for each in np.array_split(stays, 2)]) / noise
    seen, expected = percents(stays.mean(), chance)
    fact = f"{seen} of the draws equal the one before, where chance would give {expected}."
    if gaps.max() < -_CONFIRMED and not stays.any():
        return Diagnosis(
            f"No draw equals the one before, though {expected} should. Are repeats drawn again?",
            "dependence",
        )
    if gaps.min() < _CONFIRMED or not _are_copies(draws, stays.mean(), chance):
        return None
    question = f"Is the last value kept when a proposal is rejected? {_CHAIN}"
    if stays.mean() > 1 - 1 / _LONG_RUN:
        question = "Is the generator seeded from the clock for each draw, or is a chain stuck?"
    elif (run := _fixed_run(stays)) > 1:
        fact, question = (
            f"Each value comes {run} times in a row.",
            "Is one draw used several times?",
        )
    return Diagnosis(f"{fact} {question}", "repeated-values", figure=_trace(draws, 0, 1))


def _are_copies(draws: Ordered, stays: float, chance: float) -> bool:
    """Correlated draws of few values agree more often too, but then all correlation is not that."""
    if stays > _COPIED * chance or not draws.are_numbers:
        return True
    copied, scores = (stays - chance) / (1 - chance), draws.scores[0]
    has_room = len(np.unique(scores)) > 2
    return has_room and abs(correlation_at(scores, 1) - copied) < _CONFIRMED / len(scores) ** 0.5


def _fixed_run(stays: np.ndarray) -> int:
    lengths = np.diff(np.flatnonzero(~stays))
    return int(lengths.min()) if len(lengths) > 2 and not (lengths % lengths.min()).any() else 0


def antithetic(batch: Ordered) -> Diagnosis | None:
    half = len(batch) // 2
    for column, scores in enumerate(batch.scores):
        for step, partner in (
            (1, f"draw {len(batch) - half:,} + i"),
            (-1, "the i-th from the end"),
        ):
            products = scores[:half] * scores[len(batch) - half :][::step]
            if _confirmed(products):
                how = "mirrors" if products.mean() < 0 else "follows"
                text = (
                    f"The second half of a batch of {len(batch):,} {how} the first: draw i and "
                    f"{partner} have correlation {products.mean():+.2f}{batch.within(column)}. "
                    "Are the same random numbers used twice, as in antithetic sampling?"
                )
                values, label = batch.shown(column)
                pairs = values[:half], values[len(batch) - half :][::step]
                figure = _scatter(*pairs, f"{label} of draw i", f"{label} of {partner}")
                return Diagnosis(text, "reused-half", figure=figure)
    return None


def _confirmed(products: Floats) -> bool:
    """Both halves of these products of independent scores are off, and the same way."""
    z = np.array([each.sum() / max(len(each), 1) ** 0.5 for each in np.array_split(products, 2)])
    return bool(z.min() > _CONFIRMED or z.max() < -_CONFIRMED)


def dependence(draws: Ordered, may_be_places: bool) -> Diagnosis | None:
    """The lag is chosen on the first half. Sizes are asked only if the levels show nothing."""
    half = len(draws) // 2
    for are_sizes in (False, True):
        series = [rank_scores(np.abs(each)) if are_sizes else each for each in draws.scores]
        sums = np.abs([_lagged(each[:half], min(MAX_LAG, half // 4)) for each in series])
        if not sums.size:
            return None
        column = int(sums.max(axis=1).argmax())
        # Of lags that chance cannot tell from the strongest, the shortest is the simplest account.
        least = max(sums[column].max() - 2 * half**0.5, 0.8 * sums[column].max())
        lag, scores = 1 + int(np.argmax(sums[column] >= least)), series[column]
        products = scores[lag:] * scores[:-lag]
        if not (_confirmed(products) and abs(products.sum()) > CLEARLY * len(products) ** 0.5):
            continue
        if may_be_places and _is_periodic(scores, sums[column]):
            return None
        return _of_correlation(draws, column, lag, float(products.mean()), are_sizes)
    return None


def _is_periodic(scores: Floats, sums: Floats) -> bool:
    """Places with a law of their own give a correlation that is as strong at the longest lags."""
    is_trend = correlation_at(scores, 1) * len(scores) / 2 > sums.max() / 2
    return bool(sums[len(sums) // 2 :].max() > sums.max() / 2 and not is_trend)


def _lagged(scores: Floats, lags: int) -> Floats:
    size = fft.next_fast_len(len(scores) + lags + 1, real=True)
    return np.asarray(fft.irfft(np.abs(fft.rfft(scores, size)) ** 2, size)[1 : lags + 1])


def _of_correlation(
    draws: Ordered, column: int, lag: int, correlation: float, are_sizes: bool
) -> Diagnosis:
    earlier = "the one before" if lag == 1 else f"the one {lag:,} places before"
    what = "a value far from the middle" if are_sizes else "a high value"
    other = "one near it" if are_sizes else "a low one"
    question = "Is a random number, or a variable from an earlier draw, used again?"
    if lag == 1 and correlation > 0:
        question = f"Is each draw made from the last? {_CHAIN}"
    text = (
        f"Each draw depends on {earlier}{draws.within(column)}: {what} tends to be followed by "
        f"{'another' if correlation > 0 else other} (correlation {correlation:+.2g} at lag {lag:,}"
        f"). {question}"
    )
    values, label = draws.shown(column)
    figure = _scatter(
        values[:-lag], values[lag:], f"{label} of draw i", f"{label} of draw i + {lag}"
    )
    # A weak correlation is lost in a cloud of points, and the run's own figure shows it.
    is_visible = abs(correlation) > 0.2 and len(np.unique(values[:_SHOWN])) > _SHOWN_IN_A_ROW
    return Diagnosis(text, "dependence", figure=figure if is_visible else None)


def _scatter(x: Floats, y: Floats, x_label: str, y_label: str) -> Figure:
    panel = Panel((Layer("points", x[:_SHOWN], y[:_SHOWN]),), x_label, y_label)
    caption = "For independent draws, where a point lies across says nothing of its height."
    return Figure("Pairs of draws", caption, (panel,))


def _trace(draws: Ordered, column: int, step: int) -> Figure:
    values, label = draws.shown(column)
    places = np.arange(0, len(values) if step > 1 else min(len(values), _SHOWN_IN_A_ROW), step)
    panel = Panel((Layer("points", places, values[places]),), "draw", label)
    caption = "Independent draws jump about, with no slope and no flat stretches."
    return Figure("The draws in order", caption, (panel,))
