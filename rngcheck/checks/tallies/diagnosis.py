"""The cause of a failure of tallies, by the search that serves draws too."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rngcheck.checks.tallies.cells import pilot_of, plain_values, precision_under
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.settings import Settings
from rngcheck.laws.base import ScalarLaw
from rngcheck.laws.tables import table
from rngcheck.laws.wide_integers import WideUniform
from rngcheck.report import Finding
from rngcheck.sources.files.tallies import Tallies
from rngcheck.wording import sentence

# The search looks at no more outcomes one by one.
_MOST_LISTED = 2**16


def diagnose_tallies(
    tallies: Tallies,
    law: ScalarLaw,
    settings: Settings,
    failures: Sequence[Finding],
    out_of_time: Callable[[], bool],
) -> Diagnosis:
    from rngcheck.checks.slips.claim import Claim
    from rngcheck.checks.slips.counted import Counted
    from rngcheck.checks.slips.diagnosis import diagnose_counts

    with np.errstate(all="ignore"):
        values = plain_values(tallies)
        codes = law.coded(values).astype(float)
        law = law.fitted(pilot_of(codes, tallies))
        claim = Claim.of(law, precision_under(law, codes, tallies.name))
        draws = Counted.of(claim.numbers(values, codes), tallies.counts.astype(float))
        found = diagnose_counts(claim, draws, settings, out_of_time)
    return found or Diagnosis(sentence(failures[0].message))


def diagnose_even(
    tallies: Tallies,
    claimed: range | None,
    size: int,
    settings: Settings,
    failures: Sequence[Finding],
    out_of_time: Callable[[], bool],
) -> Diagnosis | None:
    """For a generator's `size` equal probabilities: in a range, or else of the listed labels."""
    law: ScalarLaw
    if claimed is not None and size > _MOST_LISTED and claimed.step == 1:
        law = WideUniform(claimed[0], claimed[-1], "equal probabilities")
    elif size <= _MOST_LISTED and (claimed is not None or size == len(tallies.values)):
        law = table(np.ones(size), claimed or sorted(tallies.values.tolist(), key=str))
    else:
        return None
    # A generator is given no law, so there is no use for one that fits.
    return replace(diagnose_tallies(tallies, law, settings, failures, out_of_time), fits="")
