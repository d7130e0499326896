"""Cuts plain bytes into outputs: of the declared size, or into single bytes if those are narrow."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.words.encoding.declared import Declared
from rngcheck.sources.words.opening import Outputs, Pull

_HEAD_BYTES = 1024
# So many high bits of sound bytes are all 0 with probability 2^-48.
_FEWEST_UNUSED_BITS = 48
# Narrow samples put so many bits of zeros at the same places of each 8 bytes once in 10^7 times.
_FEWEST_PADDING_BITS = 32
# Text has no small bytes but line ends and tabs.
_FIRST_TEXT_BYTE = 9
# With the wrong width at most half of the values fit, so a few bad ones do not change the choice.
_SHARE_THAT_FITS = 0.9


def framed(outputs: Outputs, declared: Declared) -> Outputs:
    """Recut 32-bit words of plain bytes into the widest outputs that lie in the range."""
    kind = "i" if declared.low < 0 else "u"
    types = [np.dtype(f"<{kind}{size}") for size in (4, 2, 1, 8)]
    holding = [each for each in types if _holds(each, declared)]
    if not holding:
        raise InputError("binary data holds at most 64 bits a word; declare fewer")
    head = outputs.pull(_HEAD_BYTES // 4)
    fitting = (each for each in holding[:-1] if _fits(head.view(each), declared))
    dtype = next(fitting, holding[0])
    note = f"each {8 * dtype.itemsize} bits of data were taken as one output"
    return replace(
        outputs,
        pull=_recut(outputs.pull, head, dtype),
        unframed=False,
        value_bytes=dtype.itemsize,
        notes=lambda: (*outputs.notes(), note),
    )


def narrowed(outputs: Outputs) -> tuple[Outputs, str]:
    """Plain bytes one by one, with a warning, if each holds a sample of 1 to 7 bits."""
    head = outputs.pull(_HEAD_BYTES // (outputs.value_bytes or 4))
    if not _are_narrow(head.view(np.uint8)):
        return replace(outputs, pull=_recut(outputs.pull, head, head.dtype)), ""
    low, high = int(head.view(np.uint8).min()), int(head.view(np.uint8).max())
    bits = high.bit_length()
    option = f"--bits {bits}" if (low, high) == (0, 2**bits - 1) else f"--range {low}..{high}"
    warning = (
        f"each byte was read as one sample of {bits} bit{'s' if bits > 1 else ''}, as its higher "
        f"bits are 0; dead bits look the same, so declare {option}, or --bits 8 to test them"
    )
    pull = _recut(outputs.pull, head, np.dtype(np.uint8))
    return replace(outputs, pull=pull, modulus=None, unframed=False, value_bytes=1), warning


def _are_narrow(head: NDArray[np.uint8]) -> bool:
    high = int(head.max(initial=0))
    unused = len(head) * (8 - high.bit_length())
    if not high or unused < _FEWEST_UNUSED_BITS or head.min() >= _FIRST_TEXT_BYTE:
        return False
    # Small numbers in wider words have bytes that are always 0.
    padding = sum(len(head[at::8]) for at in range(8) if not head[at::8].any())
    return padding * math.log2(high + 1) < _FEWEST_PADDING_BITS


def _holds(dtype: np.dtype[Any], declared: Declared) -> bool:
    return bool(np.iinfo(dtype).min <= declared.low and declared.high <= np.iinfo(dtype).max)


def _fits(values: NDArray[Any], declared: Declared) -> bool:
    inside = np.count_nonzero((values >= declared.low) & (values <= declared.high))
    return bool(inside >= _SHARE_THAT_FITS * len(values))


def _recut(pull: Pull, head: NDArray[Any], dtype: np.dtype[Any]) -> Pull:
    held = [head]

    def recut(count: int) -> NDArray[Any]:
        words = held.pop() if held else pull(-(-count * dtype.itemsize // head.itemsize))
        while words.nbytes % dtype.itemsize:
            more = pull(1)
            words = np.concatenate([words, more]) if len(more) else words[:-1]
        return words.view(dtype)

    return recut
