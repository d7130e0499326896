"""How a run ended: how much it read, in words, and whether that ending bars a pass."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rngcheck.breaks import is_subjects_fault
from rngcheck.deadline import Hung, OutOfTime
from rngcheck.engine.budget import undecided
from rngcheck.report import Finding, Stop
from rngcheck.sources.batches import Rest
from rngcheck.spelling import flag_of
from rngcheck.statistics.base import Undecided

_LOOKS_FOR = "A subject that hangs, raises or ends early, and a run that is interrupted."
_HOW_IT_ENDED: dict[Stop, str] = {
    "complete": "{amount}{verb}",
    "failure": "stopped after {amount}",
    "end of data": "all {amount}{verb}",
    "time": "{amount}{verb} in the time allowed",
    "interrupt": "interrupted after {amount}",
}
_REST: dict[Rest, str] = {"some": ", more remain unread", "unknown": ", not read to the end"}


class GoingOn(KeyboardInterrupt):
    """The cause given for a report of a run that has not ended. It is never raised."""


@dataclass(frozen=True)
class Extent:
    """A run read `count` of `unit`, as in "1,000 tokens of 96 bits" with that `detail`.

    `total` is how many there are, if that is known, and `asked` how many the user asked for.
    """

    count: int
    unit: str
    rest: Rest = "endless"
    detail: str = ""
    verb: str = ""
    total: int | None = None
    asked: int | None = None
    #: True for a file or an array, which is short but not broken if it holds less than was asked.
    is_stored: bool = False

    @property
    def is_short(self) -> bool:
        return self.rest == "none" and self.asked is not None and self.count < self.asked

    def __str__(self) -> str:
        is_part = self.total is not None and self.count < self.total
        if is_part:
            return f"{self.count:,} of {self.total:,} {self.unit}{self.detail}"
        unit = self.unit.removesuffix("s") if self.count == 1 else self.unit
        return f"{self.count:,} {unit}{self.detail}"


@dataclass(frozen=True)
class Ending:
    """Why a run stopped, and what broke it off, if anything did."""

    stopped: Stop
    extent: Extent | None
    cause: BaseException | None = None

    @classmethod
    def of(cls, stopped: Stop, extent: Extent | None, cause: BaseException | None) -> "Ending":
        """`stopped` is what the loop saw, to which a break looks like the end of the data."""
        if isinstance(cause, KeyboardInterrupt):
            stopped = "interrupt"
        elif cause is not None:
            stopped = "time" if isinstance(cause, OutOfTime) else "end of data"
        return cls(stopped, extent, cause)

    @property
    def has_subject_broken(self) -> bool:
        """True if it hung or raised."""
        return is_subjects_fault(self.cause)

    def in_words(self) -> str:
        """Such as `stopped after 1,000 draws, more remain unread`."""
        extent = self.extent
        if extent is None:
            return ""
        if isinstance(self.cause, GoingOn):
            return f"unfinished after {extent}"
        if self.has_subject_broken:
            return f"broke off after {extent}"
        is_whole = extent.rest == "none" and self.stopped != "interrupt"
        stopped = "end of data" if is_whole else self.stopped
        stopped = "complete" if stopped == "end of data" and extent.count < 2 else stopped
        amount = str(extent)
        if stopped == "complete" and extent.total is not None and extent.rest == "some":
            amount = f"the first {amount}"
        words = _HOW_IT_ENDED[stopped].format(amount=amount, verb=extent.verb and f" {extent.verb}")
        if extent.is_short:
            return f"{words}, short of the {extent.asked:,} asked for"
        return words if extent.total is not None else words + _REST.get(extent.rest, "")

    def obstacle(
        self, is_endless: bool = False, amounts: Mapping[str, Any] | None = None
    ) -> Finding | None:
        """Ctrl-C bars no pass of a run that `is_endless`, as that is its one way to end.

        A program's run gives the `amounts` that it read. Nothing tells an exit that was meant from
        one that was not, so a program owes the default amount too.
        """
        extent, reason = self.extent, None
        if isinstance(self.cause, GoingOn):
            reason = Undecided(
                "the run was still going when this was written, and no test had failed"
            )
        elif self.stopped == "interrupt":
            if self.cause is not None and isinstance(hang := self.cause.__cause__, Hung):
                reason = Undecided(f"the run was interrupted after {hang}")
            elif not is_endless:
                reason = Undecided("the run was interrupted", "let it finish")
        elif isinstance(self.cause, Hung):
            reason = Undecided(
                f"{self.cause} and seems to hang", "if it is only slow, give a longer --max-time"
            )
        elif self.has_subject_broken:
            reason = Undecided(str(self.cause))
        elif amounts and extent is not None and extent.is_short:
            return ended_early("the command", extent, amounts)
        elif amounts and extent is not None and not extent.asked and self.stopped == "end of data":
            reason = Undecided(
                f"the command ended after {extent}, before the check had read enough",
                f"if it is meant to give no more, say so with {_as_options(amounts)}",
            )
        elif extent is not None and extent.is_short and not extent.is_stored:
            return ended_early("the data", extent)
        return undecided("ending", _LOOKS_FOR, reason) if reason else None


def ended_early(what: str, extent: Extent, amounts: Mapping[str, Any] | None = None) -> Finding:
    """`amounts` are the keywords that ask for just what came."""
    message = f"{what} ended after {extent.count:,} of the {extent.asked:,} {extent.unit} asked for"
    remedy = f"find out why {'it' if amounts else 'its producer'} stopped, or ask for less"
    remedy += f", as with {_as_options(amounts)}" if amounts and extent.count else ""
    return undecided("ending", _LOOKS_FOR, Undecided(message, remedy))


def _as_options(amounts: Mapping[str, Any]) -> str:
    return " ".join(f"{flag_of(key)} {value}" for key, value in amounts.items())
