"""The estimators side by side, the histogram, and entropy along the capture."""

from collections.abc import Sequence

import numpy as np

from rngcheck.checks.entropy.run import Record
from rngcheck.checks.entropy.tables import per_sample
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.statistics.entropy.assessment import Assessment
from rngcheck.statistics.entropy.each_bit import BitFigure

_MOST_STEPS = 256
# With fewer right guesses in a step, the picture would show little but chance.
_RIGHT_IN_A_STEP = 50
_SHORT_NAMES = {"most-common-value": "commonest", "longest-repeated-substring": "substring"}
_SCALES = ((10**6, "millions of samples"), (1000, "thousands of samples"), (1, "samples"))
_UNIT = "bits a sample"


def estimators(assessment: Assessment, claim: float | None, at_most: float) -> Figure:
    names, on_samples, on_bits = zip(*per_sample(assessment), strict=True)
    places, ticks = range(len(names)), tuple(_SHORT_NAMES.get(name, name) for name in names)
    layers = [Layer("bars", places, on_samples, label="samples")]
    if assessment.bitstring:
        label = f"bit string × {assessment.bits}"
        layers.append(Layer("points", places, on_bits, role="control", label=label))
    layers += [_at_most(at_most), *_claimed(claim)]
    return Figure(
        "The estimators",
        "The standard credits the lowest. The truth is below the line marked 'at most'.",
        (Panel(tuple(layers), y_label=_UNIT, x_ticks=ticks),),
        test="credit",
    )


def histogram(record: Record, claim: float | None) -> Figure:
    counts = np.sum([block.guessed.counts.sum(axis=0) for block in record.blocks], axis=0)
    shares = 100 * counts[: 2**record.width] / counts.sum()
    layers = [Layer("bars", range(len(shares)), shares, label="samples")]
    if claim:
        layers.append(Layer("hline", y=[100 * 2.0**-claim], role="limit", label="the claim allows"))
    return Figure(
        "The values",
        "Raw noise need not be even. The commonest value alone limits its min-entropy.",
        (Panel(tuple(layers), "value", "% of samples"),),
        test="frequent-value",
    )


def along(record: Record, claim: float | None) -> Figure:
    """What the best guess achieved in each stretch. It has no margin, unlike the estimates."""
    lengths, right = [], []
    for guessed in (block.guessed for block in record.blocks):
        commonest = guessed.counts[:, guessed.counts.sum(axis=0).argmax()]
        by_part = [each.right_by_part for each in guessed.by_predictor.values()]
        lengths.append(guessed.lengths)
        right.append(np.maximum(commonest, np.max(by_part, axis=0)))
    sizes, hits = np.concatenate(lengths), np.concatenate(right)
    steps = int(np.clip(hits.sum() // _RIGHT_IN_A_STEP, 1, min(len(hits), _MOST_STEPS)))
    borders = np.arange(steps) * len(hits) // steps
    sizes, hits = np.add.reduceat(sizes, borders), np.add.reduceat(hits, borders)
    entropy = np.minimum(np.log2(np.maximum(sizes, 1) / np.maximum(hits, 1)), record.width)
    scale, unit = next(each for each in _SCALES if sizes.sum() >= 2 * each[0])
    places = np.append(0, np.cumsum(sizes)) / scale
    layers = (
        Layer("steps", places, [*entropy, entropy[-1]], label="best guess"),
        Layer("hline", y=[record.least.credited], role="expected", label="credited"),
        *_claimed(claim),
    )
    return Figure(
        "Entropy along the capture",
        "−log2 of the share of right guesses in each stretch. A steady source gives a level line.",
        (Panel(layers, unit, _UNIT),),
        test="burst",
    )


def captures(records: Sequence[Record], bounds: Sequence[float], claim: float | None) -> Figure:
    places, credited = range(1, len(records) + 1), [each.least.credited for each in records]
    label = "credited, up to 'at most'"
    ranges = Layer("errorbars", places, credited, credited, bounds, label=label)
    return Figure(
        "The captures",
        "In the order of the table. The lowest decides, and the other pictures show that one.",
        (Panel((ranges, *_claimed(claim)), "capture", _UNIT),),
    )


def bits(figures: Sequence[BitFigure], positions: Sequence[int]) -> Figure:
    entropies = [each.entropy for each in figures]
    chosen = [at for at in positions if at < len(figures)]
    layers = (
        Layer("bars", range(len(figures)), entropies, label="each bit"),
        Layer("points", chosen, [entropies[at] for at in chosen], role="control", label="chosen"),
    )
    return Figure(
        "Each bit by itself",
        "How hard a bit is to guess from its own past. Bits may still depend on each other.",
        (Panel(layers, "bit, from the lowest", "bits of entropy"),),
    )


def _at_most(bound: float) -> Layer:
    return Layer("hline", y=[bound], role="expected", label="at most")


def _claimed(claim: float | None) -> list[Layer]:
    return [Layer("hline", y=[claim], role="limit", label="claimed")] if claim else []
