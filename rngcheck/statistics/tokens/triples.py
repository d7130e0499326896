"""A character whose lowest bit follows from two earlier ones."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rngcheck.sources.tokens.format import TokenBlock, TokenFormat
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.tokens.base import TokenStatistic, signs_of, stream_of
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import subgaussian_p

_LAGS = 64
# Such relations hold in most places or not at all, so a short stretch shows them.
_MOST_PLACES = 2**14
_GLIBC_LAGS = (3, 31)


class Triples(TokenStatistic):
    """Sums of products of three centred signs in the main pool's stream, under Azuma's bound."""

    name = "triples"
    looks_for = "Characters that follow from two earlier ones, as with rand() % n."

    def __init__(self, form: TokenFormat) -> None:
        super().__init__(form)
        self.products = np.zeros((_LAGS, _LAGS))
        self.places = 0

    @property
    def finished(self) -> bool:
        return self.places >= _MOST_PLACES

    def take(self, block: TokenBlock) -> None:
        stream = stream_of(block.ranks[0][: _MOST_PLACES + _LAGS])[: _MOST_PLACES + _LAGS]
        if len(stream) > _LAGS:
            signs = signs_of(len(self.form.pools[0]))[stream, 0]
            windows = sliding_window_view(signs - signs.mean(), _LAGS + 1)
            before = np.ascontiguousarray(windows[:, -2::-1])
            self.products += (before * windows[:, -1:]).T @ before
            self.places += len(windows)

    def evaluate(self) -> Evidence | Shortfall:
        if not self.places:
            return Shortfall(f"needs more than {_LAGS} characters", is_fixed=True)
        z = np.triu(self.products, 1) / np.sqrt(self.places)
        near, far = map(int, np.unravel_index(np.abs(z).argmax(), z.shape))
        hint = ", as with the C library's rand() % n" if (near + 1, far + 1) == _GLIBC_LAGS else ""
        message = (
            f"the lowest bit of a {self.form.unit} goes with those {near + 1} and {far + 1} before "
            f"it (correlation {self.products[near, far] / self.places:.2g}){hint}"
        )
        pairs = _LAGS * (_LAGS - 1) / 2
        return Evidence(capped(float(subgaussian_p(z[near, far])) * pairs), message)
