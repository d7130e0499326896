"""Two slips that every test would blame on something else: an unused n, and a fixed seed."""

from collections.abc import Sequence

from rngcheck.checks.estimator.judgement import Judgement
from rngcheck.engine.budget import warning
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.report import Finding
from rngcheck.sources.estimates.calls import Caller
from rngcheck.statistics.estimates import bias, floor, rules
from rngcheck.statistics.estimates.allowances import Allowances
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.sizes import LEAST_REPLICATES

# Spreads that differ by less than this factor give cause to ask whether n is used.
_ALIKE = 2.0


def explain(judgement: Judgement, columns: Sequence[list[SampleSize]], caller: Caller) -> bool:
    """Adds the finding on a slip. True if that leaves nothing to test."""
    if not all(columns):
        return False
    name, looks_for = "error-floor", floor.LOOKS_FOR
    if judgement.request.rate is None:
        # At one size it is no slip to ignore n, unless nothing else is used either.
        name, looks_for = "bias", bias.LOOKS_FOR
        if not all(_is_one_sample(each[-1]) for each in columns):
            return False
        if caller.seeds:
            judgement.undecided(name, looks_for, rules.FIXED_SEED)
            return True
        if not (judgement.request.unbiased and caller.is_constant):
            return False
    elif not (all(map(_is_level, columns)) and caller.ignores_size):
        return False
    wrong = next((each[-1] for each in columns if not _is_exact(each[-1])), None)
    if wrong is None:
        message = "the estimator ignores n and always gives the same value, so it estimates nothing"
        strict = judgement.settings.strict
        judgement.findings.append(warning(name, looks_for, message, strict))
        return False
    error = f"its error stays near {wrong.rms:.2g}"
    if not wrong.spread:
        error = f"it always gives {wrong.median:.12g}, which is off by {wrong.rms:.2g}"
        error += " (it also fixes its own seed)" * caller.seeds
    message = f"the estimator ignores n, so {error}; let n be the number of points that it uses"
    details = {"floor": wrong.rms}
    judgement.findings.append(Finding(name, "fail", None, message, looks_for, None, details))
    judgement.slip = Diagnosis(
        f"The estimator ignores n, so {error}. Let n be the number of points that it uses.",
        "ignores-n",
    )
    return True


def _is_level(at_sizes: list[SampleSize]) -> bool:
    first, top = at_sizes[0], at_sizes[-1]
    if first.spread and top.spread:
        return 1 / _ALIKE < top.spread / first.spread < _ALIKE
    return all(each.median == top.median and not each.spread for each in at_sizes)


def _is_exact(at_size: SampleSize) -> bool:
    """The truth may be rounded, but a constant has the digits that it was meant to have."""
    allowances = Allowances.of([at_size])
    return bool(at_size.distances[-1] <= allowances.arithmetic(at_size) + allowances.typed)


def _is_one_sample(at_size: SampleSize) -> bool:
    """A whole number every time is more likely that of an event too rare to be met."""
    is_repeated = at_size.count >= LEAST_REPLICATES and not at_size.spread
    return is_repeated and not (at_size.median.is_integer() or _is_exact(at_size))
