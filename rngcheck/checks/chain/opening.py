"""Whatever holds a user's draws, as a list of chains with time along the first axis."""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import break_cause, raise_if_broken, until_break
from rngcheck.checks.chain.columns import CHAIN_NUMBER, Column, chosen_columns
from rngcheck.checks.chain.layout import Shape, as_chains
from rngcheck.checks.chain.padding import Padding, without_gaps
from rngcheck.deadline import OutOfTime
from rngcheck.engine.progress import announce_pipe
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.sources.batches import Rest
from rngcheck.sources.containers import can_reopen, is_file, raise_for_tallies
from rngcheck.sources.draws.opening import open_sampler
from rngcheck.sources.draws.tensors import as_array, has_mask
from rngcheck.sources.files import Data, open_data
from rngcheck.sources.files.request import Want
from rngcheck.wording import name_of

#: Steps asked of a function or an iterator, if the user names no amount.
DEFAULT_STEPS = 2**20
_ROWS_PER_READ = 2**16
# Chains in one table, if it is a program's or if each column is read by itself.
_MOST_STACKED = 64
_ENDS_IN_BLANKS = (
    "columns that end in blank cells were taken to be shorter, but pandas also leaves a NaN blank; "
    "if no chain broke down, give each in a file of its own"
)


@dataclass
class Record:
    """`labels` name the entries of a state, if the source does."""

    name: str
    chains: list[NDArray[Any]] = field(default_factory=list)
    labels: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)
    warnings: list[Any] = field(default_factory=list)
    padding: Padding = field(default_factory=Padding)
    rest: Rest = "none"
    #: The length of each chain that a producer handed over, as opposed to a file or an array.
    produced: list[int] = field(default_factory=list)
    #: The length of each chain that the clock cut short.
    cut: list[int] = field(default_factory=list)
    has_all_sources: bool = False
    #: True if a program's output ended before the steps that were wanted of it.
    has_run_dry: bool = False


