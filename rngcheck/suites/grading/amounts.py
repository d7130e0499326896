"""How much a submission is asked for, and for how long, where the task does not say."""

import os
from dataclasses import replace

from rngcheck.sources.expressions import parse_number
from rngcheck.suites.declaration import DeclaredCheck

# A loop in plain Python makes each of these in about a second.
_DEFAULT_N = {"sampler": 2**18, "mean": 2**16, "estimator": 2**10, "sequence": 10_000}
# An estimator needs hundreds of runs to pass, so one that is too slow gets smaller sizes.
_SLOW_ESTIMATOR_N = 2**8
_FILE_OPTIONS = ("format", "column")


def with_limit(check: DeclaredCheck, seconds: float) -> DeclaredCheck:
    return replace(check, options={"max_time": seconds, **check.options})


def seconds_of(check: DeclaredCheck) -> float:
    return parse_number(str(check.options["max_time"]))


def for_code(check: DeclaredCheck) -> DeclaredCheck:
    """The check as it is run on a function, rather than on saved numbers."""
    options = {key: value for key, value in check.options.items() if key not in _FILE_OPTIONS}
    # A reference that is a file, like a tolerance, says by itself how much is needed.
    is_stored = check.kind == "sequence" and os.path.isfile(check.folder / str(options["like"]))  # noqa: PTH113
    if check.kind in _DEFAULT_N and "tolerance" not in options and not is_stored:
        options.setdefault("n", _DEFAULT_N[check.kind])
    return replace(check, options=options)


def at_each_amount(check: DeclaredCheck) -> list[DeclaredCheck]:
    """As `for_code`, and then with less, if the amount is ours and less may still earn a pass."""
    usual = for_code(check)
    if check.kind != "estimator" or usual.options.get("n") == check.options.get("n"):
        return [usual]
    return [usual, replace(usual, options={**usual.options, "n": _SLOW_ESTIMATOR_N})]
