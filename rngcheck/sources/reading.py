"""How raw outputs become integers in a known range."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True)
class Reading:
    """`convert` maps raw outputs to 0 .. modulus − 1.

    `note` states what was inferred; `caveat` is a test name and a warning about the range.
    """

    modulus: int
    convert: Callable[[NDArray[Any]], NDArray[Any]]
    note: str = ""
    caveat: tuple[str, str] | None = None