@dataclass(frozen=True)
class Opener:
    """Reads sources of states of one `shape`. `steps` is how far a function is run."""

    shape: Shape
    settings: Settings
    steps: int | None = None
    format: str | None = None
    column: Column = None

    def open(self, draws: Any) -> Record:
        sources = list(draws) if _is_list_of_sources(draws) else [draws]
        record = Record(_name(sources))
        with until_break():
            for number, source in enumerate(sources):
                first = len(record.chains)
                self._add(record, source, number)
                record.chains[first:] = record.padding.removed_from(record.chains[first:])
                # The clock leaves each source its first part, or no `n` would replay the run.
                if type(break_cause()) is not OutOfTime:
                    raise_if_broken()
            record.has_all_sources = True
        if not sum(map(len, record.chains)):
            raise_if_broken()
            raise InputError(f"{record.name} is empty")
        if len({chain.shape[1:] for chain in record.chains}) > 1:
            raise InputError("the states of the chains do not all have one shape")
        record.notes = list(dict.fromkeys(filter(None, record.notes)))
        return record

    def _add(self, record: Record, source: Any, number: int) -> None:
        raise_for_tallies(source)
        if is_file(source):
            self._add_file(record, source)
        elif self.format is not None:
            raise InputError(f"format applies to files, not to {name_of(source)}")
        elif (named := _named_array(source, self.column)) is not None:
            self._add_array(record, named)
        elif _is_table(source):
            self._add_table(record, _columns_of(source), self.column)
        elif self.column is not None:
            raise InputError("column applies to files and tables; slice an array before passing it")
        elif callable(source) or isinstance(source, Iterator):
            self._add_run(record, source, number)
        elif has_mask(source):
            self._add_masked(record, np.ma.array(source))
        else:
            self._add_array(record, as_array(source))

    def _add_masked(self, record: Record, draws: Any) -> None:
        if draws.dtype.kind not in "biuf" or np.isnan(draws.compressed()).any():
            raise InputError("only numbers without NaN may be masked; give the chains as a list")
        first = len(record.chains)
        floats = draws if draws.dtype.kind == "f" else draws.astype(float)
        self._add_array(record, floats.filled(np.nan))
        chains = without_gaps(record.chains[first:])
        record.chains[first:] = [each.astype(draws.dtype) for each in chains]

    def _add_array(self, record: Record, values: NDArray[Any]) -> None:
        chains, note = as_chains(values, self.shape)
        record.chains += chains
        record.notes.append(note)

    def _add_table(self, record: Record, table: list[tuple[str, Any]], column: Column) -> None:
        parts, labels, note = chosen_columns(table, column, self.shape)
        record.notes.append(note)
        record.labels = labels
        for part in parts:
            if self.shape.width is None and any(name for name, _ in table):
                record.chains += list(part.T)
            else:
                self._add_array(record, part)

    @property
    def _wanted(self) -> int:
        return self.steps or max(DEFAULT_STEPS // (self.shape.width or 1), 2**14)

    def _add_run(self, record: Record, source: Any, number: int) -> None:
        steps = self._wanted
        with closing(open_sampler(source)) as sampler:
            values = sampler.draw(
                self.settings.rng(0, number), steps, self.settings.out_of_time, number
            )
        record.produced.append(len(values))
        if len(values) == steps:
            record.rest = "unknown" if sampler.is_data else "endless"
        if sampler.is_data and len(values) == steps and self.steps is None:
            record.notes.append(
                f"only {steps:,} steps were taken from the iterator; give n for more"
            )
        if len(values):
            self._add_array(record, values)
        if len(values) < steps and self.settings.out_of_time():
            record.cut.append(len(values))
            with until_break():
                raise OutOfTime

    def _add_file(self, record: Record, source: Any) -> None:
        column = self.column if isinstance(self.column, str | int | None) else ",".join(self.column)
        want: Want = "values" if self.shape.is_text else "table"
        with closing(open_data(source, want, self.format, column)) as data:
            before = len(record.chains)
            self._add_data(record, source, data, column)
        lengths = [len(chain) for chain in record.chains[before:]] or [0]
        if data.is_command:
            record.has_run_dry = record.rest == "none" and min(lengths) < self._wanted
        elif not data.is_stored:
            record.produced += lengths
        record.cut += lengths if self.settings.out_of_time() else []

    def _add_data(self, record: Record, source: Any, data: Data, column: str | int | None) -> None:
        names, counters, shape = data.names, data.row_numbers, data.shape
        # A list of names may hold commas of its own, as in Sigma[1,2].
        unused = self.column if data.unused_column == column else data.unused_column
        first, is_uneven = len(record.chains), False
        try:
            values = self._read(data, record)
        except InputError:
            if not can_reopen(source):
                raise
            # A column that names a sheet or a variable could not be given beside a number.
            places = data.places if data.unused_column == column else ()
            if is_uneven := len(values := self._uneven_columns(source, places)) > 0:
                record.notes += data.notes
                record.warnings += [*data.warnings, _ENDS_IN_BLANKS]
            elif any(names) or self.column is not None or self.shape.width:
                raise
            else:
                # Lines of unequal length are no table, but may be one chain, so many to a line.
                with closing(open_data(source, "values", self.format)) as flat:
                    values, names, counters = self._read(flat, record), (), ()
        if not len(values):
            return
        if shape is not None and len(shape) > 2 and values.size == math.prod(shape):
            values, names, counters = values.reshape(shape), (), ()
        if values.ndim == 1 or not any(names):
            kept = np.delete(values, counters, axis=1) if len(counters) < len(names) else values
            if (
                kept.shape[1:] in ((), (1,))
                and self.shape.width
                and not len(kept) % self.shape.width
            ):
                kept = kept.reshape(-1, self.shape.width)
            if unused is not None:
                raise InputError(f"{data.name} has no header, so give the column's number")
            self._add_array(record, kept)
        else:
            table = [(name, values[:, at]) for at, name in enumerate(names) if at not in counters]
            self._add_table(record, table, unused)
        if is_uneven:
            record.chains[first:] = without_gaps(record.chains[first:])

    def _uneven_columns(self, source: Any, places: tuple[int, ...]) -> NDArray[Any]:
        """A table in which some columns end in blank cells, with NaN for those. Else nothing."""
        columns = []
        with suppress(InputError):
            for at in places if len(places) <= _MOST_STACKED else ():
                with closing(open_data(source, "values", self.format, at + 1)) as column:
                    columns.append(self._read(column, Record(column.name)).astype(float))
        raise_if_broken()
        lengths = [len(each) for each in columns] or [0]
        # A short last line alone is that of a file that was cut, or of one chain that was wrapped.
        is_uneven = len(columns) == len(places) and max(lengths) > min(lengths) + 1
        if not is_uneven or any(np.isnan(each).any() for each in columns):
            return np.empty(0)
        table = np.full((max(lengths), len(columns)), np.nan)
        for at, each in enumerate(columns):
            table[: len(each), at] = each
        return table

    def _most_rows(self, data: Data) -> int:
        """A program may be endless, unless its output is an array."""
        if not data.is_command or data.shape is not None:
            return sys.maxsize
        if any(map(CHAIN_NUMBER.fullmatch, data.names)):  # One chain may follow the other.
            return max(DEFAULT_STEPS, _MOST_STACKED * (self.steps or 0))
        return self._wanted * (1 if data.names[1:] else self.shape.width or 1)

    def _read(self, data: Data, record: Record) -> NDArray[Any]:
        parts: list[NDArray[Any]] = []
        missing = self._most_rows(data)
        if not (data.is_finite or data.is_command):
            announce_pipe(data.name, self.settings)
        with until_break():
            while missing and len(part := data.read(min(missing, _ROWS_PER_READ))):
                parts.append(part[:missing])
                missing -= len(parts[-1])
                if self.settings.out_of_time():
                    raise OutOfTime
        record.rest = record.rest if missing else "endless"
        record.notes += data.notes
        record.warnings += data.warnings
        return np.concatenate(parts) if parts else np.empty(0)


def _is_list_of_sources(draws: Any) -> bool:
    """False for a list of states, and for chains of one length, which make one array."""
    if not isinstance(draws, list | tuple) or not draws:
        return False
    first = draws[0]
    if isinstance(first, str):
        # Strings may be the labels of states. A file exists, or has a suffix such as .csv.
        return Path(first).suffix[1:2].isalpha() or can_reopen(first)
    is_run = callable(first) or isinstance(first, Iterator)
    return is_run or is_file(first) or _is_table(first) or _is_ragged(draws)


def _is_table(source: Any) -> bool:
    has_fields = isinstance(source, np.ndarray) and source.dtype.names is not None
    return has_fields or isinstance(source, Mapping) or hasattr(source, "columns")


def _named_array(source: Any, column: Column) -> NDArray[Any] | None:
    """One variable of a mapping that is no table, as NumPyro and ArviZ keep their draws."""
    if not (isinstance(source, Mapping) and isinstance(column, str) and column in source):
        return None
    is_flat = all(as_array(each).ndim == 1 for each in source.values())
    return None if is_flat else as_array(source[column])


def _columns_of(table: Any) -> list[tuple[str, Any]]:
    names = getattr(getattr(table, "dtype", None), "names", None) or getattr(
        table, "columns", table
    )
    columns = [(str(name), as_array(table[name])) for name in names]
    # ArviZ and pandas keep the chain's number in the index.
    levels = [each for each in getattr(getattr(table, "index", None), "names", ()) if each]
    return [(str(each), as_array(table.index.get_level_values(each))) for each in levels] + columns


def _is_ragged(draws: Sequence[Any]) -> bool:
    is_nested = hasattr(draws[0], "__len__") and not isinstance(draws[0], str | bytes)
    return is_nested and len({len(each) if hasattr(each, "__len__") else -1 for each in draws}) > 1


def _name(sources: list[Any]) -> str:
    first = sources[0]
    if not (is_file(first) or callable(first)) or isinstance(first, bytes):
        return "draws"
    return f"{name_of(first)} and {len(sources) - 1} more" if sources[1:] else name_of(first)
