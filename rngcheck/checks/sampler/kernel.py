"""check_sampler for a Markov kernel that is claimed to keep a law."""

from dataclasses import replace
from typing import Any

from rngcheck.checks.sampler.run import Options, check_draws
from rngcheck.engine.settings import Settings
from rngcheck.errors import user_code
from rngcheck.laws.markov import Invariant
from rngcheck.report import Finding, Report
from rngcheck.wording import name_of


def check_kernel(kernel: Any, claimed: Invariant, settings: Settings, options: Options) -> Report:
    chains = claimed.sampler(kernel)
    with user_code("the kernel"):
        moves = claimed.moves(kernel, settings.rng(2))
    facts = (
        [] if moves else [Finding("moves", "fail", None, "none of 4,096 chains moved in a step")]
    )
    report = check_draws(chains, claimed.target, settings, options, facts)
    return replace(report, subject=name_of(kernel))
