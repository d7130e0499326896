"""Notices a submission that fixes its own seed, and lets its formula be judged apart from that.

Every seed that it gives to a library is replaced. Equal seeds stay equal within one call, so the
call behaves as it was written; from call to call they differ.
"""

import ast
import copy
import hashlib
import random
from collections.abc import Callable
from typing import Any

import numpy as np

#: The global name under which a program finds its `Seeding`.
HOOK = "__seeding__"

_SEEDERS = (
    *("seed", "Random", "default_rng", "RandomState", "SeedSequence", "manual_seed", "PRNGKey"),
    *("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"),
)
_KEYWORDS = ("seed", "random_state", "rng")
_LIBRARIES = ("random", "numpy", "scipy", "torch", "jax")
# A compiler refuses our hook.
_JITS = ("jit", "numba")


def hooked(node: ast.stmt, label: str) -> ast.stmt:
    """A copy that has `HOOK(np.random.seed, place)(0)` for `np.random.seed(0)`, and so on."""
    node = copy.deepcopy(node)
    _hook(node, label)
    return node


def _hook(node: ast.AST, label: str) -> None:
    if any(word in ast.unparse(x) for x in getattr(node, "decorator_list", ()) for word in _JITS):
        return
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Call):
        name = getattr(node.func, "attr", getattr(node.func, "id", ""))
        if name in _SEEDERS or any(each.arg in _KEYWORDS for each in node.keywords):
            place = ast.Constant(f"{label}, line {node.lineno}: {ast.unparse(node):.100}")
            call = ast.Call(ast.Name(HOOK, ast.Load()), [node.func, place], [])
            node.func = ast.fix_missing_locations(ast.copy_location(call, node))
    for child in children:
        _hook(child, label)


class Seeding:
    def __init__(self) -> None:
        #: Where it gives the same seed in one call as in the one before.
        self.fixed = ""
        #: Where it gives one seed twice within a call.
        self.repeated = ""
        self._salt = 0
        self._before: set[str] = set()
        self._now: set[str] = set()

    def begin_call(self) -> None:
        if self._now or self._before:
            self._before, self._now = self._now, set()

    def __call__(self, function: Callable[..., Any], place: str) -> Callable[..., Any]:
        owner = type(getattr(function, "__self__", None))
        homes = {str(getattr(x, "__module__", "")).partition(".")[0] for x in (function, owner)}
        if homes.isdisjoint(_LIBRARIES):  # The student's own generator is part of the answer.
            return function
        name = getattr(function, "__name__", "")

        def replaced(seed: Any) -> Any:
            if not isinstance(seed, int | float | str | np.number | None):
                return seed
            number = self._in_place_of(seed, f"{sorted(homes)} {name} {seed}", place)
            # NumPy's older seeding takes 32 bits at a time, and so few would soon come again.
            words = [number >> 32, number % 2**32]
            if name not in _SEEDERS:
                return np.random.RandomState(words) if "scipy" in homes else number
            return words if "numpy" in homes else number

        def call(*arguments: Any, **keywords: Any) -> Any:
            keywords |= {key: replaced(keywords[key]) for key in _KEYWORDS if key in keywords}
            if name in _SEEDERS and (arguments or not (keywords or "torch" in homes)):
                arguments = (replaced(arguments[0] if arguments else None), *arguments[1:])
            return function(*arguments, **keywords)

        return call

    def _in_place_of(self, seed: Any, key: str, place: str) -> int:
        """63 bits. They come from `random`, which the run's seed decides."""
        if seed is None:
            return random.getrandbits(63)
        if not self._now:
            self._salt = random.getrandbits(128)
        self.fixed = self.fixed or (place if key in self._before else "")
        self.repeated = self.repeated or (place if key in self._now else "")
        self._now.add(key)
        return int.from_bytes(hashlib.sha256(f"{self._salt} {key}".encode()).digest()[:8]) >> 1
