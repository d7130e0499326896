"""Reads from a function's signature which parameter takes the randomness, the size or our data.

Names decide first, in any order. Required parameters with other names get what is still missing.
"""

import inspect
import re
import sys
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from inspect import Parameter
from itertools import takewhile
from typing import Any, Literal

import numpy as np

from rngcheck.errors import InputError
from rngcheck.wording import name_of

Role = Literal["rng", "seed", "key", "size", "shape", "input"]

_RANDOMNESS: dict[str, Role] = {
    **dict.fromkeys(("rng", "random_state", "generator", "gen", "prng"), "rng"),
    **dict.fromkeys(("seed", "random_seed", "rng_seed"), "seed"),
    **dict.fromkeys(("key", "rng_key", "prng_key"), "key"),
}
# How people name a size, the likeliest first. The last kind also counts other things, as n_steps.
_SIZE_NAMES = (
    "n",
    r"(n|num|number_of)?_?(sample|path|sim|simulation|trial|point|draw|eval|evaluation)s?(_size)?",
    r"size|count|num|nbytes|m|(n|num)_\w+",
)
_VAGUE = 2
# How people name the start of a sequence. The second kind may be something else, if it comes later.
_SEED_NAME = re.compile(r"(random_|rng_)?seed|x_?0")
_STATE_NAME = re.compile(r"[xsz]|[sz]_?0|start|init(ial)?|(init\w*_)?state|\w+_seed|seed_\w+")
_HINT = re.compile(r"(?!.*Generator).*\b(Random|RandomState)\b")
_STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
# With a default, only these are surely a count of values, and not a parameter of their law.
_COUNT_NAME = re.compile(r"n|N|size|count|num|nbytes|(n|num)_?(samples|draws)")


@dataclass(frozen=True)
class Form:
    """What a check asks of its functions. `usage` says so in a sentence."""

    subject: str
    usage: str
    #: Which parameter with a default may be the size: any, if one is needed; one that is named as a
    #: count; such a one if it comes first; or none.
    optional_size: Literal["any", "count", "first", "none"] = "count"
    #: What a lone required parameter gets if its name says nothing. "either" takes a trial call.
    lone: Literal["size", "rng", "either"] = "size"
    #: So many arrays of ours are given in place of a size.
    inputs: int = 0
    #: Which randomness with a default is replaced: any of our kinds; or, where the user's own
    #: generator is the subject, only a None or a number that no `partial` has set; or none.
    optional_randomness: Literal["any", "unset", "none"] = "any"


@dataclass(frozen=True)
class Signature:
    """The roles of the parameters that are filled, by their names. The first `by_place` lead."""

    roles: dict[str, Role] = field(default_factory=dict)
    by_place: int = 0
    #: The parameters whose names did not say what they take.
    guessed: tuple[str, ...] = ()
    #: The seeds that the function would have used by default, such as "seed=42".
    replaced: tuple[str, ...] = ()
    #: "Random" or "RandomState", if the generator's type hint names that class.
    hint: str = ""


def parameters_of(function: Any) -> list[Parameter] | None:
    """None for a compiled function that does not tell. A PyTorch module has those of `forward`."""
    try:
        return list(inspect.signature(getattr(function, "forward", function)).parameters.values())
    except (TypeError, ValueError):
        return None


def required_names(function: Any) -> list[str]:
    named = (each for each in parameters_of(function) or () if each.kind not in _STARRED)
    return [each.name for each in named if _is_required(each)]


def names_a_size(parameter: Parameter) -> bool:
    """True for `n`, `size`, `num_points` and the like, but not for what may count other things."""
    return _unlikeness(parameter)[0] < _VAGUE or bool(_COUNT_NAME.fullmatch(parameter.name))


def names_randomness(parameter: Parameter) -> bool:
    return _RANDOMNESS.get(parameter.name, "key") != "key"


def start_parameter(function: Any) -> Parameter | None:
    """The one that takes the seed or the first state of a sequence."""
    found = [each for each in parameters_of(function) or () if not names_a_size(each)]
    seeds = (each for each in found if _SEED_NAME.fullmatch(each.name))
    first = (each for each in found[:1] if _STATE_NAME.fullmatch(each.name))
    states = (each for each in first if _is_required(each) or isinstance(each.default, int | None))
    return next(seeds, None) or next(states, None)


