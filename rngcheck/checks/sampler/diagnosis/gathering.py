"""The draws on which a law of rows is diagnosed, and what is wrong with them as numbers."""

import numpy as np

from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.order_sequence import keys_of, spelled_draw
from rngcheck.checks.sampler.diagnosis.phrases import percents
from rngcheck.checks.sampler.plan import Draws
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.laws.base import Floats
from rngcheck.sources.batches import joined
from rngcheck.statistics.means.relations import NOT_FINITE

# The search takes about a tenth of a second on so many numbers, in at most so many rows.
_NUMBERS, _MOST_ROWS, _FEWEST_ROWS = 2**17, 2**16, 256
# A subject that gives one draw at a time, or objects, is slow.
_MOST_SINGLE_DRAWS = 2**11
# A subject is asked for no more than so many times what the run took of it, in case it is slow.
_GROWTH = 64
_KEY = 0xD1A6


def own_rng(case: Case) -> np.random.Generator:
    return case.settings.rng(_KEY)


def gathered(case: Case, numbers: int = _NUMBERS) -> Draws:
    """The run's first draws, and further ones if those are few and a function can give them."""
    wanted = int(np.clip(numbers // max(case.draws[:1].size, 1), _FEWEST_ROWS, _MOST_ROWS))
    draws = case.draws[:wanted]
    missing = min(wanted - len(draws), _GROWTH * len(draws))
    if case.source.one_by_one or draws.dtype.hasobject:
        missing = min(missing, _MOST_SINGLE_DRAWS)
    if not case.can_draw or missing < len(draws) // 4 + 1:
        return draws
    more = case.further(missing)
    # A subject with a fixed seed has nothing new to give.
    is_new = len(more) and not np.array_equal(keys_of(more[:64]), keys_of(draws[:64]))
    return joined([draws, more]) if is_new and more.shape[1:] == draws.shape[1:] else draws


def not_finite(rows: Floats) -> Diagnosis | None:
    is_bad = ~np.isfinite(rows).all(axis=1)
    if not is_bad.any():
        return None
    row = rows[is_bad.argmax()]
    what = "NaN" if np.isnan(row).any() else "an infinity"
    share = percents(is_bad.mean(), 0)[0]
    seen = f"{share} of the draws hold {what}, such as {spelled_draw(row)}."
    return Diagnosis(f"{seen} {NOT_FINITE}")
