"""Values and weights that must not come."""

from rngcheck.statistics.impossible import Impossible
from rngcheck.statistics.shares.sums import Groups

_WORDS = {
    "weights": ("A weight that is negative, infinite or NaN.", "no weight is negative or NaN"),
    "support": ("NaN and other values that the law cannot give.", Impossible.all_clear),
    "excluded": ("A value that must never come.", "no excluded value came"),
}


class Faults(Impossible[Groups]):
    def __init__(self, name: str) -> None:
        self.name, (self.looks_for, self.all_clear) = name, _WORDS[name]

    def update(self, chunk: Groups) -> None:
        if self.name in chunk.faults:
            self.found(chunk.faults[self.name])
