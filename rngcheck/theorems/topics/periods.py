"""The periods of the LCG and of the Mersenne Twister."""

from typing import Any

import numpy as np

from rngcheck import generators
from rngcheck.figure import Layer, Panel
from rngcheck.statistics.periods.binary import after_squarings, is_mersenne_prime
from rngcheck.statistics.periods.congruential import hull_dobell_failures
from rngcheck.statistics.structure.berlekamp_massey import shortest_recurrence
from rngcheck.theorems import topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.topics.lectures import cited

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
    lab.compare(f"triples (a, c, m ≤ {largest}) with period m", sum(counts[1]), sum(counts[0]))
    lab.compare(f"of all {sum(m * m for m in moduli):,}, those misjudged", 0, len(wrong))


def _twister(seed: int) -> Any:
    return generators.MT19937(seed).words(_OUTPUTS)


def _mistyped_twister(seed: int) -> Any:
    """Always from one state: its polynomial has small factors, which some states do not show."""
    x = np.random.SeedSequence(0).generate_state(624).tolist()
    for k in range(_OUTPUTS):
        y = x[k] & 0x80000000 | x[k + 1] & 0x7FFFFFFF
        x.append(x[k + 397] ^ y >> 1 ^ (y & 1) * 0x9908B0DD)
    return np.array(x[624:])


def _mersenne(lab: Lab, outputs: Any) -> None:
    bits = (outputs(int(lab.rng.random() * 2**32)) & 1).astype(np.uint8)
    degree, lags = shortest_recurrence(bits)
    message = f"the lowest bit obeys a recurrence of degree {degree:,}, with {len(lags)} terms"
    lab.require("degree", degree == _DEGREE == lags[-1], message)
    lab.compare("degree p of P", _DEGREE, degree)
    if degree != _DEGREE:
        return
    irreducible = _check_irreducible(lab, lags)
    prime = is_mersenne_prime(degree)
    lab.require("prime", prime, f"the Lucas-Lehmer test of 2^{degree} − 1")
    lab.compare("2^p − 1 is prime", "yes", "yes" if prime else "no")
    period = f"2^{degree} − 1" if irreducible and prime else "unknown"
    lab.compare("period", f"2^{_DEGREE} − 1", period)
    lengths = np.linspace(0, _OUTPUTS, 13).astype(int)[1:]
    lab.plot(
        "The shortest recurrence",
        lengths / 1000,
        [shortest_recurrence(bits[:length])[0] for length in lengths],
        np.minimum(lengths / 2, _DEGREE),
        x_label="thousands of bits read",
        y_label="degree",
        caption="It grows as for coin tosses, and stops at 19,937.",
    )


def _check_irreducible(lab: Lab, lags: Any) -> bool:
    degree, beyond = int(lags[-1]), range(-12, 25)
    powers = dict(zip(beyond, after_squarings(lags, (degree + k for k in beyond)), strict=True))
    terms = {k: int(np.unpackbits(power.view(np.uint8)).sum()) for k, power in powers.items()}
    layers = (
        Layer("bars", beyond, terms.values(), label="measured"),
        Layer("vline", x=[0], role="limit", label=f"{degree:,} squarings"),
    )
    caption = f"After exactly {degree:,} squarings, thousands of terms collapse into t alone."
    picture = Panel(layers, f"squarings − {degree:,}", "terms")
    lab.draw("Squaring t again and again, modulo P", caption, picture)
    # With an even number of terms, P would have the root 1.
    irreducible = bool(len(lags) % 2 and terms[0] == 1 and powers[0][0] == 2)
    result = "t" if irreducible else f"{terms[0]:,} terms"
    lab.require("irreducible", irreducible, f"{degree:,} squarings of t give {result}")
    lab.compare("t after p squarings", "t", result)
    return irreducible


CLAIMS = (
    Claim(
        id="hull-dobell",
        title="When an LCG has full period",
        lecture=cited("Lecture 4, section 14.4.1"),
        topic=topics.GENERATORS,
        statement=(
            r"The generator $x \mapsto (ax + c)\ \mathrm{mod}\ m$ has period $m$ exactly when $c$ "
            r"and $m$ are coprime, every prime that divides $m$ divides $a - 1$, and 4 divides "
            r"$a - 1$ if it divides $m$."
        ),
        experiment=_hull_dobell,
        method=_all_conditions,
        control=_first_two,
        control_description="the condition on 4 is left out",
        remarks=(
            r"Every generator with $0 \leq a, c < m$ is run, for each $m$ up to the largest. "
            r"Nothing is random here.",
            r"A slip in the lecture: it asks this of every $p$ that divides $m$, and calls the "
            r"conditions sufficient. It concerns every prime $p$, and they are also necessary.",
        ),
        limits={"largest": (2, 256)},
    ),
    Claim(
        id="mt19937-period",
        title="The period of the Mersenne Twister",
        lecture=cited("Lecture 2"),
        topic=topics.GENERATORS,
        statement=(
            r"The outputs of MT19937 obey a recurrence over GF(2) whose polynomial $P$ is "
            r"irreducible, of degree 19937. From any state but zero, their period therefore "
            r"divides $2^{19937} - 1$ and is not 1. As that number is prime, the period equals it."
        ),
        experiment=_mersenne,
        method=_twister,
        control=_mistyped_twister,
        control_description="one bit of the twist constant is mistyped: 0x9908B0DD for 0x9908B0DF",
        remarks=(
            r"The lecture only quotes the period. Here $P$ is recovered from the lowest bits of "
            r"the outputs by the Berlekamp-Massey algorithm.",
            r"A polynomial of prime degree $p$ without a root is irreducible exactly when $p$ "
            r"squarings bring $t$ back to $t$. The Lucas-Lehmer test shows that $2^p - 1$ is "
            r"prime.",
        ),
    ),
)
