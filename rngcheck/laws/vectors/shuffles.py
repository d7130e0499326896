"""All orders of some items, equally likely."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rngcheck.errors import InputError
from rngcheck.laws.vectors.base import Reduced
from rngcheck.laws.vectors.items import Items, OfItems

_MOST_ITEMS = 2**31 - 1


class Permutations(OfItems):
    """Reduced to the choices of a Fisher-Yates shuffle, each smeared to a uniform."""

    constraint = "is not an order of the items"

    def __init__(self, items: Any) -> None:
        self.items = Items.of(items)
        if self.items.count > _MOST_ITEMS:
            raise InputError("a shuffle may have at most 2^31 − 1 items")
        if self.items.labels is not None:
            self.items = Items(self.items.count, np.sort(self.items.labels))
        self.dimension, self.width = self.items.count, self.items.count - 1
        self.name = f"all orders of {self.dimension:,} items"

    def part(self, index: int) -> str:
        return f"the item at index {self.width - index:,}, given the later ones,"

    def reduce(self, rows: NDArray[Any], rng: np.random.Generator) -> Reduced:
        from rngcheck.laws.vectors.loops import shuffle_choices

        ranks, is_wrong = self.items.ranks(rows)
        uniforms = np.zeros((len(rows), self.width))
        shuffle_choices(np.ascontiguousarray(ranks), uniforms, is_wrong)
        uniforms += rng.random(uniforms.shape)
        uniforms /= np.arange(self.dimension, 1, -1)
        logs = np.full(len(rows), -special.gammaln(self.dimension + 1))
        return Reduced(uniforms, uniforms, is_wrong, ranks, logs)

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return self.items.values(rng.permuted(np.tile(np.arange(self.dimension), (n, 1)), axis=1))


def permutations(items: Any) -> Permutations:
    """All orders of `items` equally likely. A number k stands for 0 to k − 1, or 1 to k."""
    return Permutations(items)
