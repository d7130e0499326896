"""The result of every check: plain frozen data."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from rngcheck.figure import Figure
from rngcheck.version import __version__

Status = Literal["pass", "fail", "warning", "skipped"]
Verdict = Literal["pass", "fail", "inconclusive"]
Stop = Literal["complete", "failure", "end of data", "time", "interrupt"]


@dataclass(frozen=True)
class Finding:
    """What one test concluded.

    Attributes
    ----------
    test : str
        Its stable name.
    status : {"pass", "fail", "warning", "skipped"}
    p_value : float or None
        None if the test was skipped or is not statistical.
    message : str
        What was seen, in plain words.
    looks_for : str
        One sentence on the fault that the test detects.
    threshold : float or None
        The share of the run's alpha that `p_value` was held against.
    details : dict
        Figures behind the message.
    bars_pass : bool
        True if the test could not decide something that a pass needs. Its status is "skipped".
    """

    test: str
    status: Status
    p_value: float | None
    message: str
    looks_for: str = ""
    threshold: float | None = None
    details: dict[str, Any] = field(default_factory=dict)
    bars_pass: bool = False

    def __post_init__(self) -> None:
        for name in ("p_value", "threshold", "details"):
            object.__setattr__(self, name, plain(getattr(self, name)))


@dataclass(frozen=True, repr=False)
class Report:
    """One verdict and the evidence for it. A report is true only if the verdict is "pass".

    Attributes
    ----------
    kind : str
        Which check made it: "generator", "sampler", "estimator", "period", ...
    subject : str
        The name of what was checked.
    verdict : {"pass", "fail", "inconclusive"}
    alpha : float
        The bound on the probability that a sound subject fails this whole run.
    seed : int
        Gives the same result when passed back.
    count : int
        Values read.
    findings : tuple of Finding
        The most telling first.
    details : dict
        Figures of this kind of check: period, tail, spectral, slope, ...
    summary : str
        What was read, such as "31-bit words, stopped after 64 KiB".
    notes : tuple of str
        What had to be inferred, and hints.
    ruled_out : tuple of str
        What a pass excludes, in words.
    bounds : dict of str to float
        Upper confidence bounds on the subject's deviations, allowances included, such as "cdf",
        "tail", "shift" or "bias". In at most one run of 1,000 is any too small. Empty on a failure.
    replay : str
        A line to paste that repeats the run.
    stopped : {"complete", "failure", "end of data", "time", "interrupt"}
    pinned : dict
        The limits that the replay line sets, such as the `n` that a run cut short had read.
        None is for one that it leaves out.
    diagnosis : str
        The line under the headline. For a failure it is the likeliest cause, and for an
        inconclusive run the reason. It is empty in a report that an earlier release stored.
    """

    kind: str
    subject: str
    verdict: Verdict
    alpha: float
    seed: int
    count: int
    findings: tuple[Finding, ...]
    details: dict[str, Any] = field(default_factory=dict)
    summary: str = ""
    notes: tuple[str, ...] = ()
    ruled_out: tuple[str, ...] = ()
    replay: str = ""
    strict: bool = False
    stopped: Stop = "complete"
    figures: tuple[Figure, ...] = ()
    version: str = __version__
    bounds: dict[str, float] = field(default_factory=dict)
    pinned: dict[str, Any] = field(default_factory=dict)
    diagnosis: str = ""

    def __post_init__(self) -> None:
        for name in ("alpha", "seed", "count", "details", "bounds", "pinned"):
            object.__setattr__(self, name, plain(getattr(self, name)))

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    def __bool__(self) -> bool:
        return self.passed

    def require(self) -> None:
        """Raise an AssertionError with the diagnosis, unless the verdict is "pass"."""
        __tracebackhide__ = True
        if not self.passed:
            from rngcheck import render

            raise AssertionError(render.as_assertion(self))

    def save(self, path: str | os.PathLike[str], *, slips: bool = True) -> None:
        """Write the report atomically. The suffix picks the format.

        That is .html, .png, .pdf (slides), .json, .xml (JUnit) or .md. `x.svg` gets the most
        telling figure, `x-2.svg` the next, and so on. With `slips=False`, a theorem's slides and
        pages leave out the remarks on its lecture's mistakes.
        """
        from rngcheck import render

        render.save(self, path, slips)

    def __repr__(self) -> str:
        from rngcheck import render

        return render.for_console(render.as_text(self))

    def _repr_html_(self) -> str:
        from rngcheck import render

        return render.as_notebook_html(self)


def plain(value: Any) -> Any:
    """`value` as strict JSON would give it back: NaN and infinities become None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
