"""How a run ended: in words, and as the line that repeats it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rngcheck.engine.settings import Settings
from rngcheck.report import Report, Stop

#: Without a `max_time`, no check gives up on a slow source in fewer seconds than this.
LEAST_PATIENCE = 5.0

_HOW_IT_ENDED: dict[Stop, str] = {
    "complete": "{amount}{verb}",
    "failure": "stopped after {amount}",
    "end of data": "all {amount}{verb}",
    "time": "{amount}{verb} in the time allowed",
    "interrupt": "interrupted after {amount}",
}


def how_it_ended(stopped: Stop, amount: str, verb: str = "") -> str:
    """`stopped after 1,000 draws`, or with the verb "read", `all 1,000 values read`."""
    return _HOW_IT_ENDED[stopped].format(amount=amount, verb=verb and f" {verb}")


def with_replay(
    report: Report,
    settings: Settings,
    call: Sequence[str],
    options: Mapping[str, Any],
    amounts: Mapping[str, Any],
    *,
    is_paced: bool = False,
) -> Report:
    """The report with its replay line, and with `pinned`, from which a command makes its own.

    `call` is the function and its first arguments as they are spelled, and `options` the keywords
    that the user gave. `amounts` are keywords that read just what this run read, if any do. They
    replace the clock if the run was cut short, or `is_paced`: it chose them by the clock.
    """
    is_cut = report.stopped in ("time", "interrupt")
    pinned = dict(amounts) if (is_cut or is_paced) and report.count else {}
    if settings.max_time is not None:
        keeps_clock = not pinned and (is_cut or _lent_patience(settings.max_time, settings))
        pinned["max_time"] = settings.max_time if keeps_clock else None
    report = replace(report, pinned=pinned)
    keywords = {**options, **report.pinned}
    words = (f"{key}={value!r}" for key, value in keywords.items() if value is not None)
    return replace(report, replay=settings.replay(*call, *words))


def _lent_patience(max_time: float, settings: Settings) -> bool:
    """True if a run that the clock did not cut may have had less time without it."""
    return max_time > LEAST_PATIENCE and not settings.out_of_time()
