"""The periods of the LCG and of the Mersenne Twister."""

from typing import Any

import numpy as np

from rngcheck import generators
from rngcheck.figure import Layer, Panel
from rngcheck.statistics.periods.binary import is_irreducible, is_mersenne_prime
from rngcheck.statistics.periods.congruential import hull_dobell_failures
from rngcheck.statistics.structure.berlekamp_massey import shortest_recurrence
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab

_DEGREE = 19937
_OUTPUTS = 3 * _DEGREE


def _all_conditions(a: int, c: int, m: int) -> bool:
    return not hull_dobell_failures(a, c, m)


def _first_two(a: int, c: int, m: int) -> bool:
    return all(each.startswith("4 divides") for each in hull_dobell_failures(a, c, m))


def _has_full_period(m: int) -> Any:
    """For every a and c, by running the generator from 0."""
    a, c = np.indices((m, m))
    x, early = c, np.zeros((m, m), bool)
    for _ in range(m - 1):
        early |= x == 0
        x = (a * x + c) % m
    return ~early & (x == 0)


def _hull_dobell(lab: Lab, predicts: Any, largest: int = 64) -> None:
    moduli = range(2, largest + 1)
    run = [_has_full_period(m) for m in moduli]
    said = [np.array([[predicts(a, c, m) for c in range(m)] for a in range(m)]) for m in moduli]
    counts = [[int(each.sum()) for each in tables] for tables in (run, said)]
    layers = (
        Layer("bars", moduli, counts[0], label="by running them"),
        Layer("points", moduli, counts[1], role="expected", label="by the conditions"),
    )
    lab.draw(
        "Pairs (a, c) with full period",
        "The two counts agree for every m.",
        Panel(layers, "m", "pairs"),
    )
    wrong = [
        (m, *pair)
        for m, x, y in zip(moduli, run, said, strict=True)
        for pair in np.argwhere(x != y).tolist()
    ]
    message = f"the conditions are right for all {sum(m * m for m in moduli):,} triples (a, c, m)"
    if wrong:
        message = (
            "the conditions are wrong for m = {}, a = {}, c = {}".format(*wrong[0])
            + f", and {len(wrong) - 1:,} more"
        )
    lab.require("every-generator", not wrong, message)
    lab.compare("generators with full period", sum(counts[1]), sum(counts[0]))


def _twister(seed: int) -> Any:
    return generators.MT19937(seed).words(_OUTPUTS)


def _mistyped_twister(seed: int) -> Any:
    x = np.random.SeedSequence(seed).generate_state(624).tolist()
    for k in range(_OUTPUTS):
        y = x[k] & 0x80000000 | x[k + 1] & 0x7FFFFFFF
        x.append(x[k + 397] ^ y >> 1 ^ (y & 1) * 0x9908B0DD)
    return np.array(x[624:])


def _mersenne(lab: Lab, outputs: Any) -> None:
    bits = (outputs(int(lab.rng.random() * 2**32)) & 1).astype(np.uint8)
    degree, lags = shortest_recurrence(bits)
    lengths = np.linspace(2000, _OUTPUTS, 20).astype(int)
    profile = [shortest_recurrence(bits[:length])[0] for length in lengths]
    lab.plot(
        "The shortest recurrence of the lowest bit",
        lengths,
        profile,
        np.minimum(lengths / 2, _DEGREE),
        x_label="bits read",
        y_label="degree",
    )
    lab.require(
        "degree",
        degree == _DEGREE == lags[-1],
        f"the lowest bit obeys a recurrence of degree {degree:,}, with {len(lags)} terms",
    )
    lab.compare("degree of the recurrence", _DEGREE, degree)
    irreducible = bool(is_irreducible(lags))
    lab.require(
        "irreducible",
        irreducible,
        f"t^(2^{degree}) is {'' if irreducible else 'not '}t modulo its polynomial",
    )
    lab.require("prime", is_mersenne_prime(_DEGREE), f"the Lucas-Lehmer test of 2^{_DEGREE} − 1")


CLAIMS = (
    Claim(
        id="hull-dobell",
        title="When an LCG has full period",
        lecture="Lecture 4, section 14.4.1",
        statement=(
            r"The generator $x \mapsto (ax + c)\ \mathrm{mod}\ m$ has period $m$ exactly when $c$ "
            r"and "
            r"$m$ are coprime, every prime that divides $m$ divides $a - 1$, and 4 divides $a - "
            r"1$ if it divides $m$."
        ),
        experiment=_hull_dobell,
        method=_all_conditions,
        control=_first_two,
        control_description="the condition on 4 is left out",
        remarks=(
            r"A slip in the lecture: it asks this of every $p$ that divides $m$, and calls the "
            r"conditions sufficient. It concerns every prime $p$, and they are also necessary.",
        ),
        limits={"largest": (4, 256)},
    ),
    Claim(
        id="mt19937-period",
        title="The period of the Mersenne Twister",
        lecture="Lecture 2",
        statement=(
            r"The outputs of MT19937 obey a recurrence over GF(2) whose polynomial is "
            r"irreducible, of degree 19937. Their period therefore divides $2^{19937} - 1$, and "
            r"as that number is prime, the period equals it."
        ),
        experiment=_mersenne,
        method=_twister,
        control=_mistyped_twister,
        control_description="one bit of the twist constant is mistyped: 0x9908B0DD for 0x9908B0DF",
    ),
)
