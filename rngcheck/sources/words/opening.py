"""Draws raw outputs, of whatever type and range, from every kind of generator source."""

import array
import enum
import itertools
import math
import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import is_broken, until_break
from rngcheck.errors import InputError, subject_code
from rngcheck.sources.call import Call
from rngcheck.sources.command import Command
from rngcheck.sources.containers import (
    is_file,
    refuse_counting_column,
    refuse_file_options,
    require_sequence,
)
from rngcheck.sources.draws.tensors import as_array, needs_converting
from rngcheck.sources.files.request import Request
from rngcheck.sources.global_generators import GlobalGenerators
from rngcheck.sources.signatures import Form, parameters_of, required_names
from rngcheck.wording import name_of

#: Gives about n more outputs, and none once the source has ended.
Pull = Callable[[int], NDArray[Any]]
Wanted = Literal["words", "bits", "samples"]

_NUMPY_BITS = {
    np.random.MT19937: 32,
    np.random.PCG64: 64,
    np.random.PCG64DXSM: 64,
    np.random.Philox: 64,
    np.random.SFC64: 64,
}
_BYTES = bytes | bytearray | memoryview
_FORM = Form(
    "the generator",
    "a generator is f(), f(n), f(rng), f(rng, n) or make(seed)",
    "first",
    optional_randomness="unset",
)
_ROLE = _FORM.subject
# A generator that was quick to make may still be slow to give its first output.
_MAKING = "making the generator"
_RESEEDED = (
    "each call got a fresh seed, so no long run from one seed was tested; for that, give a "
    "function make(seed) that returns the generator"
)
# Among the spawn keys of a run's seed, that of a function's one generator.
_SPAWN_KEY = 0x6E4


@dataclass
class Outputs:
    """A source reduced to `pull`. Its `modulus` is None if only the data can tell.

    `unframed` marks plain bytes that come as 32-bit words, though nothing says how wide a word
    is; `plain_bytes` those that come one by one. `value_bytes` is a value's size in binary data.
    """

    name: str
    pull: Pull
    modulus: int | None = None
    unframed: bool = False
    compiled: bool = False
    notes: Callable[[], Iterable[str]] = tuple
    close: Callable[[], None] = field(default=lambda: None)
    plain_bytes: bool = False
    value_bytes: int | None = None
    #: True for data, which is known to end.
    is_finite: bool = False
    #: True for a pipe, a device or an iterator, which may or may not end.
    may_end: bool = False
    #: True for a file or an array, as opposed to what a producer hands over.
    is_stored: bool = False
    #: True for a pipe or a device.
    is_pipe: bool = False
    warnings: Callable[[], Iterable[str]] = tuple
    caveats: tuple[tuple[str, str], ...] = ()
    #: How many values come together, if a function or an iterator gives tuples.
    tuple_length: int = 1
    #: The values in a row of a table or an array, or 1 if the data shows none.
    row_length: int = 1


def takes_seed(source: object) -> bool:
    """True for a generator class or a `make(seed)` function, which rngcheck seeds itself."""
    if isinstance(source, type) and issubclass(source, np.random.BitGenerator | random.Random):
        return True
    parameters = parameters_of(source) if callable(source) else None
    if not parameters or parameters[0].name != "seed":
        return False
    return set(required_names(source)) <= {"seed"}


def seeded(source: Any, seed: int) -> Any:
    """The generator that `source` makes from `seed`, or `source` itself if it takes none."""
    if not takes_seed(source):
        return source
    with subject_code(_MAKING, shown=_ROLE):
        return source(seed)


