"""Tells a counter or a clock from a sorted export of random tokens."""

import numpy as np

from rngcheck.sources.tokens.format import TokenBlock, TokenFormat
from rngcheck.sources.tokens.numbers import leading_digits, values_of
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.tails import binomial_tails
from rngcheck.statistics.tokens.base import TokenStatistic

# At most 38.5% of exponential gaps, of any mean, are within half of a given size; 40% covers
# whole gaps from a mean of 20 on.
_NEAR_CHANCE, _LEAST_GAP = 0.4, 20
# A set of tokens so nearly complete is an enumeration, however it was made.
_ALL = 0.99


class Spacing(TokenStatistic):
    """Random tokens in order are exponential gaps apart, and lie all over their range."""

    name = "counter"
    looks_for = "Tokens in order that are a counter or a clock, not a sorted export."
    most_characters = 1

    def __init__(self, form: TokenFormat, in_order: TokenBlock) -> None:
        super().__init__(form)
        first = form.columns[0]
        near = [x for x in form.groups if min(x.columns) < first + _LEAST_GAP]
        digits = "".join(sorted({each for group in near for each in group.alphabet}))
        self.columns = form.columns[: leading_digits(len(digits))]
        self.gaps = np.abs(np.diff(values_of(in_order.table[:, self.columns], digits)))

    def evaluate(self) -> Evidence | Shortfall:
        form, gaps = self.form, self.gaps
        where = f"a counter or a clock begins at {form.place(self.columns[0])}"
        if not gaps.any():
            return Shortfall("the tokens begin alike")
        if self._is_a_short_stretch():
            # Like a value outside a law's support, this fits no plausible range at all.
            return Evidence(
                0.0, f"{where}: the tokens are in order, and span little of their range"
            )
        typical = np.median(gaps)
        steady = np.count_nonzero(gaps == typical)
        # A counter's gaps differ where a digit of a narrower alphabet carries.
        if typical and steady >= _ALL * len(gaps) and typical < _LEAST_GAP:
            return Evidence(
                0.5 ** min(steady, 1000), f"{where}: the tokens go by steps of {typical:g}"
            )
        # Ranks among the symbols that happen to have been seen are too evenly spaced.
        if gaps.mean() < _LEAST_GAP or any(each.is_open for each in form.groups):
            return Evidence(1.0, "the tokens are in order, and their gaps vary")
        near = np.count_nonzero(np.abs(gaps / gaps.mean() - 1) < 0.5)
        p_value = float(binomial_tails(near, len(gaps), _NEAR_CHANCE)[1])
        share = f"{near / len(gaps):.0%} of the gaps are near their mean, expected 38%"
        return Evidence(p_value, f"{where}: {share}" if near > _NEAR_CHANCE * len(gaps) else share)

    def _is_a_short_stretch(self) -> bool:
        """The leading number has constant digits before it, and ends that nobody would choose."""
        first = self.form.columns[0]
        number = next((each for each in self.form.numbers if each.columns[0] == first), None)
        if number is None:
            return False
        before = self.form.constants.get(first - 1, " ")
        return before in number.digits and not all(number.round_ends())
