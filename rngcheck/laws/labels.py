"""What a label from a file stands for: "True" for 1, "2.50" for 2.5."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_TRUTHS = {"true": 1, "false": 0}


def meaning(label: Any) -> Any:
    """The number that text spells, or else the label itself, with bytes as text."""
    if isinstance(label, bytes):
        label = label.decode(errors="replace")
    if not isinstance(label, str):
        return label
    text = label.strip()
    for read in (int, float):
        try:
            # Python reads 1_2 as twelve, which no file means.
            return text if "_" in text else read(text)
        except ValueError:
            continue
    return _TRUTHS.get(text.lower(), text)


def as_numbers(labels: NDArray[Any]) -> NDArray[Any] | None:
    """The numbers that an array of text spells, or None if any of it is no number."""
    distinct, places = np.unique(labels, return_inverse=True)
    meant = [meaning(label) for label in distinct.tolist()]
    if any(isinstance(each, str) for each in meant):
        return None
    return np.array(meant)[places].reshape(labels.shape)
