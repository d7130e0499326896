"""Loads in the parent what a job had to load, so that the jobs forked later find it there.

This covers rngcheck and its own libraries alone. A user's module may change the process as it is
imported, and no other job may see that.
"""

import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

_PACKAGES = ("rngcheck", "numpy", "scipy", "numba", "flint")


@dataclass(frozen=True)
class Loaded:
    """Modules, and for each compiled kernel its module, its name and the types of its arguments."""

    modules: tuple[str, ...] = ()
    kernels: tuple[tuple[str, str, Any], ...] = ()

    @classmethod
    def now(cls) -> "Loaded":
        modules = tuple(name for name in list(sys.modules) if name.partition(".")[0] in _PACKAGES)
        registry = sys.modules.get("numba.core.registry")
        kernels = tuple(
            (module, name, signature)
            for module in modules
            if registry and module.startswith("rngcheck.")
            for name, kernel in list(vars(sys.modules[module]).items())
            if type(kernel) is registry.CPUDispatcher and kernel.py_func.__module__ == module
            for signature in kernel.signatures
        )
        return cls(modules, kernels)

    def since(self, before: "Loaded") -> "Loaded":
        old = {*before.modules, *before.kernels}
        return Loaded(
            tuple(each for each in self.modules if each not in old),
            tuple(each for each in self.kernels if each not in old),
        )

    def load(self) -> None:
        """This only saves time, so whatever goes wrong is left for a job to meet."""
        for module in self.modules:
            with suppress(Exception):
                import_module(module)
        if any(module.startswith("numba.") for module in self.modules):
            # The slow part of a first load, also for the generators' C functions.
            with suppress(Exception):
                import_module("numba.core.registry").cpu_target.target_context.refresh()
        for module, name, signature in self.kernels:
            with suppress(Exception):
                getattr(sys.modules[module], name).compile(signature)
