"""Phrases that the diagnoses of several checks share."""

import re

import numpy as np


def sentence(text: str) -> str:
    """A capital and a full stop. A formula or a value at the start stays as it is."""
    if re.match(r"[a-z]{2,}\b|a [a-z\d]", text):
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "?")) else f"{text}."


def percent(share: float, beside: float = 0.0) -> str:
    """With enough digits to tell it from the share `beside` it."""
    digits = 3
    while (
        digits < 7 and share != beside and f"{share:.{digits - 1}g}" == f"{beside:.{digits - 1}g}"
    ):
        digits += 1
    return f"{np.format_float_positional(100 * share, digits, fractional=False, trim='-')}%"


def instead(seen: float, expected: float) -> str:
    """`20.1% of the time instead of 16.7%`."""
    return f"{percent(seen, expected)} of the time instead of {percent(expected, seen)}"
