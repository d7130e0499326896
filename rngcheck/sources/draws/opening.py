"""Any sampler, array or file as one function from a generator and a count to draws."""

import copy
import inspect
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import until_break
from rngcheck.errors import InputError, subject_code
from rngcheck.sources.batches import Rest, Stop, joined
from rngcheck.sources.call import Call
from rngcheck.sources.containers import is_file, refuse_file_options, require_sequence
from rngcheck.sources.draws.tensors import as_array, column_names, foreign_float
from rngcheck.sources.files import open_data
from rngcheck.sources.files.request import Request
from rngcheck.sources.global_generators import GlobalGenerators
from rngcheck.sources.signatures import Form, Signature, parameters_of
from rngcheck.wording import name_of

#: Takes a generator, a count, and as `position` the number of the first draw.
Draw = Callable[..., Any]

_DRAWS_BETWEEN_GLANCES = 256  # at the clock
FOR_A_KERNEL = ". For a Markov kernel f(rng, states), give the law as laws.invariant(law)"
FORM = Form("the sampler", "a sampler is f(rng, n), f(seed, n), f(n), f(rng) or f()", lone="either")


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
    #: True for a file or an array, as opposed to what a producer hands over.
    is_stored: bool = False
    #: True for a program's output, of which as much is read as of a function.
    is_command: bool = False
    close: Callable[[], None] = lambda: None
    #: True if the data is known to have no more draws.
    has_ended: Callable[[], bool] = lambda: False
    #: The draws' own type if NumPy lacks it, such as "bfloat16". They come as float32.
    narrow_type: str = ""
    #: The names of the columns, if the draws come as a DataFrame or a file with a header.
    columns: list[Any] = field(default_factory=list)
    #: Says what a function was given, if that was a guess.
    as_called: Callable[[int], str] = lambda n: ""
    takes_seed: Callable[[], bool] = bool
    #: Sees the first draw that comes by itself, and may refuse its shape.
    inspect_first: Callable[[NDArray[Any]], None] = lambda draw: None
    #: What messages call the user's function.
    role: str = FORM.subject
    #: False to take rows of one number as single numbers.
    keeps_axes: bool = False
    globals: GlobalGenerators = field(default_factory=GlobalGenerators)

    @property
    def is_pipe(self) -> bool:
        return self.is_data and not (self.is_finite or self.one_by_one or self.is_command)

    def rest(self, count: int, has_run_out: bool) -> Rest:
        """What is left after `count` draws. `has_run_out` says that a read came back short."""
        if not self.is_data:
            return "endless"
        is_whole = has_run_out or count == self.size or self.has_ended()
        return "none" if is_whole else "some" if self.is_finite else "unknown"

    def draw(
        self,
        rng: np.random.Generator,
        n: int,
        stop: Stop | None = None,
        position: int | None = None,
    ) -> NDArray[Any]:
        """n draws along the first axis. Fewer come only at the end of data, or once `stop()`.

        With `stop`, those that came before a break are kept.
        """
        return self.stacked(self.as_given(rng, n, stop, position), n)

    def as_given(
        self, rng: np.random.Generator, n: int, stop: Stop | None, position: int | None
    ) -> Any:
        """The same draws, in the subject's own container or in a list."""
        # What NumPy would warn of shows up as a NaN or an infinity, which is reported.
        with np.errstate(all="ignore"):
            if self.one_by_one:
                return self._gathered(rng, n, stop, position)
            if self.is_data:
                return self.function(rng, n, position=position)
            with self.globals.seeded_by(rng):
                return self._called(rng, n, stop, position)

    def stacked(self, drawn: Any, n: int) -> NDArray[Any]:
        """One array of what came when n draws were asked for."""
        values = as_array(drawn)
        if isinstance(drawn, tuple) and values.shape[1:] == (n,) and len(values) != n:
            values = values.T  # `return x, y` gives a column for each coordinate.
        self.narrow_type = self.narrow_type or foreign_float(drawn)
        self.columns = self.columns or column_names(drawn)
        if not (self.is_data or self.one_by_one):
            self._require_count(values, n)
        return values[:, 0] if values.shape[1:] == (1,) and not self.keeps_axes else values

    def _called(
        self, rng: np.random.Generator, n: int, stop: Stop | None, position: int | None
    ) -> Any:
        with subject_code(self.role, n):
            drawn = self.function(rng, n, position=position)
            if isinstance(drawn, Iterator):
                drawn = list(map(_snapshot, islice(drawn, n + 1)))
        return drawn

    def _require_count(self, values: NDArray[Any], n: int) -> None:
        if values.shape[:1] != (n,):
            got = f"shape {values.shape}" if values.ndim else repr(values.item())[:40]
            called = self.as_called(n)
            is_turned = values.shape[1:] == (n,)
            hint = ", so give the transpose" if is_turned else ""
            raise InputError(
                f"asked for {n:,} draws, {self.name} gave {got}; they go along the first axis{hint}"
                f"{called and f'. {called}'}"
                f"{FOR_A_KERNEL * (self.role == FORM.subject and not is_turned)}"
            )

    def _gathered(
        self, rng: np.random.Generator, n: int, stop: Stop | None, position: int | None
    ) -> Any:
        drawn: list[Any] = []
        keeping = until_break() if stop else nullcontext()
        with self.globals.seeded_by(rng), keeping, subject_code(self.role, 1, drawn.__len__):
            draws = self.function(rng, n, position=position)
            self._gather(draws, drawn, stop, position)
        return drawn

    def _gather(
        self, draws: Iterator[Any], drawn: list[Any], stop: Stop | None, position: int | None
    ) -> None:
        drawn.extend(map(_snapshot, islice(draws, 1)))
        if drawn and not position:
            self.inspect_first(as_array(drawn))
        if drawn and not np.isscalar(drawn[0]):
            draws = map(_snapshot, draws)
        while drawn and not (stop and stop()):
            before = len(drawn)
            drawn.extend(islice(draws, _DRAWS_BETWEEN_GLANCES))
            if len(drawn) == before:
                break


