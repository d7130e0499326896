"""The plan for a two-sample check."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import Battery, Caveat, Draws, Plan
from rngcheck.checks.sampler.reference_labels import Labels, label_frequencies, names_by_hash
from rngcheck.checks.sampler.reference_reading import Matching
from rngcheck.checks.sampler.reference_supply import Supply
from rngcheck.checks.sampler.vector_plan import MANY_UNCERTAIN, between_draws, hiding, narrowness
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.laws.reference import Reference
from rngcheck.laws.vectors import Mask
from rngcheck.laws.vectors.base import real_rows
from rngcheck.statistics.references.binned import BinnedFeature
from rngcheck.statistics.references.entries import TwoSample
from rngcheck.statistics.references.features import Features, RowFeatures
from rngcheck.statistics.references.pairs import Pairs
from rngcheck.statistics.references.rare_values import MOST_VALUES, Column, RareValues
from rngcheck.statistics.references.repeats import RepeatsVersus
from rngcheck.statistics.references.search import Search
from rngcheck.statistics.references.versus import Compared, Frequencies, Stretch, Versus
from rngcheck.statistics.values.repeated_blocks import RepeatedBlocks
from rngcheck.statistics.values.sample import Locator
from rngcheck.statistics.values.support import Support
from rngcheck.wording import at_most

# The cells of all coordinates together, and the most and the fewest for each.
_ALL_CELLS, _MOST_CELLS, _MOST_CELLS_OF_MANY, _FEWEST_CELLS = 2**17, 4096, 512, 32
_MOST_STUDIED_DRAWS, _MOST_STUDIED_VALUES = 2**15, 2**20
_CUTTING_VALUES, _SLICE_VALUES = 2**21, 2**18
_LEAST_SEARCHED, _MOST_DISCRETE_COLUMNS = 100, 16
# Below so many draws, it is the reference that keeps a bound above 0.05.
_SMALL_REFERENCE = 2000
# A value that has not come among the first draws is surely rarer than this.
_RARE = 2.0**-8
# Independent draws meet the reference's rows about as often as those meet each other. Ten times
# that, with an allowance for chance when it is next to never, is copying.
_COPYING, _CHANCE_MEETINGS = 10, 30


class ReferencePlan(Plan):
    """Each coordinate is compared with all of the reference. For rows, a part of it is studied to
    choose features and to search, and is not counted where those are."""

    #: Only the reference knows the law of the numbers.
    marginal = None

    def __init__(self, law: Reference, supply: Supply, first: Draws, rounding: Any = None) -> None:
        super().__init__()
        self.supply, raw = supply, supply.held
        del supply.held  # The plan is sent to workers, which need only the counts.
        self.size, studied = supply.width, 0
        if self.size > 1:
            studied = min(
                len(raw) // 2, _MOST_STUDIED_DRAWS, max(_MOST_STUDIED_VALUES // self.size, 64)
            )
        # The features of rows depend on the codes, so those come from draws that they do not count.
        self.labels = Labels(raw, studied or len(raw)) if Labels.are_in(raw) else None
        held, coded = self._coded(raw), self._coded(first)
        self.matching = Matching(coded[~self._entries(coded)[1]], held, rounding)
        self.features: Features | None = None
        cutting = self._stretch(held[:: 1 + held.size // _CUTTING_VALUES], is_reference=True)
        entries = self._entry_statistic(cutting, first)
        self.first_labels = entries.binned[0].labels
        self.statistics: list[Versus | RepeatsVersus] = [entries]
        if studied:
            shape = max(first.shape[1:], held.shape[1:], key=len)
            is_copy = self._is_copy(coded, held)
            self.statistics += self._row_statistics(held[:studied], coded, shape, is_copy)
        for start, stretch in self._slices(held):
            for statistic in self.statistics:
                statistic.hold(
                    stretch if statistic is entries else stretch[max(studied - start, 0) :]
                )
        self.rare_values = self._rare_values(raw, first)
        self._settle_sequence(cutting, coded)
        self._report(law, len(held), first, cutting)

    def _coded(self, raw: Draws) -> Draws:
        return self.labels(raw) if self.labels else raw

    def spell(self, x: float) -> str:
        """A number of the first coordinate, as the user knows it."""
        names = self.first_labels
        return (names[int(x)] or "other") if names else f"{x:.6g}"

    def _where(self, at: int) -> str:
        return f" in coordinate {at + 1}" if self.size > 1 else ""

    def _entries(self, coded: Draws) -> tuple[Floats, Mask]:
        """A column for each finite draw, and which draws are not finite."""
        rows = real_rows(coded)
        if rows.shape[1] != self.size:
            raise InputError(
                f"each draw must have {self.size:,} entries, not shape {coded.shape[1:]}"
            )
        entries = np.ascontiguousarray(rows.T, dtype=float)
        is_finite = np.isfinite(entries).all(axis=0)
        return (entries if is_finite.all() else entries[:, is_finite]), ~is_finite

    def _stretch(self, coded: Draws, is_reference: bool) -> Stretch:
        entries, impossible = self._entries(coded)
        if is_reference and impossible.any():
            raise InputError("the reference holds NaN or an infinity")
        own, errors = self.matching.errors(entries)
        features = self.features(entries, errors) if self.features else (entries[:0], entries[:0])
        return Stretch(
            entries, errors, self.matching.readings(entries, own, is_reference), features
        )

    def _is_copy(self, coded: Draws, held: Draws) -> bool:
        """True, with a warning, if the draws share rows with the reference, as from one seed."""
        ours, theirs = (
            self.matching.keys(self._entries(each[: _CUTTING_VALUES // self.size + 1])[0])
            for each in (coded, held)
        )
        keys, counts = np.unique(theirs, return_counts=True)
        copies = int(np.isin(ours, keys).sum())
        expected = len(ours) * (counts[counts > 1].sum() + 1) / len(theirs)
        if copies <= _COPYING * expected + _CHANCE_MEETINGS:
            return False
        message = (
            f"{copies:,} of {len(ours):,} draws are rows of the reference itself, so agreement "
            "shows little, and no search was made; draw the two independently"
        )
        self.caveats.append(Caveat("copies", message, "Draws that come from the reference."))
        return True

    def _slices(self, held: Draws) -> Iterator[tuple[int, Stretch]]:
        step = max(_SLICE_VALUES // self.size, 1)
        for start in range(0, len(held), step):
            yield start, self._stretch(held[start : start + step], is_reference=True)

    def _entry_statistic(self, cutting: Stretch, first: Draws) -> TwoSample:
        cells = min(max(_ALL_CELLS // self.size, _FEWEST_CELLS), _MOST_CELLS_OF_MANY)
        cells = cells if self.size > 1 else _MOST_CELLS
        matching, labels, atoms = self.matching, {}, self.matching.atoms
        if self.labels:
            columns = np.flatnonzero(self.labels.is_label).tolist()
            labels = dict.fromkeys(columns, self.labels.names(first))
            atoms = atoms | dict.fromkeys(columns, self.labels.singles)
        # A constant that is computed, such as the diagonal of a correlation matrix, wavers.
        noise = 0 if self.matching.is_whole else 4 * self.matching.sides[1].unit
        binned = [
            BinnedFeature(self._where(at), (low, high), cells, labels.get(at, ()), noise)
            for at, (low, high) in enumerate(zip(*cutting.readings[0], strict=True))
        ]
        return TwoSample(binned, atoms, matching.beside_atoms, self.supply.sampler is not None)

    def _rare_values(self, held: Draws, first: Draws) -> RareValues | None:
        is_label = self.labels.is_label if self.labels else np.zeros(self.size, bool)
        discrete = np.flatnonzero(is_label | self.matching.is_whole)[:_MOST_DISCRETE_COLUMNS]
        names = names_by_hash(held, first) if self.labels else None
        columns = [
            Column(at, self._where(at), names if is_label[at] else None) for at in discrete.tolist()
        ]
        if not columns:
            return None
        if len(held) > (most := MOST_VALUES // len(columns)):
            # Saved data may be sorted.
            held = held[np.random.default_rng(0).random(len(held)) * len(held) < most]
        return RareValues(columns, self._frequencies(held, columns), self.supply.is_data)

    def _frequencies(self, raw: Draws, columns: Sequence[Column]) -> list[Frequencies]:
        are_labels = all(each.labels is not None for each in columns)
        numbers = raw if are_labels else real_rows(self._coded(raw))
        return [
            label_frequencies(raw.reshape(-1, self.size)[:, each.index])
            if each.labels is not None
            else np.unique(numbers[:, each.index], return_counts=True)
            for each in columns
        ]

    def _row_statistics(
        self, studied: Draws, coded: Draws, shape: tuple[int, ...], is_copy: bool
    ) -> Iterator[Versus | RepeatsVersus]:
        matching, entries = self.matching, self._entries(studied)[0]
        shape = () if "c" in (studied.dtype.kind, coded.dtype.kind) else shape
        self.features = Features(entries, shape, matching.arithmetic, bool(matching.grids))
        theirs = self._stretch(studied, is_reference=True)
        rows = self.features.common.tolist()
        if self.labels:
            rows = [self.labels.decoded(row) for row in rows]
        yield Pairs(theirs)
        yield RowFeatures(self.features, theirs, [f"{row!r:.70}" for row in rows])
        searched = min(len(coded) // 2, max(len(theirs), _MOST_STUDIED_VALUES // self.size))
        ours = self._stretch(coded[:searched], is_reference=False)
        # A search would learn copied rows by heart, and meet them again on the other side.
        if min(len(ours), len(theirs)) >= _LEAST_SEARCHED and not is_copy:
            yield Search(ours, theirs, self.features, searched)
        if not matching.grids and matching.bits >= 24:
            yield RepeatsVersus(matching.bits == 24, matching.is_whole)

    def _settle_sequence(self, cutting: Stretch, coded: Draws) -> None:
        """The tests between draws get one number of each, and need to know how often it repeats."""
        samples = [
            self._sequence(each) for each in (cutting, self._stretch(coded, is_reference=False))
        ]
        ordered = np.sort(samples[0])
        self.locator = Locator(
            np.unique(ordered[np.linspace(0, len(ordered) - 1, 1025).astype(int)])
        )
        counts = [np.unique(each, return_counts=True)[1] for each in samples if len(each)]
        self.heaviest = max(_RARE, *((each.max() / each.sum()) ** 0.5 for each in counts))

    def _sequence(self, stretch: Stretch) -> Floats:
        if self.features is None:
            return np.asarray(stretch.entries[0])
        # Unequal weights, as the plain sum of a row may be constant.
        weights = 1 / np.sqrt(np.arange(self.size) % 7 + 1)
        z = self.features.scaled(stretch.entries, stretch.errors)[0]
        return np.asarray(np.einsum("i,ij->j", weights, z))

    def _report(self, law: Reference, held: int, first: Draws, cutting: Stretch) -> None:
        supply, matching = self.supply, self.matching
        if not law.is_chosen and hasattr(law.source, "rvs"):
            self.notes.append(
                f"rngcheck has no exact form of {law.name}, so its own sampler is the reference; "
                "a fault that the two share would not show"
            )
        amount = f"{'the first ' if supply.is_partial else ''}{held:,} reference draws"
        self.notes.append(
            f"compared with {amount}{', and one more for each draw' if supply.sampler else ''}"
        )
        self.notes += supply.notes
        if supply.is_data and held < _SMALL_REFERENCE:
            self.notes.append("so small a reference limits what any number of draws can rule out")
        if not supply.is_seeded:
            self.notes.append(
                "the reference does not draw from rng alone, so the seed does not replay it"
            )
        hidden = matching.heaviest_step(cutting.entries)
        grids = " or ".join(sorted({str(each.precision) for each in matching.grids.values()}))
        self.details |= {"rounding": grids or str(matching.arithmetic), "allowance": hidden}
        if grids:
            self.notes.append(
                f"one side looks rounded to {grids}, so the other was rounded too, and a CDF may "
                f"be off by about {at_most(hidden or 1e-9)} unseen"
            )
        self.caveats += narrowness(matching.subject, first)
        if 2 * hidden > MANY_UNCERTAIN and len(matching.ways) > 1:
            cause = f"one step of the rounding ({grids}) holds {hidden:.0%} of the reference"
            advice = "if that is meant, round both sides alike or declare it with rounding="
            self.caveats.append(hiding(cause, advice))

    def numbers(self, raw: Draws, rng: np.random.Generator) -> tuple[Floats, Mask]:
        rows = real_rows(self._coded(raw))
        return rows[:, 0], np.asarray(~np.isfinite(rows).all(axis=1))

    def sample(self, raw: Draws, start: int, seed: int) -> Compared:
        coded, fresh = self._coded(raw), self.supply.fresh(start, len(raw), seed)
        with np.errstate(all="ignore"):
            ours, theirs = self._stretch(coded, is_reference=False), None
            if fresh is not None:
                theirs = self._stretch(self._coded(fresh), is_reference=True)
            values = np.require(self._sequence(ours), float, ["C", "W", "A"])
        impossible = np.zeros(len(raw), bool) if len(ours) == len(raw) else self._entries(coded)[1]
        columns = self.rare_values.columns if self.rare_values else ()
        is_read = columns and start * len(columns) < MOST_VALUES
        sides = [each for each in (raw, fresh) if is_read and each is not None]
        return Compared(
            *(raw, values, impossible, self.locator, start, seed),
            ours=ours,
            theirs=theirs,
            frequencies=[self._frequencies(each, columns) for each in sides],
        )

    def battery(self) -> Battery:
        compared = (each.blank() for each in (*self.statistics, self.rare_values) if each)
        return [Support(""), RepeatedBlocks(self.heaviest), *compared, *between_draws(self.size)]
