"""check_sampler on laws of single numbers: families, faults of known size, and disguises."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from rngcheck import check_sampler, laws
from rngcheck.engine.criterion import GROSS_DISTANCE
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Grade, Kind, Subject
from validation.subjects.order_slips import NO_ORDER

Draw = Callable[[Generator, int], Any]

# A CDF that is off by this much is a gross fault, with an allowance for what rounding takes away.
_GROSS = 0.35
# Printing and Python lists cost a microsecond a value, and the largest runs have 10^7.
_MOST_SLOW, _MOST = 20_000, 2 * 10**6
_LEVELS = np.linspace(0.001, 0.999, 99)
# So many times 1/√n cover a CDF's confidence band and the chance error of its centre.
_BAND = 3


def _between(rng: Generator, low: float, high: float) -> float:
    """Evenly on a logarithmic scale, with three digits so that text spells it exactly."""
    return float(f"{between(rng, low, high):.3g}")


# For each family, the range of each shape.
_CONTINUOUS: dict[str, list[tuple[float, float]]] = {
    "norm": [],
    "uniform": [],
    "expon": [],
    "laplace": [],
    "logistic": [],
    "cauchy": [],
    "gumbel_r": [],
    "gamma": [(0.2, 1e4)],
    "beta": [(0.3, 50), (0.3, 50)],
    "t": [(1.5, 30)],
    "lognorm": [(0.1, 2)],
    "weibull_min": [(0.5, 8)],
    "pareto": [(0.8, 8)],
    "triang": [(0.05, 0.95)],
}
_DISCRETE: dict[str, Callable[[Generator], tuple[float, ...]]] = {
    "bernoulli": lambda rng: (_between(rng, 0.01, 0.9),),
    "binom": lambda rng: (int(_between(rng, 2, 1e5)), _between(rng, 0.02, 0.9)),
    "poisson": lambda rng: (_between(rng, 0.1, 1e13),),
    "geom": lambda rng: (_between(rng, 1e-6, 0.8),),
    "nbinom": lambda rng: (_between(rng, 0.5, 50), _between(rng, 0.01, 0.8)),
    "randint": lambda rng: (low := int(rng.integers(-50, 50)), low + int(_between(rng, 2, 1e12))),
}


@dataclass(frozen=True)
class Drawn:
    """A sampler, with what was planted in it."""

    label: str
    draw: Draw
    sizes: dict[str, float] = field(default_factory=dict)

    @property
    def causes(self) -> frozenset[str]:
        """For two values, copies are dependence like any other."""
        if "correlation" in self.sizes:
            return frozenset({"repeated-values", "dependence"})
        return NO_ORDER if self.sizes else frozenset({""})

    @property
    def grade(self) -> Grade:
        if not self.sizes:
            return "sound"
        return "gross" if self.sizes.get("cdf", 0) >= _GROSS else "faulty"


def _spread(law: Any) -> float:
    with np.errstate(all="ignore"):
        return float(law.std())


def _own(law: Any) -> Draw:
    return lambda rng, n: law.rvs(n, random_state=rng)


def _replaced(draw: Draw, probability: float, value: Any) -> Draw:
    return lambda rng, n: np.where(rng.random(n) < probability, value, draw(rng, n))


def _shifted(law: Any, amount: float) -> Drawn:
    points = law.ppf(_LEVELS)
    step = 4 * amount * (points[74] - points[24])
    step = math.ceil(step) if hasattr(law, "pmf") else step
    sizes = {"cdf": float(np.max(law.cdf(points) - law.cdf(points - step)))}
    if 0 < _spread(law) < math.inf and amount < 0.05:
        sizes["shift"] = 0.9 * step / law.std()
    return Drawn(f"shifted by {step:.3g}", lambda rng, n: _own(law)(rng, n) + step, sizes)


def _cut(law: Any, amount: float) -> Drawn:
    end = law.isf(amount)
    lost = float(law.sf(end))

    def draw(rng: Generator, n: int) -> Any:
        values = _own(law)(rng, n)
        while (beyond := values > end).any():
            values[beyond] = _own(law)(rng, int(beyond.sum()))
        return values

    return Drawn(f"no tail of {lost:.3g}", draw, {"cdf": lost, "tail": lost} if lost else {})


def _gathered(law: Any, amount: float) -> Drawn:
    """A stretch of the law, often narrower than a cell, is moved to its own left end."""
    low, high = law.ppf([0.2, 0.2 + amount])
    moved = float(law.cdf(high) - law.cdf(low))

    def draw(rng: Generator, n: int) -> Any:
        values = _own(law)(rng, n)
        return np.where((values > low) & (values <= high), low, values)

    return Drawn(f"{moved:.3g} gathered", draw, {"cdf": moved} if moved else {})


def _outside(law: Any, amount: float) -> Drawn:
    sizes = {"cdf": 0.99 * amount, "tail": 0.99 * amount}
    far = law.isf(1e-6) + 10 * np.ptp(law.ppf([1e-6, 1 - 1e-6]))
    return Drawn(f"{amount:.3g} strays", _replaced(_own(law), amount, far), sizes)


def _holed(law: Any, amount: float) -> Drawn:
    sizes = {"cdf": amount, "impossible": amount}
    return Drawn(f"{amount:.3g} NaN", _replaced(_own(law), amount, np.nan), sizes)


def _sticky(law: Any, amount: float) -> Drawn:
    def draw(rng: Generator, n: int) -> Any:
        values = _own(law)(rng, n)
        return np.where(rng.random(n) < amount, np.roll(values, 1), values)

    return Drawn(f"{amount:.3g} repeats", draw, {"correlation": 0.9 * amount * (1 - amount)})


def _planted(rng: Generator, law: Any, size: int) -> Drawn:
    """Sound half of the time. A fault is gross, or about as large as `size` draws can show."""
    if rng.random() < 0.5:
        return Drawn("sound", _own(law))
    fault = pick(rng, (_shifted, _cut, _gathered, _outside, _holed, _sticky))
    visible = size**-0.5 if fault in (_shifted, _sticky) else 1 / size
    amount = 0.5 if rng.random() < 0.2 else min(visible * _between(rng, 0.1, 30), 0.5)
    drawn: Drawn = fault(law, amount)
    return drawn


def _printed(form: str, values: Any) -> Any:
    return np.array([float(format(value, form)) for value in values.tolist()])


def _written(rng: Generator, law: Any, size: int) -> tuple[str, Callable[[Any], Any]]:
    """A harmless way to write a continuous law's values down."""
    low, middle, high = law.ppf([0.25, 0.5, 0.75])
    decimals = max(math.ceil(-math.log10(high - low)) + int(rng.integers(1, 5)), 0)
    ten, step = 10.0**decimals, (high - low) * _between(rng, 1e-3, 0.1)
    ways: dict[str, Callable[[Any], Any]] = {
        "float64": lambda x: x,
        "float32": lambda x: x.astype(np.float32),
        "float32 widened": lambda x: x.astype(np.float32).astype(float),
        f"{decimals} decimals": lambda x: np.round(x, decimals),
        f"{decimals} decimals, truncated": lambda x: np.trunc(x * ten) / ten,
        f"{decimals} decimals, floored": lambda x: np.floor(x * ten) / ten,
    }
    if law.dist.name != "uniform":
        ways["steps"] = lambda x: np.rint((x - middle) / step) * step + middle
    if 1e-2 < high - low < 100 and abs(middle) < 10 * (high - low):
        ways["float16"] = lambda x: x.astype(np.float16)
        ways["float16 widened"] = lambda x: x.astype(np.float16).astype(np.float32)
        ways["float16 printed"] = lambda x: np.round(x.astype("f2").astype(float), decimals + 1)
    if size <= _MOST_SLOW:
        digits = max(math.ceil(math.log10(1 + abs(middle) / (high - low))), 1) + rng.integers(2, 9)
        ways[f"{digits} digits"] = partial(_printed, f".{digits}g")
    name = pick(rng, ("float64", *ways))
    return name, ways[name]


