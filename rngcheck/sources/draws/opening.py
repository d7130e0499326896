"""Any sampler, array or file as one function from a generator and a count to draws."""

import copy
import inspect
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.deadline import OutOfTime
from rngcheck.errors import InputError, user_code
from rngcheck.sources.batches import Stop, joined
from rngcheck.sources.draws.seeding import TorchUse
from rngcheck.sources.draws.signatures import Call, call_for
from rngcheck.sources.draws.tensors import as_array, foreign_float
from rngcheck.sources.files import open_data
from rngcheck.wording import name_of

Draw = Callable[[np.random.Generator, int], Any]

_DRAWS_BETWEEN_GLANCES = 256  # at the clock
_ROLE = "the sampler"


@dataclass
class Sampler:
    """`is_data` marks a fixed amount of draws; `takes_rng` a function that workers can call."""

    name: str
    function: Draw
    takes_rng: bool = False
    is_data: bool = False
    one_by_one: bool = False
    size: int | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: True for data that has an end and never makes us wait.
    is_finite: bool = False
    close: Callable[[], None] = lambda: None
    #: True if the data is known to have no more draws.
    has_ended: Callable[[], bool] = lambda: False
    #: The draws' own type if NumPy lacks it, such as "bfloat16". They come as float32.
    narrow_type: str = ""
    torch: TorchUse = field(default_factory=TorchUse)

    def draw(self, rng: np.random.Generator, n: int, stop: Stop | None = None) -> NDArray[Any]:
        """n draws along the first axis. Fewer come only at the end of data, or once `stop()`."""
        # What NumPy would warn of shows up as a NaN or an infinity, which is reported.
        with np.errstate(all="ignore"), self.torch.seeded_by(rng):
            if self.one_by_one:
                drawn = _gathered(self.function(rng, n), stop)
            else:
                with user_code(_ROLE):
                    drawn = self.function(rng, n)
        values = as_array(drawn)
        if isinstance(drawn, tuple) and values.shape[1:] == (n,) and len(values) != n:
            values = values.T  # `return x, y` gives a column for each coordinate.
        self.narrow_type = self.narrow_type or foreign_float(drawn)
        if not (self.is_data or self.one_by_one) and values.shape[:1] != (n,):
            got = f"shape {values.shape}" if values.ndim else repr(drawn)[:40]
            raise InputError(
                f"asked for {n:,} draws, {self.name} gave {got}; they go along the first axis. "
                "For a Markov kernel f(rng, states), give the law as laws.invariant(law)"
            )
        return values[:, 0] if values.shape[1:] == (1,) else values


def _gathered(draws: Iterator[Any], stop: Stop | None) -> list[Any]:
    """All of `draws`, or those that came before the clock ran out."""
    drawn: list[Any] = []
    try:
        with user_code(_ROLE):
            drawn.extend(map(_snapshot, islice(draws, 1)))
            if drawn and not np.isscalar(drawn[0]):
                draws = map(_snapshot, draws)
            while drawn and not (stop and stop()):
                before = len(drawn)
                drawn.extend(islice(draws, _DRAWS_BETWEEN_GLANCES))
                if len(drawn) == before:
                    break
    except OutOfTime:
        if not drawn:
            raise
    return drawn


def _snapshot(draw: Any) -> Any:
    """A sampler may shuffle one deck in place, and return that same object each time."""
    return draw.clone() if hasattr(draw, "clone") else copy.copy(draw)


