"""Arrays of PyTorch and JAX as NumPy's. Neither is imported: whoever has a tensor has done so."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError


def as_array(drawn: Any) -> NDArray[Any]:
    """`drawn` with the same values. A float type that NumPy lacks widens exactly to float32."""
    try:
        try:
            values = _converted(drawn)
        except (TypeError, RuntimeError):
            if not isinstance(drawn, list | tuple):
                raise
            values = np.array([as_array(each) for each in drawn])  # Tensors in tuples, or mixed.
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"NumPy cannot make an array of the draws: {error}") from error
    if has_mask(drawn):
        raise InputError("some draws are masked; pass only the others")
    return values


def has_mask(drawn: Any) -> bool:
    """True if entries are masked. NumPy drops the masks of arrays in a list without a word."""
    if isinstance(drawn, list | tuple) and isinstance(_first(drawn), np.ndarray):
        return np.ma.MaskedArray in set(map(type, drawn)) and any(map(np.ma.is_masked, drawn))
    return bool(np.ma.is_masked(drawn))


def _converted(drawn: Any) -> NDArray[Any]:
    if _is_tensor(_first(drawn)) and not _is_tensor(drawn):
        drawn = sys.modules["torch"].stack(list(drawn))
    is_foreign = bool(foreign_float(drawn))
    if _is_tensor(drawn):
        drawn = (drawn.float() if is_foreign else drawn).numpy(force=True)
    return np.asarray(drawn, np.float32 if is_foreign else None)


def needs_converting(drawn: Any) -> bool:
    """True for tensors and foreign floats, which `np.asarray` may refuse."""
    first = _first(drawn)
    return type(first) is not np.ndarray and (_is_tensor(first) or bool(foreign_float(first)))


def foreign_float(drawn: Any) -> str:
    """The name of the draws' type if it is a float that NumPy lacks, such as "bfloat16"."""
    name = str(getattr(_first(drawn), "dtype", "")).removeprefix("torch.")
    return name if name.startswith(("bfloat", "float8_", "float6_", "float4_")) else ""


def column_names(drawn: Any) -> list[Any]:
    """Those of a DataFrame, or of draws that are each a row of one."""
    if hasattr(_first(drawn), "iloc") and isinstance(drawn, list):
        return list(drawn[0].index) if drawn[0].ndim == 1 else []
    return list(getattr(drawn, "columns", ()))


def _first(drawn: Any) -> Any:
    return drawn[0] if isinstance(drawn, list | tuple) and drawn else drawn


def _is_tensor(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("torch"), "Tensor", ()))