def _too_coarse(law: Any, write: Callable[[Any], Any], count: int) -> str:
    with np.errstate(all="ignore"):
        return coarse_rounding(write(law.ppf((np.arange(500) + 0.5) / 500)), count)


def coarse_rounding(written: Any, count: int) -> str:
    """If the way of rounding is not declared, a value may come from either of two steps."""
    shares = np.unique(written, return_counts=True)[1] / len(written)
    is_coarse = np.convolve(shares, [1, 1]).max() + _BAND / count**0.5 > GROSS_DISTANCE
    return "undeclared rounding that puts about a quarter of the law on two values" * bool(
        is_coarse
    )


def _spelled(rng: Generator, law: Any, text: str) -> tuple[str, Any]:
    ways: dict[str, Callable[[], Any]] = {
        "frozen": lambda: law,
        "text": lambda: text,
        ".cdf": lambda: law.cdf,
        "function": lambda: lambda x: law.cdf(x),
        "mixture": lambda: laws.mixture([(1, law), (2, text)]),
    }
    if not hasattr(law, "pmf"):
        ways["density"] = lambda: laws.density(law.pdf, *law.support())
    elif _spread(law) < 1000:
        ways["mass"] = lambda: laws.mass(law.pmf, *law.support())
    name = pick(rng, ("frozen", "text", *ways))
    return name, ways[name]()


