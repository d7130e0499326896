"""Works out how to call a user's sampler: f(rng, n), f(key, n), f(n), f(rng) or f()."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from rngcheck.errors import InputError, user_code
from rngcheck.sources.draws.seeding import has_jax, jax_key

#: What a parameter is given: the randomness, the count, or the count as a shape.
Role = Literal["rng", "n", "shape"]
Library = Literal["numpy", "jax", "torch"]

_RNG_NAMES = ("rng", "random_state", "generator", "gen", "prng")
_KEY_NAMES = ("key", "rng_key", "prng_key")
_SIZE_NAMES = ("n", "size", "count", "N", "num", "n_samples")


@dataclass
class Call:
    """`function` as one of a generator and a count. Without a count, it gives an iterator."""

    function: Callable[..., Any]
    by_place: list[Role] = field(default_factory=list)
    by_name: dict[str, Role] = field(default_factory=dict)
    #: Whose kind of randomness the function may take. The first call that works settles it.
    libraries: list[Library] = field(default_factory=lambda: ["numpy"])

    @property
    def takes_rng(self) -> bool:
        return "rng" in (*self.by_place, *self.by_name.values())

    @property
    def one_by_one(self) -> bool:
        return not {"n", "shape"} & {*self.by_place, *self.by_name.values()}

    def __call__(self, rng: np.random.Generator, n: int) -> Any:
        if not self.one_by_one:
            return self._once(rng, n)
        if self.libraries == ["numpy"]:
            bound = self._bound(rng, n)
            return (bound() for _ in range(n))
        return (self._once(rng, n) for _ in range(n))

    def _once(self, rng: np.random.Generator, n: int) -> Any:
        errors = []
        for library in self.libraries:
            try:
                drawn = self._bound(_randomness(library, rng), n)()
            except (TypeError, AttributeError) as error:
                errors.append(error)
            else:
                self.libraries = [library]
                return drawn
        raise errors[0]

    def _bound(self, randomness: Any, n: int) -> Callable[[], Any]:
        given = {"rng": randomness, "n": n, "shape": (n,)}
        named = {key: given[role] for key, role in self.by_name.items()}
        return partial(self.function, *[given[role] for role in self.by_place], **named)


def _randomness(library: Library, rng: np.random.Generator) -> Any:
    if library == "jax":
        return jax_key(rng)
    return sys.modules["torch"].default_generator if library == "torch" else rng


def call_for(function: Callable[..., Any], name: str) -> Call:
    """Parameters get their roles from their names, and otherwise from their order."""
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return _compiled_call(function)
    named = {
        key: each
        for key, each in parameters.items()
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    }
    required = [key for key, each in named.items() if each.default is each.empty]
    if name == "rvs" and not required:
        return Call(function, by_name={"size": "n", "random_state": "rng"})
    takes_key = has_jax() and any(key in _KEY_NAMES for key in required)
    roles = _named_roles(function, [*required, *named], takes_key)
    unnamed = [key for key in required if key not in roles]
    missing: list[Role] = [] if "rng" in roles.values() else ["rng"]
    if not {"n", "shape"} & set(roles.values()):
        missing.append("n")
    if len(unnamed) > len(missing):
        raise InputError(
            f"{name} also needs {', '.join(unnamed[len(missing) :])}; a sampler is f(rng, n), "
            "f(n), f(rng) or f()"
        )
    if len(unnamed) == 1 and len(missing) == 2 and _takes_a_count(function):
        missing = ["n"]
    roles |= dict(zip(unnamed, missing, strict=False))
    by_place = [roles[key] for key in required if named[key].kind != named[key].KEYWORD_ONLY]
    by_name = {key: role for key, role in roles.items() if key not in required[: len(by_place)]}
    return Call(function, by_place, by_name, _libraries(takes_key))


def _named_roles(function: Any, names: list[str], takes_key: bool) -> dict[str, Role]:
    free = [key for key in names if key not in getattr(function, "keywords", {})]
    randomness = _KEY_NAMES if takes_key else _RNG_NAMES
    roles: dict[str, Role] = {key: "rng" for key in names if key in randomness}
    # Outside JAX, `shape` is more often a parameter of the law, as of a gamma.
    shapes = ("sample_shape", "shape") if takes_key else ("sample_shape",)
    if size := next((key for key in free if key in _SIZE_NAMES), None):
        roles[size] = "n"
    elif size := next((key for key in free if key in shapes), None):
        roles[size] = "shape"
    return roles


def _libraries(takes_key: bool) -> list[Library]:
    others: tuple[Library, ...] = ("jax", "torch")
    loaded = [library for library in others if library in sys.modules]
    return ["jax", "numpy"] if takes_key else ["numpy", *loaded]


def _compiled_call(function: Callable[..., Any]) -> Call:
    """Compiled functions have no signature, but NumPy's give one in their docstring."""
    if "size=None" in (function.__doc__ or "")[:120]:
        return Call(function, by_name={"size": "n"})
    if getattr(getattr(function, "func", function), "__module__", None) == "torch":
        return Call(function, ["shape"])
    return Call(function)


def _takes_a_count(function: Callable[..., Any]) -> bool:
    """For one parameter with an unknown name: an integer has none of a generator's methods."""
    with user_code("the sampler"):
        try:
            return bool(tuple(np.shape(function(8)))[:1] == (8,))
        except (AttributeError, TypeError):
            return False
