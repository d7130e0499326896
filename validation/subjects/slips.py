"""check_sampler on samplers with an everyday slip, whose name it owes, and on other faults."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from rngcheck import check_sampler, laws
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Kind, Subject

Draw = Callable[[Generator, int], Any]

_FURTHER_DRAWS = 100_000
_MOST_SAVED = 2**17
# Of fewer saved values no name is owed, but a wrong one counts.
_FEWEST_TO_NAME = Kind.enough


@dataclass(frozen=True)
class Slip:
    """`causes` are right for it. `broader` are true too, and all that saved data may show."""

    law: Any
    draw: Draw
    causes: tuple[str, ...]
    broader: tuple[str, ...] = ()
    label: str = ""


@dataclass(frozen=True)
class Law:
    name: str
    given: dict[str, float]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(f'{key}={x!r}' for key, x in self.given.items())})"

    def but(self, **changes: float) -> "Law":
        return Law(self.name, self.given | changes)

    @property
    def frozen(self) -> Any:
        return getattr(stats, self.name)(**self.given)

    @property
    def spread(self) -> float:
        return float(np.ptp(self.frozen.ppf([0.25, 0.75])))

    @property
    def draw(self) -> Draw:
        frozen = self.frozen
        return lambda rng, n: frozen.rvs(n, random_state=rng)


def _typed(rng: Generator, low: float, high: float) -> float:
    """A number of one to three digits, as people type them."""
    return float(f"{between(rng, low, high):.{pick(rng, (1, 2, 3))}g}")


def _factor(rng: Generator, most: float = 4) -> float:
    """Clearly not 1, and at times not round at all."""
    size = between(rng, 1.5, most) if rng.random() < 0.2 else max(_typed(rng, 1.5, most), 1.5)
    return float(size ** pick(rng, (1, -1)))


_SHAPES: dict[str, dict[str, tuple[float, float]]] = {
    "norm": {},
    "uniform": {},
    "expon": {},
    "laplace": {},
    "logistic": {},
    "cauchy": {},
    "gumbel_r": {},
    "rayleigh": {},
    "gamma": {"a": (0.5, 20)},
    "beta": {"a": (0.6, 10), "b": (0.6, 10)},
    "t": {"df": (2, 6)},
    "lognorm": {"s": (0.2, 1.5)},
    "weibull_min": {"c": (0.6, 5)},
    "pareto": {"b": (1.5, 6)},
}
_CENTRED = ("norm", "laplace", "logistic", "cauchy", "t")
_SCALED = ("expon", "gamma", "weibull_min", "rayleigh", "laplace")


def _continuous(rng: Generator, names: Any = _SHAPES) -> Law:
    name = pick(rng, names)
    given = {key: _typed(rng, *ends) for key, ends in _SHAPES[name].items()}
    scale = _factor(rng, pick(rng, (5, 100)))
    scale = float(f"{scale:.3g}") if name != "beta" else 1.0
    is_placed = name in (*_CENTRED, "uniform", "gumbel_r") and rng.random() < 0.6
    loc = pick(rng, (1, -1)) * _typed(rng, scale / 3, 10 * scale) if is_placed else 0.0
    return Law(name, given | {"loc": loc, "scale": scale})


def _probability(rng: Generator) -> float:
    return float(pick(rng, (p := _typed(rng, 0.05, 0.4), round(1 - p, 6))))


_DISCRETE: dict[str, Callable[[Generator], dict[str, float]]] = {
    "bernoulli": lambda rng: {"p": _probability(rng)},
    "binom": lambda rng: {"n": int(between(rng, 4, 60)), "p": _probability(rng)},
    "geom": lambda rng: {"p": _probability(rng)},
    "nbinom": lambda rng: {"n": int(between(rng, 2, 12)), "p": _probability(rng)},
    "poisson": lambda rng: {"mu": _typed(rng, 0.5, 200)},
    "randint": lambda rng: {
        "low": (low := int(pick(rng, (0, 1, rng.integers(-20, 20))))),
        "high": low + int(between(rng, 4, 60)),
    },
}


def _discrete(rng: Generator, names: Any = _DISCRETE) -> Law:
    name = pick(rng, names)
    return Law(name, _DISCRETE[name](rng))


def _other(law: Law, actual: Law, cause: str, *broader: str) -> Slip:
    return Slip(law.frozen, actual.draw, (cause,), broader, f"{actual} for {law}")


def _after(rng: Generator, law: Law, change: Callable[[Any], Any], *causes: str) -> Slip:
    """Such a slip needs no parameters, so the law may be any function too."""
    frozen, draw = law.frozen, law.draw
    forms: dict[str, Callable[[], Any]] = {"frozen": lambda: frozen, "text": lambda: str(law)}
    if law.name in _SHAPES:
        forms["CDF"] = lambda: laws.cdf(frozen.cdf, *frozen.support())
    form = pick(rng, ("frozen", *forms))
    label = f"{law} as {form}"
    return Slip(forms[form](), lambda rng, n: change(draw(rng, n)), causes, label=label)


def shift(rng: Generator) -> Slip:
    is_whole = rng.random() < 0.25
    law = _discrete(rng, ("poisson", "binom", "nbinom")) if is_whole else _continuous(rng)
    step = rng.integers(2, 9) if is_whole else _typed(rng, law.spread / 4, 5 * law.spread)
    step *= pick(rng, (1, -1))
    return _after(rng, law, lambda x: x + step, "shift")


def scale(rng: Generator) -> Slip:
    law, factor = _continuous(rng), _factor(rng)
    if rng.random() < 0.5:
        return _after(rng, law, lambda x: x * factor, "scale")
    return _other(law, law.but(scale=law.given["scale"] * factor), "scale")


def shift_and_scale(rng: Generator) -> Slip:
    law = _continuous(rng)
    step = pick(rng, (1, -1)) * _typed(rng, law.spread, 5 * law.spread)
    actual = law.but(loc=law.given["loc"] + step, scale=law.given["scale"] * _factor(rng))
    return _other(law, actual, "shift-and-scale")


def parameter(rng: Generator) -> Slip:
    if rng.random() < 0.5:
        law = _continuous(rng, [name for name, shapes in _SHAPES.items() if shapes])
        name = pick(rng, _SHAPES[law.name])
    else:
        law = _discrete(rng, [name for name in _DISCRETE if name != "randint"])
        name = pick(rng, law.given)
    value = law.given[name] * _factor(rng, 3)
    if name == "p":
        value = round(value / (value + 1 - law.given[name]), 3)
    value = law.given[name] + int(rng.integers(2, 9)) if name == "n" else value
    return _other(law, law.but(**{name: value}), "parameter")


def swapped(rng: Generator) -> Slip:
    name, one, other = pick(
        rng,
        [
            ("beta", "a", "b"),
            ("gamma", "a", "scale"),
            ("weibull_min", "c", "scale"),
            ("norm", "loc", "scale"),
        ],
    )
    value = _typed(rng, 1.5, 6)
    law = Law(name, {one: value, other: float(f"{value * _factor(rng, 3):.2g}")})
    actual = law.but(**{one: law.given[other], other: value})
    return _other(law, actual, "swapped", "parameters", "shift-and-scale")


def rate_for_scale(rng: Generator) -> Slip:
    law = _continuous(rng, _SCALED)
    return _other(law, law.but(scale=1 / law.given["scale"]), "rate-for-scale", "scale")


def variance(rng: Generator) -> Slip:
    law = _continuous(rng, ("norm", "norm", "norm", "t", "laplace"))
    power, cause = pick(rng, [(2, "variance-for-deviation"), (0.5, "deviation-for-variance")])
    return _other(law, law.but(scale=law.given["scale"] ** power), cause, "scale")


def complement(rng: Generator) -> Slip:
    law = _discrete(rng, ("bernoulli", "binom", "geom", "nbinom"))
    return _other(law, law.but(p=1 - law.given["p"]), "complement", "parameter")


def off_by_one(rng: Generator) -> Slip:
    law, step = _discrete(rng), pick(rng, (1, -1))
    if "n" in law.given and rng.random() < 0.4:
        return _other(law, law.but(n=law.given["n"] + step), "off-by-one", "parameter")
    return replace(_after(rng, law, lambda x: x + step, "off-by-one"), broader=("shift",))


def _die(rng: Generator) -> tuple[Any, int, int]:
    law = _discrete(rng, ["randint"])
    low, high = int(law.given["low"]), int(law.given["high"])
    return pick(rng, (law.frozen, dict.fromkeys(range(low, high), 1))), low, high


def wrong_end(rng: Generator) -> Slip:
    law, low, high = _die(rng)
    cause, step = pick(rng, [("end-left-out", -1), ("one-too-many", 1)])
    ends = pick(rng, [(low, high + step), (low - step, high)])
    return Slip(
        law,
        lambda rng, n: rng.integers(ends[0], ends[1], n),
        (cause,),
        label=f"{ends}, {low, high}",
    )


def modulo_bias(rng: Generator) -> Slip:
    law, low, high = _die(rng)
    count = high - low
    sizes = [size for size in (8, 10, 16, 32, 64, 100, 128, 256) if size > count and size % count]
    size = pick(rng, sizes)
    # One value too many of the source is no more than a favoured outcome.
    broader = {1: ("favoured-outcome",), count - 1: ("rare-outcome",)}.get(size % count, ())

    def draw(rng: Generator, n: int) -> Any:
        return low + rng.integers(size, size=n) % count

    return Slip(law, draw, ("modulo-bias",), broader, f"{size} % {count} + {low}")


def _cuts(rng: Generator, law: Law) -> tuple[float, float]:
    low, high = law.frozen.ppf([between(rng, 0.02, 0.3), 1 - between(rng, 0.02, 0.3)])
    digits = pick(rng, (1, 2, 12)) - math.floor(math.log10(law.spread))
    low, high = round(low, digits), round(high, digits)
    if not law.frozen.cdf(low) > 0:
        return -math.inf, high
    return tuple(pick(rng, [(low, math.inf), (-math.inf, high), (low, high)]))


def clipping(rng: Generator) -> Slip:
    law = _continuous(rng)
    low, high = _cuts(rng, law)
    return _after(rng, law, lambda x: x.clip(low, high), "clipping")


def truncation(rng: Generator) -> Slip:
    # What is left of a uniform, an exponential or a Pareto law is that law moved or stretched.
    law = _continuous(rng, [name for name in _SHAPES if name not in ("uniform", "expon", "pareto")])
    (low, high), draw = _cuts(rng, law), law.draw

    def kept(rng: Generator, n: int) -> Any:
        values = draw(rng, n)
        while (beyond := (values < low) | (values > high)).any():
            values[beyond] = draw(rng, int(beyond.sum()))
        return values

    return Slip(law.frozen, kept, ("truncation",), label=f"{law} from {low} to {high}")


def rounding(rng: Generator) -> Slip:
    if rng.random() < 0.3:
        die, low, high = _die(rng)
        return Slip(die, lambda rng, n: np.rint(rng.uniform(low, high - 1, n)), ("rounding",))
    law = _continuous(rng)
    step, way = 10.0 ** math.floor(math.log10(law.spread)), pick(rng, (np.rint, np.floor, np.trunc))
    slip = _after(rng, law, lambda x: way(x / step) * step, "rounding")
    return replace(slip, label=f"{slip.label}, {way.__name__} to {step}, unrounded")


def sign(rng: Generator) -> Slip:
    if rng.random() < 0.5:
        return _after(rng, _continuous(rng, _SCALED[:4]), np.negative, "sign")
    law = _continuous(rng, _CENTRED)
    law = law.but(loc=pick(rng, (0.0, round(law.given["scale"] * rng.uniform(-1, 1), 3))))
    return _after(rng, law, np.abs, "absolute-value")


def misread(rng: Generator) -> Slip:
    value = max(_typed(rng, 1.5, 8), 1.5)
    if rng.random() < 0.5:
        law = Law("uniform", {"loc": value, "scale": value + _typed(rng, 1, 10)})
        return _other(law, law.but(scale=law.given["scale"] - value), "end-for-width", "scale")
    law = _continuous(rng, ("expon", "gamma")).but(loc=value, scale=1.0)
    actual = law.but(loc=0.0, scale=value ** pick(rng, (1, -1)))
    return _other(law, actual, "location-for-scale", "shift-and-scale")


def lognormal(rng: Generator) -> Slip:
    mu, s = max(_typed(rng, 1.5, 4), 1.5), _typed(rng, 0.2, 0.9)
    law, variance = Law("lognorm", {"s": s, "scale": math.exp(mu)}), math.log1p((s / mu) ** 2)
    cause = "lognormal-parameters"
    slips = (
        _other(law.but(scale=mu), law, cause, "scale"),
        _other(
            law, law.but(s=variance**0.5, scale=mu * math.exp(-variance / 2)), cause, "parameters"
        ),
        _other(law, Law("norm", {"loc": mu, "scale": s}), "logarithm", "other-family"),
    )
    return slips[rng.integers(len(slips))]


def other_family(rng: Generator) -> Slip:
    names = ("norm", "uniform", "expon", "laplace")
    law = _continuous(rng, names)
    name = pick(rng, (each for each in names if each != law.name))
    return _other(law, Law(name, law.given), "other-family")


def _table(rng: Generator) -> tuple[Any, Any]:
    count = int(between(rng, 4, 20))
    outcomes = pick(
        rng,
        (
            np.array([f"item{at}" for at in range(count)]),
            np.arange(1, count + 1),
            np.cumsum(rng.integers(1, 9, count)) / 4,
        ),
    )
    weights = rng.permutation(np.arange(count) + rng.uniform(1, 1.5, count))
    return outcomes, weights / weights.sum()


def _chosen(outcomes: Any, claimed: Any, actual: Any, *causes: str) -> Slip:
    """Outcomes beyond the claimed weights are not in the table."""
    law = dict(zip(outcomes.tolist(), claimed.tolist(), strict=False))
    shares = actual / actual.sum()
    label = f"{shares.round(3).tolist()} for {claimed.round(3).tolist()} of {outcomes[:2]}"
    return Slip(law, lambda rng, n: rng.choice(outcomes, n, p=shares), causes, label=label)


def one_outcome(rng: Generator) -> Slip:
    outcomes, weights = _table(rng)
    at = int(rng.integers(1, len(weights) - 1))
    cause, factor = pick(
        rng,
        [
            ("missing-outcome", 0),
            ("favoured-outcome", between(rng, 1.5, 4)),
            ("rare-outcome", between(rng, 0.2, 0.6)),
            ("stray-outcome", 1),
        ],
    )
    actual = weights * np.where(np.arange(len(weights)) == at, factor, 1)
    if cause == "stray-outcome":
        stray = "other" if outcomes.dtype.kind == "U" else -1
        outcomes, actual = np.append(outcomes, stray), np.append(weights, between(rng, 0.02, 0.2))
    return _chosen(outcomes, weights, actual, cause)


def weights(rng: Generator) -> Slip:
    outcomes, claimed = _table(rng)
    exchanged, pair = claimed.copy(), [claimed.argmax(), claimed.argmin()]
    exchanged[pair] = claimed[pair[::-1]]
    # Cut off before the last two outcomes, so that it is more than one outcome's fault.
    total = between(rng, 1.05, 1.3) / claimed[:-2].sum()
    ways = {
        "weights-ignored": np.ones(len(claimed)),
        "weights-reversed": claimed[::-1],
        "weights-cumulative": np.cumsum(claimed),
        "weights-not-normalised": np.diff(np.minimum(total * np.cumsum(claimed), 1), prepend=0),
        "swapped": exchanged,
        "off-by-one": np.roll(claimed, pick(rng, (1, -1))),
    }
    cause = pick(rng, ways)
    return _chosen(outcomes, claimed, ways[cause], cause)


def _mixed(law: Law, other: Draw, share: float, label: str) -> Slip:
    own = law.draw

    def draw(rng: Generator, n: int) -> Any:
        return np.where(rng.random(n) < share, other(rng, n), own(rng, n))

    return Slip(law.frozen, draw, (), label=f"{law} with {share:.3g} of {label}")


def mixture(rng: Generator) -> Slip:
    law = _continuous(rng)
    moved = law.but(loc=law.given["loc"] + law.spread * rng.uniform(1, 4) * pick(rng, (1, -1)))
    other = pick(rng, (moved, law.but(scale=law.given["scale"] * between(rng, 2, 6))))
    return _mixed(law, other.draw, between(rng, 0.02, 0.6), str(other))


def bump(rng: Generator) -> Slip:
    law = _continuous(rng)
    frozen, start, width = law.frozen, rng.uniform(0, 0.8), between(rng, 0.01, 0.2)

    def within(rng: Generator, n: int) -> Any:
        return np.interp(rng.random(n), [0, 1], frozen.ppf([start + 1e-3, start + width]))

    return _mixed(law, within, between(rng, 0.01, 0.3), f"a bump at {start:.2g}, {width:.2g} wide")


def look_alike(rng: Generator) -> Slip:
    """Another family, which the search does not know, with the same quartiles or the same mean."""
    if rng.random() < 0.3:
        law, n = Law("poisson", {"mu": (mu := _typed(rng, 1, 30))}), int(between(rng, 1, 20))
        actual = Law("nbinom", {"n": n, "p": n / (n + mu)})
    else:
        law = _continuous(rng)
        names = ("gumbel_r", "rayleigh", "gamma", "lognorm", "weibull_min", "t", "beta")
        actual = _continuous(rng, [name for name in names if name != law.name])
        actual = actual.but(scale=actual.given["scale"] * law.spread / actual.spread)
        gap = float(law.frozen.median() - actual.frozen.median())
        actual = actual.but(loc=actual.given["loc"] + gap)
    return Slip(law.frozen, actual.draw, (), label=f"{actual} for {law}")


def scattered_weights(rng: Generator) -> Slip:
    outcomes, claimed = _table(rng)
    return _chosen(
        outcomes, claimed, claimed * rng.lognormal(0, between(rng, 0.1, 1), len(claimed))
    )


def _passes(draw: Draw, seed: int, law: str) -> bool:
    return check_sampler(draw, law, n=_FURTHER_DRAWS, seed=seed).passed


def _subject(
    slips: tuple[Callable[[Generator], Slip], ...],
    is_saved: bool,
    rng: Generator,
    size: int,
    folder: Path,
) -> Subject:
    plant = pick(rng, slips)
    slip, size = plant(rng), min(size, _MOST_SAVED)
    # Rounding that is not ruled out is allowed for, and so is no fault.
    options: dict[str, Any] = {"rounding": "none"} if slip.label.endswith("unrounded") else {}
    causes, source, form = set(slip.causes or [""]), slip.draw, "function"
    if is_saved:
        causes |= {*slip.broader, *([""] if size < _FEWEST_TO_NAME else [])}
        values = slip.draw(rng, size)
        are_few = 4 * len(np.unique(values)) < size and not options
        form = pick(rng, ("array", "npy", *(["tallies"] if are_few else [])))
        source = _saved(values, form, folder)
    return Subject(
        f"{plant.__name__}: {slip.label}, as {form}{f' of {size:,}' * is_saved}",
        check_sampler,
        lambda: (source, slip.law),
        options if is_saved else options | {"n": _MOST_SAVED},
        grade="faulty",
        causes=frozenset(causes),
        is_good_fit=partial(_passes, slip.draw, int(rng.integers(2**32))),
    )


def _saved(values: Any, form: str, folder: Path) -> Any:
    if form == "array":
        return values
    if form == "npy":
        np.save(path := folder / "draws.npy", values)
        return path
    rows = zip(*(each.tolist() for each in np.unique(values, return_counts=True)), strict=True)
    (path := folder / "tallies.csv").write_text(
        "value,count\n" + "".join(f"{value},{count}\n" for value, count in rows)
    )
    return path


SLIPS = (
    shift,
    scale,
    shift_and_scale,
    parameter,
    swapped,
    rate_for_scale,
    variance,
    complement,
    off_by_one,
    wrong_end,
    modulo_bias,
    clipping,
    truncation,
    rounding,
    sign,
    misread,
    lognormal,
    other_family,
    one_outcome,
    weights,
)
OTHER_FAULTS = (mixture, bump, look_alike, scattered_weights)

KINDS = [
    Kind("slips: in functions", partial(_subject, SLIPS, False), 0.3),
    Kind("slips: in saved data", partial(_subject, SLIPS, True), 0.4),
    Kind("slips: none, in functions", partial(_subject, OTHER_FAULTS, False), 0.1),
    Kind("slips: none, in saved data", partial(_subject, OTHER_FAULTS, True), 0.15),
]