def _subject(
    rng: Generator, size: int, folder: Path, drawn: Drawn, law: Any, label: str, draw: Draw
) -> Subject:
    """Puts the sampler into one of the containers that users have."""
    slow = ("list", "iterator", "text file") if size <= _MOST_SLOW else ()
    container, size = pick(rng, ("function", "function", "array", "npy", *slow)), min(size, _MOST)

    def quiet(rng: Generator, n: int) -> Any:
        with np.errstate(all="ignore"):
            return draw(rng, n)

    label = f"{label}, {drawn.label}, {size:,} draws as {container}"
    known: dict[str, Any] = {"grade": drawn.grade, "sizes": drawn.sizes, "causes": drawn.causes}
    if container == "function":
        return Subject(label, check_sampler, lambda: (quiet, law), {"n": size}, **known)
    values = quiet(rng, size)
    path = folder / ("draws.npy" if container == "npy" else "draws.txt")
    if container == "npy":
        np.save(path, values)
    elif container == "text file":
        path.write_text("".join(f"{value!r}\n".replace("'", "") for value in values.tolist()))
    made = {"array": lambda: values, "list": values.tolist, "iterator": lambda: iter(values)}
    source = made.get(container, lambda: path)
    return Subject(label, check_sampler, lambda: (source(), law), **known)


def continuous(rng: Generator, size: int, folder: Path) -> Subject:
    name = pick(rng, _CONTINUOUS)
    shapes = [_between(rng, *ends) for ends in _CONTINUOUS[name]]
    scale = pick(rng, (1.0, _between(rng, 1e-4, 1e5)))
    location = pick(rng, (0.0, float(f"{scale * rng.normal() * _between(rng, 0.1, 100):.3g}")))
    text = f"{name}({', '.join(map(repr, [*shapes, location, scale]))})"
    law = getattr(stats, name)(*shapes, location, scale)
    drawn = _planted(rng, law, size)
    (form, write), (spelling, claim) = _written(rng, law, size), _spelled(rng, law, text)
    label = f"{text} as {spelling}, {form}"
    subject = _subject(
        rng, size, folder, drawn, claim, label, lambda rng, n: write(drawn.draw(rng, n))
    )
    # Fewer draws are short of the band alone, which is no matter of rounding.
    count = int(np.clip(size, Kind.enough, _MOST))
    return replace(subject, undecidable=_too_coarse(law, write, count))


def discrete(rng: Generator, size: int, folder: Path) -> Subject:
    name = pick(rng, _DISCRETE)
    shapes = _DISCRETE[name](rng)
    text, law = f"{name}({', '.join(map(repr, shapes))})", getattr(stats, name)(*shapes)
    # SciPy finds no quantiles for a huge Poisson mean, and so no place for a fault.
    drawn = _planted(rng, law, size) if _spread(law) < 1e4 else Drawn("sound", _own(law))
    spelling, claim = _spelled(rng, law, text)
    types = ("i8", "f8", "i4", "f4") if abs(law.mean()) < 1e5 else ("i8", "f8")
    dtype = "f8" if "impossible" in drawn.sizes else pick(rng, types)
    label = f"{text} as {spelling}, {np.dtype(dtype)}"
    return _subject(
        rng, size, folder, drawn, claim, label, lambda rng, n: drawn.draw(rng, n).astype(dtype)
    )


def _tilted(rng: Generator, probabilities: Any, size: int) -> tuple[Any, dict[str, float]]:
    """Half of the time, probabilities with some mass moved to the first outcome, and how much."""
    if rng.random() < 0.5:
        return probabilities, {}
    amount = pick(rng, (0.8, min(size**-0.5 * _between(rng, 0.1, 10), 0.8)))
    tilted = (1 - amount) * probabilities + amount * (np.arange(len(probabilities)) == 0)
    return tilted, {"cdf": float(tilted[0] - probabilities[0])}


