"""Follows two sequences for as long as any form makes them the same."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.statistics.sequences.forms import HEAD, TELLING_BITS, Form, Stretch, forms_between


@dataclass(frozen=True)
class Difference:
    """The first outputs that differ. `position` counts from 1."""

    position: int
    source: Any
    reference: Any
    form: Form
    scaled: Any

    def __str__(self) -> str:
        ours, theirs = repr(self.source), repr(self.reference)
        if (text := self.form.scale.text) != "{}":
            word = ours if self.form.scales_source else theirs
            spelt = f"{word} ({text.format('x')} = {self.scaled!r})"
            ours, theirs = (spelt, theirs) if self.form.scales_source else (ours, spelt)
        return f"output {self.position:,} is {ours}, but the reference has {theirs}"


class Agreement:
    """`count` outputs agree in each of the `forms`, and hold `bits` of information."""

    def __init__(self, source: Stretch, reference: Stretch) -> None:
        both = min(len(source), len(reference), HEAD)
        with np.errstate(all="ignore"):
            self.forms = forms_between(source[:both], reference[:both])
        self.count, self.bits = 0, 0.0
        self.difference: Difference | None = None

    @classmethod
    def of(cls, source: Stretch, reference: Stretch) -> "Agreement":
        agreement = cls(source, reference)
        agreement.update(source, reference)
        return agreement

    @property
    def is_telling(self) -> bool:
        """True if so much agreement is no accident."""
        return self.bits >= TELLING_BITS

    def update(self, source: Stretch, reference: Stretch) -> None:
        """Compare the next outputs, as many as both sides have."""
        both = min(len(source), len(reference))
        # Most forms end within the first few outputs.
        for part in (slice(0, min(both, HEAD)), slice(HEAD, both)):
            if self.difference is None and part.start < both:
                with np.errstate(all="ignore"):
                    self._compare(source[part], reference[part])

    def _compare(self, source: Stretch, reference: Stretch) -> None:
        ours, theirs = source.values, reference.values
        lengths = [form.agreeing(ours, theirs) for form in self.forms]
        longest = max(lengths)
        self.forms = [form for form, n in zip(self.forms, lengths, strict=True) if n == longest]
        if not self.is_telling:
            self.bits += self.forms[0].information(ours[:longest], theirs[:longest])
        self.count += longest
        if longest < len(ours):
            pair = ours[longest:][:1], theirs[longest:][:1]
            # Plain equality is listed first, but a word says little beside a float until scaled.
            is_mixed = source.is_floats != reference.is_floats and not self.count
            form = self.forms[min(is_mixed, len(self.forms) - 1)]
            values = (each.tolist()[0] for each in pair)
            scaled = form.aligned(*pair)[1].tolist()[0]
            self.difference = Difference(self.count + 1, next(values), next(values), form, scaled)
