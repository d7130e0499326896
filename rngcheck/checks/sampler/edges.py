"""Drives a sampler with uniforms from the very ends of [0, 1)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from rngcheck.breaks import until_break
from rngcheck.checks.sampler.absurd_values import ABSURD_TAIL, AbsurdValues
from rngcheck.checks.sampler.plan import Draws, Plan
from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.engine.budget import undecided, warning
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.report import Finding
from rngcheck.sources.batches import joined
from rngcheck.sources.draws.edge_uniforms import EDGES, Salt, Salted, SaltedGlobals
from rngcheck.sources.draws.opening import Sampler
from rngcheck.sources.global_generators import NEXT_UNIFORMS
from rngcheck.statistics.base import Undecided
from rngcheck.statistics.values.excluded import is_excluded
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.values.support import shown

_NAME = "edge-uniforms"
_LOOKS_FOR = "inf, NaN, an impossible or an absurd value when a uniform is 0, almost 1 or the like."
_DRAWS = 4096
# Only the first uniforms of a global generator can be set. In short calls, they reach every array
# of uniforms that the sampler draws.
_SHORT_CALLS = (32,) * 16
# A lone edge is tried at each of so many places, in calls for so many draws.
_LONE_PLACES, _LONE_DRAWS = 128, 4
# No seed takes more words than this.
_SEED_WORDS = 16


def edge_finding(
    sampler: Sampler, plan: Plan, excludes: Sequence[Any], settings: Settings
) -> Finding:
    search = _Search(sampler, plan, excludes, settings)
    with until_break(), np.errstate(all="ignore"):
        return search.finding()
    message = f"the run was broken off when {search.cause}; the sampler may hang there"
    return undecided(_NAME, _LOOKS_FOR, Undecided(message))


class _Search:
    def __init__(
        self, sampler: Sampler, plan: Plan, excludes: Sequence[Any], settings: Settings
    ) -> None:
        self.sampler = replace(sampler, globals=SaltedGlobals(sampler.globals.used))
        self.plan, self.excludes, self.settings = plan, excludes, settings
        has_tails = isinstance(plan, ScalarPlan) and plan.law.has_distances
        self.absurd = AbsurdValues(plan.grid) if has_tails else None  # type: ignore[attr-defined]
        self.cause = "a uniform is at an edge"

    def finding(self) -> Finding:
        """Each edge alone, so that the cause can be named, and then every two together."""
        sizes = (_DRAWS, *(_SHORT_CALLS if self.sampler.globals.used else ()))
        absurd = None
        for first, second in (*zip(EDGES, EDGES, strict=True), *combinations(EDGES, 2)):
            if self.settings.out_of_time():
                return undecided(_NAME, _LOOKS_FOR, Undecided("the time ran out"))
            self.cause = f"a uniform is {first}" + f" and another is {second}" * (first != second)
            salt = Salt(EDGES[first], EDGES[second])
            try:
                sample = self._sample([(salt, size) for size in sizes])
                wrong = sample.impossible | is_excluded(sample.raw, self.excludes)
                if wrong.any():
                    return self._fault(salt, f"gives {shown(sample.raw[wrong.argmax()])}")
                if first == second and not absurd:
                    absurd = self._absurd_value(salt, sample)
            except InputError as error:
                return self._fault(salt, str(error).removeprefix("the sampler "))
        return absurd or self._clean()

    def _draw(self, salt: Salt, size: int, call: int = 0) -> Draws:
        rng = np.random.Generator(Salted([self.settings.seed, call], salt))
        return self.sampler.draw(rng, size, position=0).copy()

    def _sample(self, calls: list[tuple[Salt, int]]) -> Sample:
        drawn = [self._draw(salt, size, call) for call, (salt, size) in enumerate(calls)]
        return self.plan.sample(joined(drawn), 0, self.settings.seed)

    def _fault(self, salt: Salt, outcome: str, is_harmless: bool = False) -> Finding:
        message = f"when {self.cause}, the sampler {outcome}"
        found = warning(_NAME, _LOOKS_FOR, message, self.settings.strict or not is_harmless)
        uniforms = {(word >> 11) / 2**53 for word in (salt.first, salt.second)}
        return replace(found, details={"uniforms": sorted(uniforms)})

    def _absurd_value(self, salt: Salt, sample: Sample) -> Finding | None:
        """Many edges in one draw rightly add up to any value, so a lone one must confirm it."""
        if not (self.absurd and self.absurd.among(sample.values)):
            return None
        lone = (replace(salt, start=at, stop=at + 1, period=1) for at in range(_LONE_PLACES))
        found = self.absurd.among(self._sample([(each, _LONE_DRAWS) for each in lone]).values)
        if found is None:
            return None
        value, is_harmless = found
        outcome = (
            f"gives {self.absurd.law.place(value)}; the law goes that far with a probability "
            f"below {ABSURD_TAIL:.0e}, but one uniform in 2^53 is at that edge (one in 2^24 in "
            "float32)"
        )
        return self._fault(salt, outcome, is_harmless)

    def _clean(self) -> Finding:
        """Nothing went wrong, which counts only if the edges got to the draws."""
        plain, again, salted = (
            repr(self._draw(salt, _DRAWS).tolist())
            for salt in (Salt(stop=0), Salt(stop=0), Salt(0, 2**64 - 1, start=_SEED_WORDS))
        )
        if plain != again or plain == salted:
            cause = "keeps a state of its own" if plain != again else "only takes a seed from them"
            message = f"the edge uniforms may not have got to the draws, as the sampler {cause}"
            return warning(_NAME, _LOOKS_FOR, message, self.settings.strict)
        message = f"all values stay possible with {len(EDGES)} edge uniforms, alone and in pairs"
        if self.sampler.globals.used:
            message += f", among the first {NEXT_UNIFORMS} doubles of a call"
        return Finding(_NAME, "pass", None, message, _LOOKS_FOR)
