"""From a generator to bits, and from bits back to uniforms."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rngcheck.generators.samplers.inputs import Floats, RandomSource, count


def random_bits(n: int, *, rng: RandomSource = None) -> NDArray[np.uint8]:
    """`n` zeros and ones: the first eight binary digits of each uniform from `rng`."""
    n = count("n", n)
    leading = 256 * np.random.default_rng(rng).random((n + 7) // 8)
    return np.unpackbits(leading.astype(np.uint8), count=n)


def uniforms_from_bits(bits: ArrayLike, width: int = 53) -> Floats:
    """Read each run of `width` bits as the binary fraction U = b₁/2 + b₂/4 + b₃/8 + …

    Parameters
    ----------
    bits : array_like
        Zeros and ones. Those left over at the end are not used.
    width : int
        At most 53, which is all that a double holds.
    """
    width, digits = count("width", width, least=1), np.asarray(bits)
    if width > 53:
        raise ValueError(f"width must be at most 53, not {width}")
    if digits.ndim != 1 or not np.all((digits == 0) | (digits == 1)):
        raise ValueError("bits must be a flat list of zeros and ones")
    rows = digits[: len(digits) - len(digits) % width].reshape(-1, width)
    return np.asarray(rows @ 0.5 ** np.arange(1, width + 1), dtype=float)
