"""The plan for streams of a declared law, such as masks, choices or noise."""

import random
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import shape_battery
from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.checks.streams.plan import Battery, Plan
from rngcheck.engine.conclusion import Results
from rngcheck.errors import InputError
from rngcheck.laws.base import ScalarLaw
from rngcheck.laws.coercion import as_law
from rngcheck.report import Finding
from rngcheck.sources.batches import joined
from rngcheck.sources.draws.tensors import foreign_float
from rngcheck.sources.words.family import Coverage, Drawn, Family
from rngcheck.statistics.streams.cells import LawGroup, LawScale
from rngcheck.statistics.streams.copies import Copies
from rngcheck.statistics.streams.each_stream import Pooled, Possible, StreamLaw, WithinStream
from rngcheck.statistics.streams.evenness import Evenness
from rngcheck.statistics.streams.pairs import JointCounts, RankCorrelation, RankNeighbours

# The rounding is inferred from this many values.
_PILOT = 2**16
# A pass takes about so many values of each stream, and so many of a mask's rarer outcome.
_VALUES_TO_PASS, _RARE_TO_PASS = 300, 40
_GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)
_RELATIONS = (Copies.name, JointCounts.name, RankCorrelation.name, RankNeighbours.name)
_POOLED = "pooled"
# These take all values to be independent, within a stream and between streams.
_OF_ALL = (Evenness.name, _POOLED)
#: If one of the first tests fails, the second ones may fail for that alone, and need the third.
_SIDE_EFFECTS = (
    (
        (Possible.name,),
        (StreamLaw.name, *_OF_ALL, WithinStream.name, *_RELATIONS),
        "streams of possible values",
    ),
    ((WithinStream.name,), (StreamLaw.name, *_OF_ALL, *_RELATIONS), "independent values"),
    (
        (StreamLaw.name,),
        (Evenness.name, Copies.name, RankNeighbours.name),
        "streams that each have the law",
    ),
    (_RELATIONS, _OF_ALL, "independent streams"),
)


def scalar_law(law: Any) -> ScalarLaw:
    claimed = as_law(law)
    if not isinstance(claimed, ScalarLaw):
        raise InputError(
            f"streams need the law of one value, such as 'bernoulli(0.9)' or a table, not "
            f"{claimed.name}; the entries of an array are read one after another"
        )
    return claimed


@dataclass(frozen=True)
class LawFamily(Family):
    #: The streams' own types that NumPy lacks, such as "bfloat16". Their values come as float32.
    narrow_types: set[str] = field(default_factory=set)

    def source_of(self, made: Any) -> Any:
        is_key = str(getattr(made, "dtype", "")).startswith("key<")
        if is_key or isinstance(made, _GENERATORS) or hasattr(made, "manual_seed"):
            raise InputError(
                f"with a law, make_stream must give the values and not a {type(made).__name__}; "
                "draw them from it, or leave the law out to check the generators themselves"
            )
        self.narrow_types.add(foreign_float(made))
        return made


class LawPlan(Plan):
    unit = "values"

    def __init__(self, law: ScalarLaw, family: LawFamily, drawn: list[Drawn]) -> None:
        parts = [each.outputs for each in drawn if len(each.outputs)]
        if not parts:
            raise InputError("the streams have no values")
        if len({each.dtype.kind == "U" for each in parts}) > 1:
            raise InputError("some streams give labels and others numbers; give all in one form")
        pilot = joined([each[: _PILOT // len(parts)] for each in parts])
        rounding = min(family.narrow_types) or None
        self.sampler = ScalarPlan(law, pilot, sum(map(len, parts)), rounding=rounding)
        self.scale, self.streams = LawScale(self.sampler.grid), len(drawn)
        if len(self.scale.cuts) < 3:
            raise InputError(f"{law.name} has only one value, so its streams cannot differ")
        self.holding, self.details, self.notes = law.name, self.sampler.details, self.sampler.notes
        self.caveats = [(each.test, each.fact) for each in self.sampler.caveats]

    @property
    def length_to_pass(self) -> int:
        needed = max(_VALUES_TO_PASS, _RARE_TO_PASS * self.scale.reach**2)
        return int(float(f"{needed:.2g}"))

    def group(self, family: Family, drawn: list[Drawn], first: int) -> LawGroup:
        samples, rows = [], []
        for index, each in enumerate(drawn, first):
            sample = self.sampler.sample(each.outputs, index * family.length, family.seed)
            row = np.zeros(len(sample), sample.cells.dtype)
            row[~sample.impossible] = sample.cells
            samples.append(sample)
            rows.append(row)
        return LawGroup(samples, rows, first, Coverage.of(drawn, first))

    def statistics(self, length: int) -> Battery:
        scale = self.scale
        return [
            Possible(scale),
            StreamLaw(scale),
            WithinStream(scale),
            Evenness(scale),
            Copies(scale, length, self.streams),
            JointCounts(scale),
            RankCorrelation(scale),
            RankNeighbours(scale),
            *map(Pooled, shape_battery(scale.grid)),
        ]

    def restated(self, results: Results, first: Any, totals: Battery, alpha: float) -> Results:
        findings = results.findings
        for causes, effects, need in _SIDE_EFFECTS:
            if any(each.test in causes and each.status == "fail" for each in findings):
                findings = tuple(
                    Finding(each.test, "skipped", None, f"needs {need}", each.looks_for)
                    if each.test.startswith(effects)
                    else each
                    for each in findings
                )
        skipped = {each.test for each in findings if each.status == "skipped"}
        figures = tuple(each for each in results.figures if each.test not in skipped)
        return replace(results, findings=findings, figures=figures)
