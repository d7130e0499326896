"""Tells which axis of an array is time, which counts chains, and which holds a state's entries."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError

# The shorter axis is time if it is at least this long, and neighbours along it differ by less
# than this part of what they do along the other: an ensemble with more walkers than steps.
_SHORTEST_TIME, _MUCH_CLOSER = 32, 0.8
_STUDIED = 256


@dataclass(frozen=True)
class Shape:
    """A state has `width` entries, or is a single value if that is None."""

    width: int | None = None
    is_text: bool = False


def as_chains(values: NDArray[Any], shape: Shape) -> tuple[list[NDArray[Any]], str]:
    """The chains, and a note on how the axes were read if that was open."""
    given = " × ".join(f"{each:,}" for each in values.shape)
    if not values.ndim:
        raise InputError(f"{values.item()!r:.40} is no chain: give an array, a list or a file")
    if not values.size:
        return [], ""
    if values.dtype.kind == "c" and shape.width:
        values = np.stack([values.real, values.imag], axis=-1)
    states = _states_last(values, shape.width)
    if states is None or states.ndim > 3:
        state = f"{shape.width} entries" if shape.width else "one entry"
        raise InputError(
            f"cannot read an array of {given} as chains whose states have {state}; "
            "the axes are (chain,) draw (, entry)"
        )
    if states.ndim == 2:
        states = states[None]
    if not _is_time_second(states):
        states = states.swapaxes(0, 1)
    chains, draws, entries = states.shape
    note = ""
    if chains > 1:
        note = f"the array of {given} was read as {chains:,} chains of {draws:,} draws"
    return list(states[..., 0] if entries == 1 and shape.width is None else states), note


def _states_last(values: NDArray[Any], width: int | None) -> NDArray[Any] | None:
    """The array with a last axis for the entries of a state."""
    if width is None or (width == 1 and values.shape[-1] != 1):
        return values[..., None] if values.ndim < 3 else values
    # The entries of a matrix take two axes.
    for axes in range(1, values.ndim):
        if np.prod(values.shape[-axes:]) == width:
            return values.reshape(*values.shape[:-axes], width)
    if values.ndim > 1 and values.shape[-2] == width:
        return values.swapaxes(-1, -2)
    return None


def _is_time_second(states: NDArray[Any]) -> bool:
    is_longer = bool(states.shape[1] >= states.shape[0])
    if min(states.shape[:2]) < _SHORTEST_TIME:
        return is_longer
    corner = states[:_STUDIED, :_STUDIED, 0]
    ranks = np.unique(
        corner if corner.dtype.kind != "O" else corner.astype(str), return_inverse=True
    )[1]
    first, second = (np.abs(np.diff(ranks.reshape(corner.shape), axis=at)).mean() for at in (0, 1))
    if min(first, second) < _MUCH_CLOSER * max(first, second):
        return bool(second < first)
    return is_longer