def outputs_of(
    source: Any,
    format: str | None = None,
    column: str | int | None = None,
    *,
    want: Wanted = "words",
    at_most: float | None = None,
    seed: int | None = None,
    one_call: int | None = None,
) -> Outputs:
    """Recognise the kind of `source`. `want` and `at_most` are those of `open_data`.

    A `seed` makes the generator of a class, and decides the randomness of a function. One that
    takes a seed and a size gets a fresh seed at each call, unless `one_call` is all that it gives.
    """
    if seed is not None and takes_seed(source):
        source, seed = seeded(source, seed), None
    if isinstance(source, _BYTES) and format is None and want == "words":
        format = "bytes"
    if is_file(source):
        return _from_file(source, format, column, want, at_most)
    refuse_file_options(source, format, column)
    if isinstance(source, np.random.Generator):
        source = source.bit_generator
    name = name_of(source)
    if isinstance(source, np.random.BitGenerator):
        return _from_bit_generator(source, name)
    if isinstance(source, np.random.RandomState):
        return Outputs(name, lambda n: source.randint(2**32, size=n, dtype=np.uint32), 2**32)
    if isinstance(source, random.Random):
        return _from_python_random(source, name)
    require_sequence(source, Request(name, want, at_most=at_most))
    refuse_counting_column(source)
    if isinstance(source, list | tuple) and source and isinstance(source[0], bytes):
        return replace(_from_items(iter(source), name), is_finite=True, is_stored=True)
    if isinstance(source, list | tuple | range) or hasattr(source, "__array__"):
        return _from_array(source)
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_SPAWN_KEY,)))
    if isinstance(source, Iterable):
        made = partial(_from_items, iter(source), name)
        return replace(_seeding(made, rng) if seed is not None else made(), may_end=True)
    if callable(source):
        if seed is None:  # It was made from a seed, so its randomness is its own.
            return _from_call(_without_randomness(source), name, rng)
        return _seeding(partial(_from_call, Call.of(source, _FORM), name, rng, one_call), rng)
    raise InputError(
        f"cannot draw from {type(source).__name__}: give a function or method f() or f(n), "
        "a NumPy generator, a random.Random, an iterator, an array, bytes, a path or a binary file"
    )


def _seeding(make: Callable[[], Outputs], rng: np.random.Generator) -> Outputs:
    """The global generators are seeded once and go on from there: their sequence is the subject."""
    generators = GlobalGenerators()
    with generators.seeded_by(rng):
        outputs = make()
    unseeded = outputs.pull

    def pull(n: int) -> NDArray[Any]:
        with generators.seeded_by(rng):
            return unseeded(n)

    return replace(outputs, pull=pull) if generators.used else outputs


def _from_file(
    source: Any,
    format: str | None,
    column: str | int | None,
    want: Wanted,
    at_most: float | None,
) -> Outputs:
    from rngcheck.sources.files import open_data
    from rngcheck.sources.files.binary import DTYPES

    if isinstance(source, Command):  # A stream's, or one of many seeds, comes with no options.
        format, column = source.format, source.column
    stated = format not in (None, "bytes")
    data = open_data(source, want, "u32" if format == "bytes" else format, column, at_most=at_most)
    # A text header may claim 32 bits for a 31-bit generator, so there only the data counts.
    trusts_bits = data.format not in ("text", "npy") or want == "bits"
    is_pipe = not (data.is_finite or data.is_command)
    return Outputs(
        data.name,
        data.read,
        2**data.bits if data.bits and trusts_bits else None,
        unframed=not stated and data.format == "u32",
        notes=lambda: data.notes,
        close=data.close,
        plain_bytes=not stated and data.format == "u8",
        value_bytes=DTYPES[data.format].itemsize if data.format in DTYPES else None,
        is_finite=data.is_finite,
        may_end=is_pipe,
        is_stored=data.is_stored,
        is_pipe=is_pipe,
        warnings=lambda: data.warnings,
        row_length=data.row_length,
    )


def _from_bit_generator(source: Any, name: str) -> Outputs:
    if hasattr(source, "words") and hasattr(source, "modulus"):
        return Outputs(name, source.words, source.modulus, compiled=True)
    bits = _NUMPY_BITS.get(type(source))
    return Outputs(name, source.random_raw, None if bits is None else 2**bits, compiled=True)


