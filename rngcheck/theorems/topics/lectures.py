"""Which lecture each number stands for. The titles are translated."""

import re

_LECTURES = (
    "“Random variables and Monte Carlo”, a Russian practicum of 2020",
    "“Introduction to Markov chain Monte Carlo”, a Russian seminar",
    "“Monte Carlo methods”, Russian course notes",
    "“Rejection sampling”, the fifth of a Russian course",
    "“Monte Carlo methods”, Computational Mathematics II, University of Warsaw",
)


def cited(text: str) -> str:
    """`text` with the title and course of each lecture after its number."""
    return re.sub(r"[Ll]ecture (\d)", lambda name: f"{name[0]} ({_LECTURES[int(name[1])]})", text)
