"""Short bad stretches in long data, of any length and at any place."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.words.base import Pace
from rngcheck.statistics.words.scan.cuts import cuts_for, usual_counts
from rngcheck.statistics.words.scan.describing import Ruler, Stretch, content
from rngcheck.statistics.words.scan.events import events_for
from rngcheck.statistics.words.scan.martingales import martingales_of
from rngcheck.statistics.words.scan.pieces import (
    BEST,
    BEST_START,
    BEST_STOP,
    Piece,
    Pieces,
    barrier,
    score_piece,
)
from rngcheck.statistics.words.scan.trace import BINS, Excerpt, Profile, Trace
from rngcheck.tails import Floats
from rngcheck.tails.martingales import scan_p

_FEWEST_UNITS = 4
_EXCERPT_UNITS = 8
#: Of events that explain a stretch nearly as well as the best, the first and plainest is named.
_NEARLY_AS_GOOD = 0.8
_PICTURED_PROBABILITY = 1e-6


class Scan(Statistic[WordBlock]):
    """The stretch on which some martingale of `martingales.py` scores best. Null law: Ville's
    inequality.

    The basic events are counted in every block and the others at `pace`.
    `word_bytes` is what one output takes in the user's data, if that is binary.
    """

    name = "bad-stretch"
    looks_for = "A stretch that drops out, sticks, leans, copies earlier data or holds text."
    accumulators = ("trace",)

    def __init__(self, word_range: WordRange, pace: Pace, word_bytes: int | None = None) -> None:
        self.range, self.pace, self.ruler = word_range, pace, Ruler(word_bytes, word_range.parts)
        self.counter = events_for(word_range)
        self.martingales = [
            martingales_of(event, self.counter.allowance) for event in self.counter.events
        ]
        borders = list(accumulate((len(each.slopes) for each in self.martingales), initial=0))
        #: For each event, where its martingales are among all.
        self.places = [slice(*pair) for pair in pairwise(borders)]
        self.martingale_count = borders[-1]
        self.trace = Trace()

    @property
    def spreads(self) -> bool:
        return True

    def update(self, chunk: WordBlock) -> None:
        unit = self.counter.unit
        values = chunk.values[: len(chunk) // unit * unit]
        if not len(values):
            return
        stop = chunk.start + len(values)
        scores, profile = barrier(self.martingale_count, chunk.start, stop), Profile.up_to(stop)
        values = values.astype(self.counter.dtype, copy=False)
        row, in_full = np.empty(len(values) // unit, np.uint8), self.pace.takes(chunk.start)
        for index, event in enumerate(self.counter.events):
            if not (in_full or event.basic):
                continue
            martingales, place = self.martingales[index], self.places[index]
            self.counter.count(index, values, row)
            cuts = cuts_for(row, usual_counts(event))
            peaks = score_piece(
                row, cuts, martingales.slopes, martingales.fees, chunk.start, unit, scores[place]
            )
            bins = (chunk.start - 1 + unit * cuts[1:]) >> profile.shift
            np.maximum.at(profile.heights, bins, peaks[1:])
        pieces = Pieces((Piece(chunk.start, stop, scores),))
        self.trace += Trace(pieces, profile, self._excerpt(chunk, scores))

    def evaluate(self) -> Evidence | Shortfall:
        unit, total = self.counter.unit, self._total
        if total < _FEWEST_UNITS * unit:
            return Shortfall(f"needs {_FEWEST_UNITS * unit} values", is_fixed=True)
        stretches = list(self._stretches())
        if not stretches:
            return Evidence(1.0, "no stretch stands out")
        stretch = _plainest(stretches)
        findings = filter(None, [self._content(stretch), stretch.finding])
        return Evidence(
            scan_p(max(each.score for each in stretches), total // unit, self.martingale_count),
            f"{self.ruler.locate(stretch, total)}, {': '.join(findings)}",
            details={
                "offset": self.ruler(stretch.start),
                "length": self.ruler(stretch.stop - stretch.start),
                "unit": self.ruler.unit,
                "_share": (stretch.stop - stretch.start) / total,
            },
        )

    def figures(self) -> Sequence[Figure]:
        profile, total = self.trace.profile, self._total
        width, heights = 2**profile.shift, profile.heights.copy()
        for stretch in self._stretches():  # Only the joined pieces know a stretch across blocks.
            inside = slice(stretch.start // width, (stretch.stop - 1) // width + 1)
            if (
                scan_p(stretch.score, total // self.counter.unit, self.martingale_count)
                < _PICTURED_PROBABILITY
            ):
                heights[inside] = np.maximum(heights[inside], stretch.score)
        places = self.ruler((np.arange(BINS) + 0.5) * width)
        digits, shown = np.round(heights / math.log(10), 2), heights > math.log(10)
        limit = math.log10(
            total // self.counter.unit * self.martingale_count / _PICTURED_PROBABILITY
        )
        usual, odd = shown & (digits < limit), digits >= limit
        layers = [
            Layer("points", places[usual], digits[usual], label="best stretch nearby"),
            Layer("hline", y=[limit], role="limit", label="one run in a million"),
        ]
        if odd.any():
            layers.append(Layer("points", places[odd], digits[odd], role="fault", label="bad"))
        caption = (
            "How much likelier the data near each place is under a fault than by chance, in powers "
            "of ten. Sound data stays below the line."
        )
        x_label = f"{self.ruler.place} in {self.ruler.unit}"
        panel = Panel(tuple(layers), x_label, "evidence (log10)", y_scale="log")
        return [Figure("Evidence along the data", caption, (panel,))]

    @property
    def _total(self) -> int:
        return sum(piece.stop - piece.start for piece in self.trace.pieces.pieces)

    def _stretches(self) -> Iterator[Stretch]:
        """The best of each event in each piece."""
        for event, martingales, place in zip(
            self.counter.events, self.martingales, self.places, strict=True
        ):
            for piece in self.trace.pieces.pieces:
                martingale = int(piece.scores[place, BEST].argmax())
                score, start, stop = piece.scores[place][martingale, [BEST, BEST_START, BEST_STOP]]
                if score > 0:
                    units = (stop - start) / self.counter.unit
                    successes = round(
                        (score + martingales.fees[martingale] * units)
                        / martingales.slopes[martingale]
                    )
                    share = successes / (units * event.trials)
                    yield Stretch(int(start), int(stop), float(score), event, share)

    def _excerpt(self, chunk: WordBlock, scores: Floats) -> Excerpt:
        """The middle of the block's best stretch, whose outer units may be partly sound."""
        score, start, stop = scores[scores[:, BEST].argmax(), [BEST, BEST_START, BEST_STOP]]
        unit = self.counter.unit
        size = max(min(_EXCERPT_UNITS * unit, int(stop - start) - 2 * unit), 0)
        first = int(start + stop - size) // 2
        values = chunk.values[first - chunk.start :][:size]
        return Excerpt(float(score), first, tuple(values.tolist()))

    def _content(self, stretch: Stretch) -> str:
        excerpt = self.trace.excerpt
        is_telling = len(excerpt.values) >= 2 * self.counter.unit
        if is_telling and stretch.start <= excerpt.start < stretch.stop:
            return content(excerpt.values, self.range)
        return ""


def _plainest(stretches: list[Stretch]) -> Stretch:
    best = max(stretches, key=lambda each: each.score)
    return next(
        each
        for each in stretches
        if each.score >= _NEARLY_AS_GOOD * best.score
        and each.start < best.stop
        and best.start < each.stop
    )