def _from_python_random(source: random.Random, name: str) -> Outputs:
    kind = type(source)
    stock = (random.Random, random.SystemRandom)
    if kind.getrandbits not in (each.getrandbits for each in stock):
        outputs = _from_items(iter(lambda: source.getrandbits(32), None), name)
        outputs.modulus = 2**32
        return outputs
    if kind.random not in (each.random for each in stock):
        # A subclass with its own random() still inherits the Mersenne Twister's getrandbits().
        return _from_items(iter(source.random, None), name)

    def pull(n: int) -> NDArray[Any]:
        return np.frombuffer(bytearray(source.getrandbits(32 * n).to_bytes(4 * n, "little")), "<u4")

    return Outputs(name, pull, 2**32)


def _from_array(source: Any) -> Outputs:
    values = _values(source)
    rest, nothing = iter([values.ravel()]), np.empty(0, values.dtype)
    notes = [f"the {values.shape} array was read row by row"] if values.ndim > 1 else []
    return Outputs(
        "array",
        lambda n: next(rest, nothing),
        notes=lambda: notes,
        is_finite=True,
        is_stored=True,
        row_length=math.prod(values.shape[1:]),
    )


def _from_items(items: Iterator[Any], name: str) -> Outputs:
    """An iterator of single values, of arrays or of byte strings."""
    with subject_code(_ROLE):
        head = list(itertools.islice(items, 1))
    items = itertools.chain(head, items)
    if head and isinstance(head[0], _BYTES):
        return _from_bytes(lambda n: next(filter(len, items), b""), name)
    if head and _is_tuple(head[0]):
        flat = _from_items(itertools.chain.from_iterable(items), name)
        return replace(flat, tuple_length=len(head[0]))
    one_by_one = not head or np.ndim(head[0]) == 0

    def next_array(n: int) -> NDArray[Any]:
        with subject_code(_ROLE):
            drawn = next(filter(len, items), ())
        return _values(drawn).ravel()

    def next_values(n: int) -> NDArray[Any]:
        drawn: list[Any] = []
        with until_break(), subject_code(_ROLE, 1, drawn.__len__):
            drawn.extend(itertools.islice(items, n))
        return _values(drawn).ravel()

    return Outputs(name, next_values if one_by_one else next_array)


def _is_tuple(item: Any) -> bool:
    """A longer list or array is a batch of outputs, but a pair belongs together in any type."""
    return np.ndim(item) == 1 and (len(item) == 2 or (isinstance(item, tuple) and len(item) > 2))


def _from_bytes(read: Callable[[int], Any], name: str) -> Outputs:
    pending = bytearray()
    notes: list[str] = []

    def pull(n: int) -> NDArray[Any]:
        with until_break(), subject_code(_ROLE, n, pending.__len__):
            while len(pending) < 4 * n and (more := read(4 * n - len(pending))):
                pending.extend(more)
        whole = len(pending) // 4 * 4
        words = np.frombuffer(pending[:whole], "<u4")
        del pending[:whole]
        if pending and not whole and not is_broken():
            notes[:] = [f"the last {len(pending)} bytes make no whole word and were not used"]
        return words

    return Outputs(name, pull, 2**32, unframed=True, notes=lambda: notes, value_bytes=4)


def _without_randomness(function: Callable[..., Any]) -> Call:
    call = Call.of(function, replace(_FORM, optional_randomness="none"))
    if call.takes_randomness:
        raise InputError(f"{name_of(function)} must draw by itself, as f() or f(n)")
    return call


