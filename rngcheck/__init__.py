"""Is this randomness right? One verdict on generators, samplers and Monte Carlo estimators."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rngcheck.version import __version__

if TYPE_CHECKING:
    from rngcheck import generators, laws, theorems
    from rngcheck.checks.chain.check import check_chain
    from rngcheck.checks.entropy.check import check_entropy
    from rngcheck.checks.estimator.check import check_estimator
    from rngcheck.checks.generator.check import check_generator
    from rngcheck.checks.mean.check import check_mean
    from rngcheck.checks.nist.check import check_nist
    from rngcheck.checks.period.check import check_period
    from rngcheck.checks.sampler.check import check_sampler
    from rngcheck.checks.sequence.check import check_sequence
    from rngcheck.checks.streams.check import check_streams
    from rngcheck.checks.sweep.check import sweep_sampler
    from rngcheck.checks.tokens.check import check_tokens
    from rngcheck.errors import InputError
    from rngcheck.render import load
    from rngcheck.report import Finding, Report
    from rngcheck.theorems import verify_theorem

__all__ = [
    "Finding",
    "InputError",
    "Report",
    "__version__",
    "check_chain",
    "check_entropy",
    "check_estimator",
    "check_generator",
    "check_mean",
    "check_nist",
    "check_period",
    "check_sampler",
    "check_sequence",
    "check_streams",
    "check_tokens",
    "generators",
    "laws",
    "load",
    "sweep_sampler",
    "theorems",
    "verify_theorem",
]

# In a checkout, `generators` here is a link to the folder one level up. Where git makes no
# links, as on Windows, it is a text file.
if os.path.isfile(os.path.join(__path__[0], "generators")):  # noqa: PTH113, PTH118
    __path__.append(os.path.dirname(__path__[0]))  # noqa: PTH120

# Names load on first use: NumPy, SciPy and numba together take over a second to import.
_HOMES = {
    "Finding": "report",
    "InputError": "errors",
    "Report": "report",
    "check_chain": "checks.chain.check",
    "check_entropy": "checks.entropy.check",
    "check_estimator": "checks.estimator.check",
    "check_generator": "checks.generator.check",
    "check_mean": "checks.mean.check",
    "check_nist": "checks.nist.check",
    "check_period": "checks.period.check",
    "check_sampler": "checks.sampler.check",
    "check_sequence": "checks.sequence.check",
    "check_streams": "checks.streams.check",
    "check_tokens": "checks.tokens.check",
    "load": "render",
    "sweep_sampler": "checks.sweep.check",
    "verify_theorem": "theorems",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"rngcheck.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"rngcheck.{name}")
    raise AttributeError(f"module 'rngcheck' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