def tables(rng: Generator, size: int, folder: Path) -> Subject:
    count = int(_between(rng, 2, 300))
    form = pick(rng, ("words", "numbers", "numbers as text", "huge integers"))
    outcomes = {
        "words": np.array([f"item{at}" for at in range(count)]),
        "huge integers": np.uint64(2**64 - count) + np.arange(count, dtype=np.uint64),
    }.get(form, np.arange(count) * 0.25 - 3)
    probabilities = rng.dirichlet(np.full(count, _between(rng, 0.5, 50)))
    actual, sizes = _tilted(rng, probabilities, size)
    shown = outcomes.astype(str) if form == "numbers as text" else outcomes
    drawn = Drawn(f"off by {sizes}", lambda rng, n: rng.choice(shown, n, p=actual), sizes)
    law = dict(zip(outcomes.tolist(), probabilities, strict=True))
    return _subject(rng, min(size, 10**5), folder, drawn, law, f"{count} {form}", drawn.draw)


def wide_integers(rng: Generator, size: int, folder: Path) -> Subject:
    dtype = pick(rng, (np.int64, np.uint64))
    count = pick(rng, (2**64, int(_between(rng, 4, 1e19))))
    limits = np.iinfo(dtype)
    low = pick(rng, (limits.min, limits.max - count + 1))
    reached = count if rng.random() < 0.5 else max(int(count * (1 - _between(rng, 1e-3, 0.7))), 1)
    lost = 1 - reached / count
    drawn = Drawn(
        f"{lost:.3g} missing",
        lambda rng, n: rng.integers(low, low + reached, n, dtype=dtype),
        {"cdf": lost, "tail": lost} if lost else {},
    )
    law = f"randint({low}, {low + count})"
    return _subject(rng, size, folder, drawn, law, law, drawn.draw)


def angles(rng: Generator, size: int, folder: Path) -> Subject:
    centre, kappa = rng.uniform(-7, 7), _between(rng, 0.1, 40)
    start = pick(rng, (-math.pi, 0.0, centre - math.pi))
    is_sound, decimals = rng.random() < 0.6, pick(rng, (2, 4, 16))
    # Opposite angles are grossly wrong once the law is concentrated.
    turned, kappa = (0.0, kappa) if is_sound else (math.pi, kappa + 4)

    def draw(rng: Generator, n: int) -> Any:
        values = (rng.vonmises(0, kappa, n) + centre + turned - start) % (2 * math.pi) + start
        return values.round(decimals) if decimals < 16 else values

    drawn = Drawn(f"turned by {turned:.3g}", draw, {} if is_sound else {"cdf": 0.4})
    label = f"vonmises({kappa}, {centre}) from {start:.3g}, {decimals} decimals"
    return _subject(rng, size, folder, drawn, stats.vonmises(kappa, centre), label, draw)


def far_modes(rng: Generator, size: int, folder: Path) -> Subject:
    """A law given by a function, with a second mode that the sampler may never visit."""
    far, is_whole, is_sound = _between(rng, 100, 1e6), rng.random() < 0.5, rng.random() < 0.5
    near, other = (
        (stats.poisson(5), stats.poisson(far)) if is_whole else (stats.norm(), stats.norm(far))
    )
    law = (
        laws.mass(lambda k: near.pmf(k) + other.pmf(k), 0, pick(rng, (math.inf, 2 * far)))
        if is_whole
        else laws.density(lambda x: near.pdf(x) + other.pdf(x))
    )

    def draw(rng: Generator, n: int) -> Any:
        visits = rng.random(n) < (0.5 if is_sound else 0)
        return np.where(visits, _own(other)(rng, n), _own(near)(rng, n))

    drawn = Drawn(
        "both" if is_sound else "one", draw, {} if is_sound else {"cdf": 0.5, "tail": 0.5}
    )
    return _subject(rng, size, folder, drawn, law, f"{near.dist.name} modes, {far} apart", draw)


KINDS = [
    Kind("sampler: continuous", continuous, 2.0),
    Kind("sampler: discrete", discrete, 0.9),
    Kind("sampler: tables", tables, 0.5),
    Kind("sampler: wide integers", wide_integers, 0.3),
    Kind("sampler: angles", angles, 0.2),
    Kind("sampler: far modes", far_modes, 0.1),
]
