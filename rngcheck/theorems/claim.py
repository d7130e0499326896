"""A claim as data, and the parameters that a user may change."""

import inspect
import math
import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rngcheck.engine.settings import whole_number
from rngcheck.errors import InputError, unknown_name

_RESERVED = ("claim", "alpha", "seed", "strict", "max_time", "executor", "generator")


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A statement, an experiment that could refute it, and a wrong version that it does refute.

    Attributes
    ----------
    id : str
        A short name of letters, digits, hyphens and underscores.
    title : str
    statement : str
        Prose, with formulas between dollar signs in Matplotlib's mathtext syntax.
    experiment : callable
        ``experiment(lab, method, n=1000, ...)`` tests `method` through a `Lab`. It runs once with
        `method` and once with `control`. Its defaults are the claim's parameters.
    method : object
        What the claim is about, usually a function.
    control : object
        A subtly wrong stand-in for `method`. The claim passes only if this is rejected.
    control_description : str
        What is wrong with the control.
    lecture : str
        Where the claim comes from.
    topic : str
        The heading that it stands under in an index.
    remarks : sequence of str
        Further paragraphs for the report.
    limits : mapping
        The least and greatest value of a parameter. Without it, whole numbers start at 1.
    """

    id: str
    title: str
    statement: str
    experiment: Callable[..., object]
    method: Any
    control: Any
    control_description: str = "a wrong version of the method"
    lecture: str = ""
    topic: str = ""
    remarks: Sequence[str] = ()
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not re.fullmatch(r"\w[\w-]*", self.id):
            raise InputError(f"a claim's id is letters, digits and hyphens, not {self.id!r}")
        for name in ("title", "statement", "control_description", "lecture", "topic"):
            if not isinstance(getattr(self, name), str):
                raise InputError(f"{self.id}: {name} must be text")
        try:
            inspect.signature(self.experiment).bind("lab", "method")
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{self.id}: experiment must be a function of (lab, method) "
                "whose further parameters all have defaults"
            ) from error
        if taken := [name for name in self.parameters if name in _RESERVED]:
            raise InputError(f"{self.id}: {taken[0]!r} is an option of every run; rename it")
        remarks = (self.remarks,) if isinstance(self.remarks, str) else tuple(self.remarks)
        object.__setattr__(self, "remarks", remarks)

    @property
    def parameters(self) -> dict[str, Any]:
        """Each parameter of the experiment, with its default."""
        declared = list(inspect.signature(self.experiment).parameters.values())[2:]
        return {each.name: each.default for each in declared if each.default is not each.empty}


def checked_parameters(claim: Claim, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given`, with each value of its default's kind and within the claim's limits."""
    defaults = claim.parameters
    checked = {}
    for name, value in given.items():
        if name not in defaults:
            raise InputError(f"{claim.id}: {unknown_name('parameter', name, defaults)}")
        checked[name] = _like(defaults[name], value, f"{claim.id}: {name}", claim.limits.get(name))
    return checked


def _like(default: Any, value: Any, name: str, limits: tuple[float, float] | None) -> Any:
    value = value.tolist() if hasattr(value, "tolist") and _is_plain(default) else value
    if isinstance(default, tuple | list) and default:
        values = value if isinstance(value, tuple | list | range) else [value]
        if not values:
            raise InputError(f"{name} needs at least one value")
        return tuple(_like(default[0], each, name, limits) for each in values)
    if isinstance(default, bool) or not isinstance(default, int | float):
        return value
    if isinstance(default, int):
        value = whole_number(name, value, least=int(limits[0]) if limits else min(1, default))
    elif isinstance(value, numbers.Real) and math.isfinite(value):
        value = float(value)
    else:
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if limits and not limits[0] <= value <= limits[1]:
        raise InputError(f"{name} must be between {limits[0]:,} and {limits[1]:,}, not {value:,}")
    return value


def _is_plain(default: Any) -> bool:
    return isinstance(default, int | float | tuple | list)