def _snapshot(draw: Any) -> Any:
    """A sampler may shuffle one deck in place, and return that same object each time."""
    return draw.clone() if hasattr(draw, "clone") else copy.copy(draw)


def open_sampler(
    source: Any,
    rows: int | None = None,
    format: str | None = None,
    column: str | int | None = None,
    at_most: float | None = None,
    *,
    role: str = "",
    form: Form = FORM,
    keeps_rows: bool = False,
) -> Sampler:
    """Recognise the kind of `source`. With `rows`, so many numbers of a file make a draw.

    `at_most` is the largest value that is claimed, which tells digits from numbers in a file.
    With `keeps_rows`, a file that shows its own rows is read by those.
    Messages call the function by its `role`, or else as the subject of its `form`.
    """
    if isinstance(source, Sampler):
        return source
    if is_file(source):
        return _from_file(source, rows, format, column, at_most, keeps_rows)
    refuse_file_options(source, format, column)
    return replace(_from_object(source, at_most, form), role=role or form.subject)


def _from_object(source: Any, at_most: float | None, form: Form) -> Sampler:
    name = name_of(getattr(source, "func", source))
    if hasattr(source, "rvs"):
        return _from_rvs(source.rvs, name)
    if hasattr(source, "sample") and hasattr(source, "ccdf"):
        return Sampler(name, lambda rng, n, position: source.sample(n, rng=rng), takes_rng=True)
    if hasattr(source, "sample") and hasattr(source, "batch_shape"):
        return _from_call(Call.of(source.sample, FORM), name)
    if isinstance(source, Iterator):
        return _from_iterator(lambda rng: source, name)
    if callable(source):
        return _from_call(Call.of(source, form), name)
    require_sequence(source, Request(name, "values", at_most=at_most))
    values = as_array(source)
    if not values.ndim:
        raise InputError(
            f"cannot draw from {type(source).__name__}: give f(rng, n), f(n), f(rng), f() or data"
        )
    take = _Slicer(iter([values]))
    return Sampler(
        "data",
        lambda rng, n, position: take(n),
        is_data=True,
        size=len(values),
        is_finite=True,
        is_stored=True,
        narrow_type=foreign_float(source),
        columns=column_names(source),
    )


def _from_rvs(rvs: Callable[..., Any], name: str) -> Sampler:
    parameters = parameters_of(rvs)
    if parameters and not any(p.name == "size" or p.kind == p.VAR_KEYWORD for p in parameters):
        return _from_call(Call.with_signature(rvs, Signature({"random_state": "rng"})), name)

    def draw(rng: np.random.Generator, n: int, position: int | None) -> Any:
        # For a single draw, many multivariate laws leave out the first axis.
        drawn = rvs(size=max(n, 2), random_state=rng)
        return (np.column_stack(drawn) if isinstance(drawn, tuple) else drawn)[:n]

    return Sampler(name, draw, takes_rng=True)


class _Slicer:
    """Data that comes in parts of any length, as draws."""

    def __init__(self, parts: Iterator[NDArray[Any]]) -> None:
        self.parts = parts
        self.held: list[NDArray[Any]] = []

    def __call__(self, n: int) -> NDArray[Any]:
        with until_break():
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
    keeps_rows: bool,
) -> Sampler:
    data = open_data(source, "values" if rows is None else "rows", format, column, at_most=at_most)
    if keeps_rows and data.row_length > 1:
        rows = data.row_length

    def parts() -> Iterator[NDArray[Any]]:
        while len(part := data.read(data.next_count(2**16))):
            # In a row, a complex number counts as two.
            yield part.view(part.real.dtype) if rows and part.dtype.kind == "c" else part

    take = _Slicer(parts())

    def draw(rng: np.random.Generator, n: int, position: int | None) -> NDArray[Any]:
        values = take(n * (rows or 1))
        if data.is_cut():
            values = values[: len(values) // (rows or 1) * (rows or 1)]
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
        is_stored=data.is_stored,
        is_command=data.is_command,
        close=data.close,
        has_ended=has_ended,
        columns=list(data.header) if len(data.header) == (rows or 1) else [],
    )


def _from_iterator(make: Callable[[np.random.Generator], Iterator[Any]], name: str) -> Sampler:
    made: list[Iterator[Any]] = []

    def draw(rng: np.random.Generator, n: int, position: int | None) -> Iterator[Any]:
        if not made:
            made.append(make(rng))
        return islice(made[0], n)

    return Sampler(name, draw, is_data=True, one_by_one=True)


def _from_call(call: Call, name: str) -> Sampler:
    if inspect.isgeneratorfunction(call.function) and not call.takes_size:
        return _from_iterator(call, name)
    function = call if call.takes_size else call.one_by_one
    return Sampler(
        name,
        function,
        call.takes_randomness,
        one_by_one=not call.takes_size,
        notes=call.notes,
        as_called=call.as_called,
        takes_seed=lambda: call.takes_seed,
    )
