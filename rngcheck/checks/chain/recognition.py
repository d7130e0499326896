"""Recognises a Markov chain among the subjects of check_sampler, which wants independent draws."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.engine.conclusion import Results

_DEPENDENCE = ("serial-correlation", "neighbours")
_REPEATS = ("ties", "repeated-blocks")
_STUDIED, _ENTRIES_STUDIED = 2**14, 8
# Independent draws have a correlation of so many standard errors twice in a billion times.
_CLEARLY = 6.0


def with_dependence_first(results: Results, first: NDArray[Any]) -> Results:
    """If each of the `first` draws follows the one before, lead with that, not with the law."""
    failed = [each for each in results.findings if each.status == "fail"]
    if not failed or first.dtype.names:
        return results
    signs = ((_DEPENDENCE, _follow_each_other), (_REPEATS, _stay_put))
    leaders = (
        each
        for tests, is_seen in signs
        for each in failed
        if each.test in tests and is_seen(first[:_STUDIED])
    )
    if (leader := next(leaders, None)) is None:
        return results
    advice = (
        ". If these are the steps of a Markov chain, use check_chain: the tests "
        "of the law here assume independent draws"
    )
    # An impossible value is a fault of any chain too.
    impossible = [each for each in failed if each.test == "support"]
    rest = [each for each in results.findings if each is not leader and each not in impossible]
    pointing = replace(leader, message=leader.message + advice)
    return replace(results, findings=(*impossible, pointing, *rest))


def _stay_put(draws: NDArray[Any]) -> bool:
    """True if most repeats come at once, as rejections do even in a chain that was thinned."""
    entry = draws.reshape(len(draws), -1)[:, 0]
    if entry.dtype.kind != "f":
        return False
    stays, distinct = np.count_nonzero(entry[1:] == entry[:-1]), len(np.unique(entry))
    return bool(distinct > 1 and 2 * stays > len(entry) - distinct)


def _follow_each_other(draws: NDArray[Any]) -> bool:
    for entry in draws.reshape(len(draws), -1).T[:_ENTRIES_STUDIED]:
        sortable = entry.astype(str) if entry.dtype.kind == "O" else entry
        _, which, counts = np.unique(sortable, return_inverse=True, return_counts=True)
        ranks = (np.cumsum(counts) - counts / 2)[which] - len(entry) / 2
        if abs(ranks[1:] @ ranks[:-1]) * np.sqrt(len(entry)) > _CLEARLY * (ranks @ ranks):
            return True
    return False
