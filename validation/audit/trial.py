"""One generated run, and what it says about each invariant."""

import ast
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import numpy as np

from rngcheck.engine.diagnosis import BROKE_OFF
from rngcheck.report import Report
from validation.subjects.choosing import between
from validation.subjects.kinds import ALPHAS, Grade, Kind, Subject

SMALLEST, LARGEST = 30, 10**7
# Most wrong verdicts are on small inputs, and the few large runs take most of the time.
_USUAL_LARGEST = 10**5
_SHARE_LARGE = 0.03
_SHARE_ON_WORKERS = 0.15
_SHARE_CUT_BY_THE_CLOCK = 0.1
_SHARE_REPLAYED = 0.15


@dataclass(frozen=True)
class Trial:
    """`verdict` is "error" if the check raised. `replayed` is the replay's, if one was run."""

    kind: str
    number: int
    label: str
    grade: Grade
    alpha: float
    verdict: str
    detail: str
    warned: bool = False
    #: Whether the bounds of a pass cover the planted fault; None if there was nothing to compare.
    covered: bool | None = None
    replayed: str | None = None
    #: The verdict that the contract demands, where it demands one.
    owed: str | None = None
    undecidable: str = ""
    #: How a failure named the planted cause; None if there was nothing to judge.
    naming: Literal["right", "unnamed", "wrong"] | None = None
    owes_name: bool = False


def run_trial(
    kind: Kind, seed: int, number: int, largest: int, clock: bool = True, green: bool = False
) -> Trial | None:
    """The same for one seed and number, unless `clock` lets some runs be cut short.

    With `green`, only a subject that must pass is run, plainly and at the default alpha.
    """
    rng = np.random.default_rng([seed, zlib.crc32(kind.name.encode()), number])
    size = min(_size(rng), largest)
    alpha = float(rng.choice(ALPHAS))
    shares = (_SHARE_ON_WORKERS, _SHARE_CUT_BY_THE_CLOCK, _SHARE_REPLAYED)
    on_workers, is_cut, is_replayed = rng.random(3) < shares
    if green:
        alpha, on_workers, is_cut, is_replayed = min(ALPHAS), False, False, False
        if size < kind.enough:
            return None
    seconds = 10 ** rng.uniform(-2.5, -1)
    with ExitStack() as stack:
        subject = kind.make(rng, size, Path(stack.enter_context(TemporaryDirectory())))
        owed = None if is_cut and clock else _owed(subject, size >= kind.enough)
        if green and owed != "pass":
            return None
        options = {"alpha": alpha, **subject.options, "seed": int(rng.integers(2**32))}
        if on_workers:
            options["executor"] = stack.enter_context(ThreadPoolExecutor(2))
        if is_cut and clock:
            options["max_time"] = seconds
        named = (kind.name, number, subject.label, subject.grade, options["alpha"])
        try:
            report = subject.check(*subject.arguments(), **options)
            must_replay = on_workers or is_replayed or report.stopped == "time"
            can_replay = report.count > 0 and not _has_hung(report)
            replayed = _replay(subject, report) if must_replay and can_replay else None
        except Exception as error:
            return Trial(*named, "error", f"{type(error).__name__}: {error}")
    if broken := [note for note in report.notes if note.startswith(BROKE_OFF)]:
        return Trial(*named, "error", broken[0])
    warned = any(each.status == "warning" for each in report.findings)
    covered = _covers(report, subject.sizes)
    detail = f"{report}\nplanted {subject.sizes}, bounds {report.bounds}"
    trial = Trial(
        *named, report.verdict, detail, warned, covered, replayed, owed, subject.undecidable
    )
    return _with_naming(trial, subject, report) if subject.causes else trial


def _with_naming(trial: Trial, subject: Subject, report: Report) -> Trial:
    if report.verdict != "fail":
        return trial
    cause, fits = report.details.get("cause", ""), report.details.get("fits", "")
    owes_name = "" not in subject.causes
    is_right = cause in subject.causes
    if fits and subject.is_good_fit:
        is_right = (is_right or not owes_name) and subject.is_good_fit(fits)
    return replace(
        trial,
        detail=f"{trial.detail}\nnamed {cause!r} {fits}, planted {sorted(subject.causes)}",
        naming="unnamed" if not (cause or fits) else "right" if is_right else "wrong",
        owes_name=owes_name,
    )


def _owed(subject: Subject, is_enough: bool) -> str | None:
    if subject.plain_test_rejects:
        return "fail"
    return "pass" if subject.grade == "sound" and is_enough and not subject.undecidable else None


def _size(rng: np.random.Generator) -> int:
    is_large = rng.random() < _SHARE_LARGE
    low, high = (_USUAL_LARGEST, LARGEST) if is_large else (SMALLEST, _USUAL_LARGEST)
    return int(between(rng, low, high))


def _covers(report: Report, sizes: dict[str, float]) -> bool | None:
    shared = sizes.keys() & report.bounds.keys()
    if not (report.passed and shared):
        return None
    return all(report.bounds[name] >= sizes[name] for name in shared)


def _has_hung(report: Report) -> bool:
    """A hang is judged by the clock, which a replay does not have."""
    return any(
        each.test == "ending" and "seems to hang" in each.message for each in report.findings
    )


def _replay(subject: Subject, report: Report) -> str:
    """The verdict under the keywords of the replay line alone; a placeholder keeps its value."""
    call = ast.parse(report.replay, mode="eval").body
    if not isinstance(call, ast.Call):
        raise ValueError(f"the replay line is no call: {report.replay}")
    options: dict[str, Any] = {}
    for keyword in call.keywords:
        name = str(keyword.arg)
        is_placeholder = isinstance(keyword.value, ast.Name)
        options[name] = subject.options[name] if is_placeholder else ast.literal_eval(keyword.value)
    return str(subject.check(*subject.arguments(), **options).verdict)
