"""Kernels that were compiled when the wheel was built, and the rule for when they may be used.

Numba's own cache cannot be shipped: it needs a writable folder, knows of no source but the
kernel's own file, and has no checksum. This uses private parts of numba, so any exception here
means only that a kernel is not at hand.
"""

import gzip
import hashlib
import os
import pickle
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding
import numba
import numpy as np

PACKAGE = Path(__file__).parent.parent
#: Only an installed wheel has this folder.
FOLDER = Path(__file__).with_name("kernels")
_TARGET = "target"
_is_recording = False


class Target(NamedTuple):
    """All that machine code depends on."""

    sources: str
    software: tuple[Any, ...]
    cpu: str
    #: In LLVM's notation: "+avx2,-avx512f".
    features: str

    @classmethod
    def here(cls) -> "Target":
        context = import_module("numba.core.registry").cpu_target.target_context
        platform, cpu, features = context.codegen().magic_tuple()
        software = (
            platform,
            EXTENSION_SUFFIXES[0],  # It names Python's ABI.
            numba.__version__,
            numba.config.USING_SVML,
            llvmlite.__version__,
            llvmlite.binding.llvm_version_info,
            np.__version__.partition(".")[0],  # NumPy keeps its ABI within a major version.
        )
        return cls(_digest_of_sources(), software, cpu, features)

    def suits(self, host: "Target") -> bool:
        """Code for one model of CPU might be illegal on another, or slower than that one's own.

        Whoever builds for the generic model has chosen to give up that speed.
        """
        needed = {each for each in self.features.split(",") if each and each[0] != "-"}
        is_portable = self.cpu == "generic" and needed <= set(host.features.split(","))
        return host == (
            self._replace(cpu=host.cpu, features=host.features) if is_portable else self
        )


def _digest_of_sources() -> str:
    """Of the whole package, since a kernel takes in functions and constants from other files."""
    digest = hashlib.sha256()
    for folder, _, names in sorted(os.walk(PACKAGE)):
        for name in sorted(each for each in names if each.endswith(".py")):
            digest.update(name.encode() + b"\0" + Path(folder, name).read_bytes() + b"\0")
    return digest.hexdigest()


def _read(name: str) -> Any:
    """The checksum of gzip keeps damaged machine code from being run."""
    return pickle.loads(gzip.decompress((FOLDER / f"{name}.gz").read_bytes()))


def _write(name: str, content: Any) -> None:
    """In one step, since other processes record into the same folder."""
    draft = FOLDER / uuid.uuid4().hex
    draft.write_bytes(gzip.compress(numba.core.serialize.dumps(content), mtime=0))
    draft.replace(FOLDER / f"{name}.gz")


def record() -> None:
    """For the build: from now on, add to the folder every kernel that is compiled."""
    global _is_recording
    FOLDER.mkdir(exist_ok=True)
    _write(_TARGET, Target.here())
    _is_recording = True


@cache
def are_usable() -> bool:
    with suppress(Exception):
        return bool(_read(_TARGET).suits(Target.here()))
    return False


class _Cache:
    """Stands before numba's cache of one function, and passes on all that it cannot answer."""

    def __init__(self, function: Callable[..., Any], ordinary: Any) -> None:
        self._function, self._ordinary = function, ordinary

    def __getattr__(self, name: str) -> Any:
        return getattr(self._ordinary, name)

    def _name(self, signature: Any) -> str:
        function = self._function
        if function.__closure__:
            raise LookupError("a closure's name does not tell what it holds")
        types = numba.core.sigutils.normalize_signature(signature)
        key = function.__module__, function.__qualname__, function.__code__.co_firstlineno, types
        return hashlib.sha256(repr(key).encode()).hexdigest()[:24]

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            signature, context = arguments
            parts = _read(self._name(signature))
            context.refresh()
            return numba.core.compiler.CompileResult._rebuild(context, *parts)
        return self._ordinary.load_overload(*arguments, **options)

    def save_overload(self, *arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            signature, result = arguments
            # Dynamic globals are addresses in this process.
            if _is_recording and not result.library.has_dynamic_globals:
                return _write(self._name(signature), result._reduce())
        return self._ordinary.save_overload(*arguments, **options)


def offer(compiled: Any, function: Callable[..., Any]) -> None:
    """Make numba's dispatcher or C callback for `function` look here before it compiles."""
    with suppress(AttributeError):
        if are_usable():
            compiled._cache = _Cache(function, compiled._cache)


def c_function(function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    """As `numba.cfunc`, which compiles before anything can be offered to it. None if it fails."""
    with suppress(Exception):
        if are_usable():
            types = numba.core.sigutils.normalize_signature(signature)
            callback = import_module("numba.core.ccallback").CFunc(function, types, {}, options)
            with suppress(RuntimeError):  # No folder is writable.
                callback.enable_caching()
            offer(callback, function)
            callback.compile()
            return callback
    return None
