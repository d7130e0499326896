"""Runs a sampler again if its failure may come of a mix of precisions."""

from contextlib import closing
from dataclasses import replace
from typing import Any

from rngcheck.breaks import is_broken, until_break
from rngcheck.checks.sampler.run import Options, check_draws
from rngcheck.engine.budget import warning
from rngcheck.engine.run import Account
from rngcheck.engine.settings import Settings
from rngcheck.laws.base import Law, ScalarLaw
from rngcheck.precision.declared import spelled
from rngcheck.precision.formats import Precision
from rngcheck.precision.mixed import coarsest_part, mixed_warning, spread_sample
from rngcheck.sources.containers import can_reopen
from rngcheck.sources.draws.opening import open_sampler
from rngcheck.sources.draws.pooling import Pooled


def check_at_coarsest(sampler: Any, law: Law, settings: Settings, options: Options) -> Account:
    """`check_draws`. Draws fail only if they also fail at the precision of their coarsest
    part."""
    account = check_draws(sampler, law, settings, options)
    is_plain = options.independent and not options.weighted and options.rounding is None
    # A function may be slow, so it is asked for more only if a coarse part has left its ties.
    has_ties = any(
        each.test == "ties" and each.status == "fail" for each in account.results.findings
    )
    can_go_back = can_reopen(sampler) or (has_ties and callable(sampler))
    if not (is_plain and isinstance(law, ScalarLaw) and not law.is_discrete and can_go_back):
        return account
    tried: list[Precision] = []
    # A run that gets further may meet a part that is coarser still.
    while account.results.has_failed and not is_broken():
        form = None
        with until_break():
            form = _coarsest(sampler, account.results.count, settings, options)
        if form is None or form in tried:
            break
        tried.append(form)
        rounding = "0 decimals" if form.decimals == 0 else str(form)
        again = check_draws(sampler, law, settings, replace(options, rounding=rounding))
        caveat = warning(
            "mixed-precision",
            "Values of which some are coarser than others.",
            f"{mixed_warning(form)}. If that is meant, give {spelled(form)}",
            settings.strict,
        )
        if settings.strict or not again.results.has_failed:
            return replace(again, results=again.results.with_findings(caveat))
        account = replace(again, results=again.results.with_findings(caveat))
    return account


def _coarsest(sampler: Any, count: int, settings: Settings, options: Options) -> Precision | None:
    opened = open_sampler(sampler, None, options.format, options.column)
    with closing(Pooled(**vars(opened)) if callable(sampler) else opened) as source:
        position = 0

        def read(size: int) -> Any:
            nonlocal position
            drawn = source.draw(settings.rng(0, position), size, position=position)
            position += len(drawn)
            return drawn

        return coarsest_part(spread_sample(read, count))
