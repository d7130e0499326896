"""check_sequence: does a port give the same outputs as its reference?"""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from rngcheck.breaks import is_broken, until_break
from rngcheck.checks.sequence.diagnosis import diagnose
from rngcheck.checks.sequence.findings import difference_finding, pairing_caveats, sameness_finding
from rngcheck.checks.sequence.pairing import Pairing, pairings
from rngcheck.checks.sequence.side import Side
from rngcheck.checks.sequence.subject import Subject, share_file_options, share_stated_seed
from rngcheck.engine.conclusion import Results
from rngcheck.engine.ending import Extent, ended_early
from rngcheck.engine.progress import show_progress
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError
from rngcheck.report import Finding, Report, Stop
from rngcheck.sources.batches import Rest
from rngcheck.sources.containers import can_reopen
from rngcheck.statistics.sequences.agreement import Agreement
from rngcheck.wording import name_of, spelling_of

#: So many outputs are compared by default, unless a side is stored: 160 of MT19937's refills.
DEFAULT_OUTPUTS = 100_000
_TIME_BUDGET = 8.0
# So many are held at a time. A slip is looked for in all of them.
_CHUNK = 2**17


def check_sequence(
    source: Any,
    like: Any,
    n: int | None = None,
    *,
    format: str | None = None,
    column: str | int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
) -> Report:
    """Check that a generator gives the same outputs as a reference, in the same order.

    Words are compared exactly, or with the floats that they are scaled to. Printed floats must
    agree as far as they are printed. After a failure, ``report.details`` has ``position``, which
    counts from 1, both values as ``source`` and ``reference``, and ``slip`` if one was recognised.

    Parameters
    ----------
    source, like
        Anything that `check_generator` takes, or the name of a built-in generator. A name may state
        its seed, as ``"mt19937:5489"`` and ``"lcg:A,C,M,X0"`` do. A function of a size is called
        once.
    n : int, optional
        How many outputs to compare. By default all that are stored, or else 100,000.
    seed : int, optional
        Both sides get this one, if they take a seed and none is stated.
    format, column
        How to read the source's file. They hold for the reference if that is the only file, or has
        the same suffix.
    alpha, strict, max_time
        As for `check_generator`. No chance is involved, so `alpha` changes nothing.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    n = None if n is None else whole_number("n", n)
    if like is None:
        raise InputError("give the reference that the outputs are to be like")
    if source is like and not (callable(source) or isinstance(source, str) or can_reopen(source)):
        raise InputError("both sides are one object, whose outputs they would share; give two")

    def examine() -> Account:
        with ExitStack() as stack:
            ours, theirs = (
                Subject(source, "the source", stack),
                Subject(like, "the reference", stack),
            )
            share_file_options(ours, theirs, format, column)
            share_stated_seed(ours, theirs)
            return _Comparison(ours, theirs, n, settings).account()

    arguments = [spelling_of(source, "source"), spelling_of(like, "like")]
    options = {"n": n, "format": format, "column": column}
    budget = None if n else _TIME_BUDGET
    call = Invocation("sequence", name_of(source), "check_sequence", arguments, options, budget)
    return run_check(call, settings, examine)


@dataclass
class _Comparison:
    source: Subject
    reference: Subject
    n: int | None
    settings: Settings
    #: Each side that is stored data, if the user asked for no amount.
    stored: list[Side] = field(default_factory=list)
    #: When the first outputs came, which may take a compiler's time.
    started: float = math.inf

    def late(self) -> bool:
        if self.n or self.stored or self.settings.max_time:
            return self.settings.out_of_time()
        self.started = min(self.started, self.settings.elapsed)
        return self.settings.elapsed - self.started > _TIME_BUDGET

    def account(self) -> Account:
        size = self.n or self._default_size()
        found = pairings(self.source, self.reference, self.settings.seed, size, self.late)
        pairing = found[0].adopt()
        limit = self.n or (math.inf if self.stored else size)
        agreement = Agreement(*(each[:size] for each in pairing.held()))
        stopped: Stop | None = None
        while stopped is None:
            wanted, before = int(min(limit - agreement.count, _CHUNK)), agreement.count
            pairing.hold(wanted, self.late)
            ours, theirs = (each[:wanted] for each in pairing.held())
            with until_break():
                agreement.update(ours, theirs)
            count = before + min(len(ours), len(theirs))
            if agreement.difference:
                finding = difference_finding(found, agreement, before, count, self.late)
                return self._account(pairing, agreement, finding, count, "failure")
            pairing.source.drop(count - before)
            pairing.reference.drop(count - before)
            show_progress(count / limit if self.n else None, f"compared {count:,} outputs")
            stopped = self._reason_to_stop(pairing, count >= limit)
        return self._account(
            pairing, agreement, sameness_finding(agreement), agreement.count, stopped
        )

    def _default_size(self) -> int:
        """A function of a size is called once, so it must know the length of stored data."""
        subjects = (self.source, self.reference)
        sides = (side for each in subjects if each.is_data for side in each.sides(None, 0))
        self.stored = [side for side in sides if side.outputs.is_stored]
        if not self.stored or not any(each.is_code for each in subjects):
            return DEFAULT_OUTPUTS
        self.stored[0].hold(math.inf, self.late)
        return max(self.stored[0].pulled, 1)

    def _reason_to_stop(self, pairing: Pairing, is_complete: bool) -> Stop | None:
        if is_complete:
            return "complete"
        if is_broken() or _ended(pairing):
            return "end of data"
        return "time" if self.late() else None

    def _account(
        self, pairing: Pairing, agreement: Agreement, finding: Finding, count: int, stopped: Stop
    ) -> Account:
        source, reference = pairing.source, pairing.reference
        ended = _ended(pairing) if stopped == "end of data" and not is_broken() else []
        compared = count - source.dropped
        if source.outputs.is_finite and not is_broken():
            source.hold(compared + 1)
        asked, findings = self.n or self._implied_amount(pairing), [finding]
        caveats = pairing_caveats(pairing, agreement)
        if ended == [reference] and self.n:
            findings.append(ended_early("the reference", Extent(count, "outputs", asked=self.n)))
        if count and len(ended) == 1 and not asked and {*self.stored} - {*ended}:
            shorter = "source" if ended == [source] else "reference"
            caveats.append(
                ("length", f"the {shorter} ends after {count:,} outputs, before the other")
            )
        if reference in ended:  # Then the source has given all that could be asked of it.
            stopped = "complete"
        rest = _rest(source, compared)
        return Account(
            Results(tuple(findings), count, stopped, ruled_out=_ruled_out(count)),
            Extent(
                count, "outputs", rest, verb="compared", asked=asked if source in ended else None
            ),
            lead=f"like {self.reference.name}",
            details=finding.details,
            notes=tuple(_notes(pairing)),
            caveats=caveats,
            file_warnings=(*source.outputs.warnings(), *reference.outputs.warnings()),
            amounts={"n": count},
            diagnose=diagnose,
        )

    def _implied_amount(self, pairing: Pairing) -> int | None:
        """A function owes what it was asked for, and a producer all that the reference stores."""
        source, reference = pairing.source, pairing.reference
        if source.asked:
            return source.asked if source.pulled < source.asked else None
        if self.stored == [reference] and source.has_ended:
            reference.hold(math.inf, self.late)
            return reference.pulled // reference.view.span
        return None


def _ended(pairing: Pairing) -> list[Side]:
    """The sides that have nothing left to compare."""
    sides = (pairing.source, pairing.reference)
    for side in sides:
        if side.outputs.is_finite and any(each.has_ended for each in sides):
            side.hold(1)
    return [side for side in sides if side.has_ended and not len(side.held())]


def _rest(source: Side, compared: int) -> Rest:
    """What is left of the source, of whose held outputs so many were `compared`."""
    has_more = len(source.held()) > compared
    if source.has_ended and not has_more and not is_broken():
        return "none"
    if source.outputs.is_stored:
        return "some" if has_more else "unknown"
    return "unknown" if source.outputs.is_pipe else "endless"


def _ruled_out(count: int) -> tuple[str, ...]:
    return (f"any difference in the first {count:,} outputs",)


def _notes(pairing: Pairing) -> Iterator[str]:
    for role, side in (("the source", pairing.source), ("the reference", pairing.reference)):
        if side.how:
            yield f"{role} has {side.how}"
        if side.view.note:
            yield f"{role}'s {side.view.note}"
        yield from (f"{role}: {note}" for note in side.outputs.notes())