def _from_call(
    call: Call, name: str, rng: np.random.Generator, one_call: int | None = None
) -> Outputs:
    if call.takes_size and call.takes_seed and one_call:
        with subject_code(_ROLE):
            drawn = call(rng, one_call)
        return replace(outputs_of(drawn), name=name)
    if call.takes_size:
        numbers = itertools.count()
        outputs = _from_batch_function(lambda n: call(rng, n, position=next(numbers)), name)
        return replace(outputs, notes=lambda: [_RESEEDED] * call.takes_seed, caveats=call.caveats)
    calls = call.one_by_one(rng, None, position=0, may_run_out=True)
    with subject_code(_MAKING, shown=_ROLE):
        first = next(calls)
    if isinstance(first, Iterator | np.random.BitGenerator | np.random.Generator | random.Random):
        return replace(outputs_of(first), name=name)
    return replace(_from_items(itertools.chain([first], calls), name), caveats=call.caveats)


def _from_batch_function(function: Callable[[int], Any], name: str) -> Outputs:
    def checked(drawn: Any, n: int) -> NDArray[Any]:
        values = _values(drawn)
        if values.shape not in ((n,), (n, 1), (1, n), (0,)):
            got = "a single value" if values.ndim == 0 else f"shape {values.shape}"
            raise InputError(f"{name}({n}) gave {got}; f(n) must give n values, or bytes")
        return values.ravel()

    def call(n: int) -> Any:
        with subject_code(_ROLE, n):
            return function(n)

    first_count = 64
    first = call(first_count)
    if isinstance(first, _BYTES):
        unread = [first]
        return _from_bytes(lambda n: unread.pop() if unread else function(n), name)
    drawn = [checked(first, first_count)]
    return Outputs(name, lambda n: drawn.pop() if drawn else checked(call(n), n))


def _values(drawn: Any) -> NDArray[Any]:
    """`drawn` as numbers or as labels. Integers that no one dtype holds stay exact, as objects."""
    if isinstance(drawn, np.ndarray) and np.any(getattr(drawn, "mask", False)):
        raise InputError("some values are masked; pass only the others")
    is_list = isinstance(drawn, list | tuple | range) and len(drawn) > 0
    if is_list and isinstance(drawn[0], enum.Enum):
        drawn = [each.name if isinstance(each, enum.Enum) else each for each in drawn]
    if is_list and isinstance(drawn[0], Decimal | Fraction):
        drawn = [_plain(each) if isinstance(each, Decimal | Fraction) else each for each in drawn]
    if isinstance(drawn, list | tuple | range) and not (is_list and isinstance(drawn[0], bool)):
        try:
            return np.frombuffer(array.array("Q", drawn), np.uint64)
        except OverflowError:
            if all(isinstance(each, int | np.integer) for each in drawn):
                return _integers([int(each) for each in drawn])
        except TypeError:
            pass
    try:
        values = as_array(drawn) if needs_converting(drawn) else np.asarray(drawn)
    except ValueError as error:
        raise InputError(f"{_ROLE} gave values of uneven shape") from error
    if values.dtype.kind in "OT" and not is_list and values.ndim:
        return _values(values.ravel().tolist()).reshape(values.shape)
    if values.dtype.kind == "U" and is_list and values.ndim == 1:
        _refuse_mixture(drawn)
    if values.dtype.kind not in "biufU":
        known = int | float | str
        odd = next((each for each in values.ravel().tolist() if not isinstance(each, known)), "")
        raise InputError(f"{_ROLE} gave {odd!r:.40}; it must give integers, floats or strings")
    return values


def _plain(number: Decimal | Fraction) -> int | float:
    return int(number) if math.isfinite(number) and number == int(number) else float(number)


def _integers(drawn: list[int]) -> NDArray[Any]:
    try:
        return np.array(drawn, np.int64)
    except OverflowError:
        return np.array(drawn, object)


def _refuse_mixture(drawn: Any) -> None:
    """NumPy has made text of all values. A few strings among numbers are errors, not labels."""
    texts = [each for each in drawn if isinstance(each, str)]
    if len(texts) < len(drawn):
        raise InputError(
            f"{_ROLE} gave {texts[0]!r:.40} among numbers; to test labels, give all as strings"
        )
