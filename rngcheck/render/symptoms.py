"""Which tests see the same kind of fault, so that a short report names each kind once."""

import re
from collections.abc import Iterable

from rngcheck.report import Finding

# The first pattern that matches the start of a test's name gives its kind of fault.
_KINDS = {
    "a formula links the outputs": (
        "lattice|lag-(relation|multiplier|product)|stride-differences|lagged-triples"
        "|masked-triples|shuffle-table|birthday|far-pairs"
    ),
    "bits are linear": "linear-?complexity|linear-bias|rank|bit-relation",
    "values come again": "repetition|repeated-|near-repeats|collisions|duplicates|uniqueness",
    "values have the wrong law": (
        "tails|cells|moments|chi-square|kolmogorov-smirnov|each-value|extremes|outliers|cdf"
        "|(bit-|block)?frequency|cumulativesums|stuck-bits|bad-stretch|remainders|residues"
        "|two-sample|coordinates|increments|shares|characters|bytes|rare-values"
    ),
    "parts of a draw are related": "correlations|pairs$|triples$|joint-counts|within-tokens",
    "values depend on others": (
        "serial|bit-(pairs|correlation)|short-lags|spectrum|fft|refill|gaps|pairs|triples|tuples"
        "|weight-|runs|longestrun|poker|coupons|maximum|permutations|random-?(walk|excursions)"
        "|(non)?overlappingtemplate|approximateentropy|universal|neighbours|successive-rows"
        "|differences|between-tokens|echoes|memory|shared-stretches"
        "|overlap$|first-outputs|resemblance|(value|bit-count)-correlation"
    ),
    "values change along the data": "positions|halves|drift",
    "samples can be guessed": "frequent-value|guesses|burst",
}


def kind_of_fault(test: str) -> str:
    """A test that is not listed is a kind of its own, together with its variants after a colon."""
    known = (kind for kind, start in _KINDS.items() if re.match(start, test, re.IGNORECASE))
    return next(known, test.partition(":")[0])


def distinct(findings: Iterable[Finding], besides: Iterable[Finding] = ()) -> list[Finding]:
    """The first finding of each kind of fault, but for the kinds that are shown `besides`."""
    seen = {kind_of_fault(each.test) for each in besides}
    firsts = []
    for finding in findings:
        if (kind := kind_of_fault(finding.test)) not in seen:
            seen.add(kind)
            firsts.append(finding)
    return firsts