def open_sampler(
    source: Any,
    rows: int | None = None,
    format: str | None = None,
    column: str | int | None = None,
    at_most: float | None = None,
) -> Sampler:
    """Recognise the kind of `source`. With `rows`, so many numbers of a file make a draw.

    `at_most` is the largest value that is claimed, which tells digits from numbers in a file.
    """
    if isinstance(source, Sampler):
        return source
    if isinstance(source, str | os.PathLike | bytes) or hasattr(source, "read"):
        return _from_file(getattr(source, "buffer", source), rows, format, column, at_most)
    name = name_of(getattr(source, "func", source))
    if format is not None or column is not None:
        raise InputError(f"format and column apply to files, not to {name}")
    if hasattr(source, "rvs"):
        return _from_rvs(source.rvs, name)
    if hasattr(source, "sample") and hasattr(source, "ccdf"):
        return Sampler(name, lambda rng, n: source.sample(n, rng=rng), takes_rng=True)
    if hasattr(source, "sample") and hasattr(source, "batch_shape"):
        return _from_function(source.sample, name)
    if isinstance(source, Iterator):
        return Sampler(name, lambda rng, n: islice(source, n), is_data=True, one_by_one=True)
    if callable(source):
        return _from_function(source, name)
    values = as_array(source)
    if not values.ndim:
        raise InputError(
            f"cannot draw from {type(source).__name__}: give f(rng, n), f(n), f(rng), f() or data"
        )
    take = _Slicer(iter([values]))
    return Sampler(
        "data",
        take,
        is_data=True,
        size=len(values),
        is_finite=True,
        narrow_type=foreign_float(source),
    )


def _from_rvs(rvs: Callable[..., Any], name: str) -> Sampler:
    with suppress(TypeError, ValueError):
        parameters = inspect.signature(rvs).parameters.values()
        if not any(each.name == "size" or each.kind == each.VAR_KEYWORD for each in parameters):
            return Sampler(name, Call(rvs, by_name={"random_state": "rng"}), True, one_by_one=True)

    def draw(rng: np.random.Generator, n: int) -> Any:
        # For a single draw, many multivariate laws leave out the first axis.
        drawn = rvs(size=max(n, 2), random_state=rng)
        return (np.column_stack(drawn) if isinstance(drawn, tuple) else drawn)[:n]

    return Sampler(name, draw, takes_rng=True)


class _Slicer:
    """Data that comes in parts of any length, as draws."""

    def __init__(self, parts: Iterator[NDArray[Any]]) -> None:
        self.parts = parts
        self.held: list[NDArray[Any]] = []

    def __call__(self, rng: np.random.Generator, n: int) -> NDArray[Any]:
        self.has(n)
        values = joined(self.held)
        self.held = [values[n:]] if len(values) > n else []
        return values[:n]

    def has(self, n: int) -> bool:
        while sum(map(len, self.held)) < n and (more := next(self.parts, None)) is not None:
            self.held.append(more)
        return sum(map(len, self.held)) >= n


def _from_file(
    source: Any,
    rows: int | None,
    format: str | None,
    column: str | int | None,
    at_most: float | None,
) -> Sampler:
    data = open_data(source, "values" if rows is None else "rows", format, column, at_most=at_most)

    def parts() -> Iterator[NDArray[Any]]:
        while len(part := data.read(2**16)):
            # In a row, a complex number counts as two.
            yield part.view(part.real.dtype) if rows and part.dtype.kind == "c" else part

    take = _Slicer(parts())

    def draw(rng: np.random.Generator, n: int) -> NDArray[Any]:
        values = take(rng, n * (rows or 1))
        if len(values) % (rows or 1):
            raise InputError(f"the numbers in {data.name} do not make whole rows of {rows}")
        return np.asarray(values.reshape(-1, rows or 1))

    def has_ended() -> bool:
        # Only a file with an end can be asked without a wait.
        with suppress(InputError):  # What lies beyond the limit is not ours to refuse.
            return data.is_finite and not (take.has(1) or data.is_cut())
        return False

    return Sampler(
        data.name,
        draw,
        is_data=True,
        notes=data.notes,
        warnings=data.warnings,
        is_finite=data.is_finite,
        close=data.close,
        has_ended=has_ended,
    )


def _from_function(function: Callable[..., Any], name: str) -> Sampler:
    call = call_for(function, name)
    return Sampler(name, call, call.takes_rng, one_by_one=call.one_by_one)
