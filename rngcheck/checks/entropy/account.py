"""A finished run as the engine's Account."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from rngcheck.checks.entropy import findings, pictures, tables
from rngcheck.checks.entropy.bits import spelled
from rngcheck.checks.entropy.capture import BLOCK_SAMPLES, STANDARD_SAMPLES
from rngcheck.checks.entropy.diagnosis import diagnose
from rngcheck.checks.entropy.run import Run
from rngcheck.engine.conclusion import Results
from rngcheck.engine.ending import Extent
from rngcheck.engine.run import Account
from rngcheck.figure import Figure
from rngcheck.sources.batches import Rest

_NO_CERTIFICATION = (
    "this is no certification: that takes a model of the noise source and an accredited "
    "laboratory, and a predictable generator can pass"
)
_RESTS: tuple[Rest, ...] = ("some", "unknown", "endless", "none")


class WriteUp:
    """`worst` is the capture that is credited least."""

    def __init__(self, run: Run) -> None:
        self.run, self.records, self.options = run, run.records, run.options
        self.claim, self.width = run.options.at_least, max(each.width for each in run.records)
        self.worst = min(self.records, key=lambda each: each.least.credited)
        self.bounds = [findings.most_entropy(each, len(self.records)) for each in self.records]
        self.health = tables.health_details(self.records, run.health_entropy)
        capture = self.worst.capture
        self.bit_figures = capture.bit_figures() if capture.has_other_bits else []

    def account(self) -> Account:
        records, claim, at_most = self.records, self.claim, min(self.bounds)
        found = (
            *(findings.refutations(records, claim, self.run.settings) if claim else ()),
            *findings.tracks(records, self.options.restarts),
            *findings.skipped_estimators(self.worst, records),
        )
        results = Results(
            (findings.credit(records, claim, at_most),),
            sum(each.count for each in records),
            self.run.stopped,
            figures=tuple(self._figures()),
        ).with_findings(*found)
        credited = findings.in_bits(self.worst.least.credited, claim)
        is_cut = any(each.is_cut for each in records)
        lead = "not fully assessed" if is_cut else f"credited {credited}"
        captures = [each.capture for each in records]
        is_repeatable = not self.options.restarts or all(each.is_done for each in captures)
        return Account(
            results,
            self._extent(),
            subject=self._subject(),
            lead=f"{lead}; at most {findings.rounded_up(at_most)}",
            tail="" if claim else "no claim",
            details=self._details(),
            notes=tuple(self._notes()),
            caveats=tuple(dict.fromkeys(self._caveats())),
            file_warnings=[
                findings.where(each, records) + warning
                for each in records
                for warning in each.capture.outputs.warnings()
            ],
            amounts={"n": max(each.count for each in records)} if is_repeatable else {},
            diagnose=partial(diagnose, claim, at_most) if claim else None,
        )

    def _caveats(self) -> Iterator[tuple[str, str]]:
        for record in self.records:
            yield from record.capture.outputs.caveats
            for caveat in record.capture.caveats():
                yield "layout", findings.where(record, self.records) + caveat

    def _subject(self) -> str:
        first, *others = (each.capture.name for each in self.records)
        return f"{first} and {len(others)} more" if others else first

    def _extent(self) -> Extent:
        """Several captures count as one, which is short if any producer among them is."""
        records, n = self.records, self.options.n
        rests = [each.capture.rest() for each in records]
        short = [each for each in records if each.capture.has_ended and each.capture.limit]
        owing = [each for each in short if not each.capture.outputs.is_stored]
        detail = f" of {self.width} bit{'s' * (self.width > 1)}"
        if restarts := self.worst.least.restarts:
            detail += f" from {restarts.shape[0]:,} restarts{' each' * (len(records) > 1)}"
        return Extent(
            sum(each.count for each in records),
            "samples",
            "none" if n and short else min(rests, key=_RESTS.index),
            detail + (f" in {len(records)} captures" if records[1:] else ""),
            asked=n and n * len(records),
            is_stored=not owing,
        )

    def _details(self) -> dict[str, Any]:
        each = [tables.capture_details(*x) for x in zip(self.records, self.bounds, strict=True)]
        credited = [capture["min_entropy"] for capture in each]
        own = each[self.records.index(self.worst)]
        details = {key: own[key] for key in own if key not in ("name", "samples")}
        details |= {"at_most": min(self.bounds), "at_least": self.claim, "bits": self.width}
        if self.worst.least.is_cut:
            details["deciding"] = None
        if each[1:]:
            details |= {"captures": each, "spread": max(credited) - min(credited)}
        if self.bit_figures:
            details["each_bit"] = [figure._asdict() for figure in self.bit_figures]
        return details | {"health": self.health, "tables": list(self._tables())}

    def _tables(self) -> Iterator[tables.Table]:
        records, worst = self.records, self.worst
        if records[1:]:
            yield tables.capture_table(records, self.bounds)
        place = findings.where(worst, records, worst.least)
        yield tables.estimator_table(worst.least.assessment, place)
        if iid := worst.least.iid:
            yield tables.iid_table(iid)
        if self.health:
            yield tables.health_table(self.health)
        if self.bit_figures:
            positions = self.options.positions or ()
            yield tables.bit_table(self.bit_figures, positions, findings.where(worst, records))

    def _figures(self) -> Iterator[Figure]:
        worst, claim = self.worst, self.claim
        if self.records[1:]:
            yield pictures.captures(self.records, self.bounds, claim)
        bound = self.bounds[self.records.index(worst)]
        yield pictures.estimators(worst.least.assessment, claim, bound)
        yield pictures.histogram(worst, claim)
        yield pictures.along(worst, claim)
        if self.bit_figures:
            yield pictures.bits(self.bit_figures, self.options.positions or ())

    def _notes(self) -> Iterator[str]:
        records, options = self.records, self.options
        said = [list(each.capture.outputs.notes()) for each in records]
        yield from (note for note in said[0] if all(note in notes for notes in said))
        for record, notes in zip(records, said, strict=True):
            own = (note for note in notes if not all(note in others for others in said))
            yield from (findings.where(record, records) + note for note in own)
        if options.packed:
            end = "most" if options.packed == "msb" else "least"
            yield f"each bit was read as a sample, the {end} significant first"
        elif not options.positions:
            yield "the width of a sample was inferred from the highest bit in use; --bits sets it"
        elif any(each.capture.has_other_bits for each in records):
            yield f"only bits {spelled(options.positions)} were assessed, as one sample"
        if (fewest := min(each.count for each in records)) < STANDARD_SAMPLES:
            yield (
                f"the standard asks for {STANDARD_SAMPLES:,} samples in a capture, not {fewest:,}; "
                "with fewer it credits less, and sees less"
            )
        if any(each.blocks[1:] for each in records):
            yield (
                f"a capture of over {BLOCK_SAMPLES:,} samples is assessed in blocks, and the "
                "lowest figure is credited"
            )
        restarts = self.worst.least.restarts
        yield from restarts.notes if restarts else ()
        yield _NO_CERTIFICATION
