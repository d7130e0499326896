"""Reference generators, samplers and estimators."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rngcheck.generators import estimators, samplers
    from rngcheck.generators.uniform.lagged_fibonacci import LaggedFibonacci
    from rngcheck.generators.uniform.lcg import LCG, LCG64, MINSTD, RANDU, DRand48
    from rngcheck.generators.uniform.lfsr import LFSR
    from rngcheck.generators.uniform.middle_square import MiddleSquare
    from rngcheck.generators.uniform.mrg32k3a import MRG32k3a
    from rngcheck.generators.uniform.mt19937 import MT19937
    from rngcheck.generators.uniform.pcg64 import PCG64
    from rngcheck.generators.uniform.philox import Philox
    from rngcheck.generators.uniform.splitmix64 import SplitMix64
    from rngcheck.generators.uniform.wichmann_hill import WichmannHill
    from rngcheck.generators.uniform.xorshift128plus import Xorshift128Plus
    from rngcheck.generators.uniform.xoshiro256 import Xoshiro256StarStar

__all__ = [
    "LCG",
    "LCG64",
    "LFSR",
    "MINSTD",
    "MT19937",
    "PCG64",
    "RANDU",
    "DRand48",
    "LaggedFibonacci",
    "MRG32k3a",
    "MiddleSquare",
    "Philox",
    "SplitMix64",
    "WichmannHill",
    "Xorshift128Plus",
    "Xoshiro256StarStar",
    "estimators",
    "samplers",
]

# Names load on first use: the uniform generators need numba, and nothing else here does.
_HOMES = {
    **dict.fromkeys(["LCG", "LCG64", "MINSTD", "RANDU", "DRand48"], "lcg"),
    "LFSR": "lfsr",
    "LaggedFibonacci": "lagged_fibonacci",
    "MRG32k3a": "mrg32k3a",
    "MT19937": "mt19937",
    "MiddleSquare": "middle_square",
    "PCG64": "pcg64",
    "Philox": "philox",
    "SplitMix64": "splitmix64",
    "WichmannHill": "wichmann_hill",
    "Xorshift128Plus": "xorshift128plus",
    "Xoshiro256StarStar": "xoshiro256",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.uniform.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
