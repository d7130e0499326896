"""What each area of the checker declares for the audit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from validation.harness import declared

ALPHAS = (0.1, 0.01, 1e-6)

#: A gross fault must never pass without a warning. A small one may, under a bound that covers it.
Grade = Literal["sound", "faulty", "gross"]


@dataclass(frozen=True)
class Subject:
    """One generated call of a check.

    `arguments()` gives the positional arguments. It is called again for the replay, and must then
    give the same subject afresh. `label` names the parameters and disguises, for whoever reads a
    violation. `sizes` holds the true size of the planted fault (or less), by the name of a bound.
    `undecidable` is the docs' reason why this sound subject may be inconclusive at any size.
    `plain_test_rejects` says that a plain test rejects its data, for the alpha in `options`.
    `causes` holds the names that are right for the planted fault; "" among them says that no name
    is owed. Without `causes`, the name is not judged.
    """

    label: str
    check: Callable[..., Any]
    arguments: Callable[[], tuple[Any, ...]]
    options: dict[str, Any] = field(default_factory=dict)
    grade: Grade = "sound"
    sizes: dict[str, float] = field(default_factory=dict)
    undecidable: str = ""
    plain_test_rejects: bool = False
    causes: frozenset[str] = frozenset()
    #: Says if the law in `details["fits"]` is as good as the true one. It then decides alone for
    #: a subject that owes no name, and must agree for the others.
    is_good_fit: Callable[[str], bool] | None = None


@dataclass(frozen=True)
class Kind:
    """A family of subjects with random parameters. The audit adds alpha, seed, workers and clock.

    `make(rng, size, folder)` gives a subject of about `size` values, from 30 to 10^7, and may
    write its files into `folder`. Kinds are run in proportion to `weight`. From a size of
    `enough` on, a sound subject must pass.
    """

    name: str
    make: Callable[[np.random.Generator, int, Path], Subject]
    weight: float = 1.0
    enough: int = 1000


def without(option: str, check: Callable[..., Any]) -> Callable[..., Any]:
    """The check, deaf to one of the options that the audit adds."""
    return lambda *given, **options: check(
        *given, **{key: value for key, value in options.items() if key != option}
    )


def declared_kinds() -> list[Kind]:
    """The KINDS of all areas."""
    return declared("validation.subjects", "KINDS")