def signature_of(function: Any, form: Form, takes_a_size: Callable[[], bool]) -> Signature:
    """`takes_a_size()` makes the trial call, if the form allows one and it is needed."""
    parameters = parameters_of(function)
    if parameters is None:
        return _of_compiled(function, form)
    named = [each for each in parameters if each.kind not in _STARRED]
    if name_of(getattr(function, "func", function)) == "rvs" and not any(map(_is_required, named)):
        return Signature({"size": "size", "random_state": "rng"})
    fixed = getattr(function, "keywords", {})
    roles = _named_randomness([each for each in named if _takes_ours(each, form, fixed)])
    free = [each for each in named if each.name not in roles and each.name not in fixed]
    is_starred = any(each.kind is each.VAR_POSITIONAL for each in parameters)
    if is_starred and (form.inputs or form.optional_size == "any") and not (roles and free):
        return _of_starred(parameters, roles, form)
    guessed = []
    if not roles and (unnamed := _unnamed_randomness(free, form, takes_a_size)):
        roles[unnamed.name] = "rng"
        guessed.append(unnamed.name)
        free.remove(unnamed)
    if form.inputs:
        roles |= {each.name: "input" for each in free[: form.inputs]}
    elif size := _size(free, form, has_key="key" in roles.values()):
        roles[size.name] = "shape" if size.name.endswith("shape") else "size"
        is_sure = _COUNT_NAME.fullmatch(size.name) and size.default in (size.empty, None)
        guessed += [] if is_sure else [size.name]
    elif form.optional_size == "any":
        raise InputError(f"{form.subject} must take the sample size; {form.usage}")
    if unfilled := [each.name for each in free if _is_required(each) and each.name not in roles]:
        raise InputError(f"{name_of(function)} also needs {', '.join(unfilled)}; {form.usage}")
    leading = takewhile(lambda each: each.name in roles and each.kind < each.VAR_POSITIONAL, named)
    in_order = {each.name: roles[each.name] for each in named if each.name in roles}
    seeds = (each for each in named if roles.get(each.name) in ("rng", "seed"))
    replaced = (f"{each.name}={each.default}" for each in seeds if isinstance(each.default, int))
    hints = (each.annotation for each in named if roles.get(each.name) == "rng")
    hint = _HINT.match(str(next(hints, "")))
    return Signature(
        in_order, len(list(leading)), tuple(guessed), tuple(replaced), hint[1] if hint else ""
    )


def _is_required(parameter: Parameter) -> bool:
    return parameter.default is parameter.empty


def _named_randomness(found: Sequence[Parameter]) -> dict[str, Role]:
    """All that are required, or else one option, as functions refuse a seed beside a generator."""
    chosen = list(filter(_is_required, found))
    chosen = chosen or sorted(found, key=lambda each: _RANDOMNESS[each.name] != "rng")[:1]
    return {each.name: _RANDOMNESS[each.name] for each in chosen}


def _takes_ours(parameter: Parameter, form: Form, fixed: Container[str]) -> bool:
    """A default of another kind, as in `rng=SystemRandom()`, is the user's choice and stays."""
    role = _RANDOMNESS.get(parameter.name)
    if role is None or (role == "key" and "jax" not in sys.modules):
        return False
    if _is_required(parameter) or role == "key":
        return _is_required(parameter)
    is_unset = isinstance(parameter.default, int | np.integer | None)
    if form.optional_randomness == "any":
        return is_unset or isinstance(parameter.default, np.random.Generator)
    return form.optional_randomness == "unset" and is_unset and parameter.name not in fixed


def _unnamed_randomness(
    free: Sequence[Parameter], form: Form, takes_a_size: Callable[[], bool]
) -> Parameter | None:
    required = list(filter(_is_required, free))
    if form.inputs:
        return required[0] if len(required) > form.inputs else None
    if len(required) > 1:
        return max(required[:2], key=_unlikeness)
    is_open = free and (required or (form.optional_size == "any" and free[0].default is None))
    if not is_open or _unlikeness(first := (required or free)[0])[0] < len(_SIZE_NAMES):
        return None
    if first is free[0] and free[1:] and _unlikeness(free[1])[0] < _VAGUE and form.lone != "rng":
        return first if form.optional_size != "first" else None
    is_size = not required or form.lone == "size" or (form.lone == "either" and takes_a_size())
    return None if is_size or first.name == "sample_shape" else first


def _size(free: Sequence[Parameter], form: Form, has_key: bool) -> Parameter | None:
    required = sorted(filter(_is_required, free), key=_unlikeness)
    if form.optional_size == "any":
        return min(required or free, key=_unlikeness, default=None)
    # Outside JAX, `shape` is more often a parameter of the law, as of a gamma.
    shapes = ("sample_shape", "shape") if has_key else ("sample_shape",)
    options = {"count": free, "first": free[:1], "none": []}[form.optional_size]
    # In `n=10, size=None`, n is the law's.
    options = sorted(options, key=lambda each: each.default is not None)
    counts = (each for each in (*required, *options) if _COUNT_NAME.fullmatch(each.name))
    shaped = (each for each in (*required, *options) if each.name in shapes)
    return next(counts, None) or next(shaped, None) or next(iter(required), None)


def _unlikeness(parameter: Parameter) -> tuple[int, bool]:
    """Least for the likeliest size: by its name, and then by a whole default."""
    name = parameter.name.lower()
    ranks = (at for at, pattern in enumerate(_SIZE_NAMES) if re.fullmatch(pattern, name))
    return next(ranks, len(_SIZE_NAMES)), isinstance(parameter.default, float)


def _of_starred(parameters: Sequence[Parameter], named: dict[str, Role], form: Form) -> Signature:
    """The usual arguments in the usual order, as a wrapper hands them on."""
    ours: list[Role] = ["input"] * form.inputs if form.inputs else ["size"]
    rest = {f"argument {at + 2}": role for at, role in enumerate(ours)}
    if any(each.name in named and each.kind is each.KEYWORD_ONLY for each in parameters):
        return Signature(rest | named, len(rest), tuple(rest))
    roles = (named or {"argument 1": "rng"}) | rest
    return Signature(roles, len(roles), tuple(roles.keys() - named.keys()))


def _of_compiled(function: Any, form: Form) -> Signature:
    if form.inputs or form.optional_size == "any":
        return _of_starred((), {}, form)
    # NumPy's give their signature in their docstring.
    if form.optional_size != "none" and "size=None" in (function.__doc__ or "")[:120]:
        return Signature({"size": "size"})
    if getattr(getattr(function, "func", function), "__module__", None) == "torch":
        return Signature({"size": "shape"}, 1)
    return Signature()
