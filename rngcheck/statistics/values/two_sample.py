"""The null law of a count among the subject's draws, given that among the reference's."""

from typing import Any

import numpy as np
from scipy import special


def share_p(ours: Any, theirs: Any, total: Any, reference: Any) -> Any:
    """Chernoff's bound for the hypergeometric split of each pooled count (Hoeffding, 1963).

    The cells end at reference values, which is allowed for by moving its counts by up to 2.
    """
    fair = ours * reference / total
    pooled = ours + np.clip(fair, np.maximum(theirs - 2, 0), theirs + 2)
    share = total / (total + reference)
    rest = total + reference - pooled
    # The bound holds for the draws inside the cell, and for those outside it.
    exponents = [
        special.rel_entr(a, size * share)
        + special.rel_entr(np.maximum(size - a, 0), size * (1 - share))
        for a, size in ((ours, pooled), (total - ours, np.maximum(rest, total - ours)))
    ]
    return np.minimum(1, 2 * np.exp(-np.maximum(*exponents)))
