"""The generators that have a name on the command line. Reading this list compiles nothing."""

import re
from dataclasses import dataclass
from typing import Any

from rngcheck import generators


@dataclass(frozen=True)
class BuiltIn:
    """One line of `rngcheck list`. `kind` is a class of `rngcheck.generators`."""

    name: str
    kind: str
    outputs: str
    period: str
    description: str

    def make(self, seed: int | None = None) -> Any:
        return getattr(generators, self.kind)(seed)


_ROWS = (
    ("randu", "RANDU", "31 bits", "2^29", "IBM's LCG; all triples lie on 15 planes"),
    ("minstd", "MINSTD", "mod 2^31−1", "2^31−2", "Park and Miller's LCG; too small today"),
    ("drand48", "DRand48", "48 bits", "2^48", "the POSIX LCG; weak low bits"),
    ("lcg64", "LCG64", "64 bits", "2^64", "Knuth's MMIX LCG; weak low bits"),
    ("middle-square", "MiddleSquare", "mod 10^10", "short", "von Neumann's; soon cycles"),
    ("lfsr", "LFSR", "1 bit", "2^31−1", "shift register with taps 31 and 28"),
    ("lagged-fibonacci", "LaggedFibonacci", "32 bits", "≈2^86", "x[n] = x[n−24] + x[n−55]"),
    ("wichmann-hill", "WichmannHill", "≈45 bits", "≈2^43", "three small LCGs; one in disguise"),
    ("xorshift128+", "Xorshift128Plus", "64 bits", "2^128−1", "fast; its low bits are linear"),
    ("mt19937", "MT19937", "32 bits", "2^19937−1", "Mersenne Twister; sound, but linear"),
    ("mrg32k3a", "MRG32k3a", "mod 2^32−209", "≈2^191", "L'Ecuyer's combined MRG; sound"),
    ("splitmix64", "SplitMix64", "64 bits", "2^64", "a mixed counter; sound"),
    ("xoshiro256**", "Xoshiro256StarStar", "64 bits", "2^256−1", "scrambled xorshift; sound"),
    ("pcg64", "PCG64", "64 bits", "2^128", "permuted LCG, NumPy's default; sound"),
    ("philox", "Philox", "64 bits", "2^258", "counter-based, for parallel work; sound"),
)
BUILT_INS = {row[0]: BuiltIn(*row) for row in _ROWS}


def find(name: str) -> BuiltIn | None:
    """Case, hyphens and underscores do not count, and + or ** may be spelt out or left off."""
    return _SPELLINGS.get(_plain(name))


def _plain(name: str) -> str:
    return re.sub(r"(?<=\d)(\+|plus|p|\*\*|starstar|ss)$|(?<=.)[-_]", "", name.lower())


_SPELLINGS = {_plain(name): entry for name, entry in BUILT_INS.items()}
