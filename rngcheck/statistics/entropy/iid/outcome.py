"""What the IID tests of SP 800-90B, section 5, found."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Status = Literal["passed", "failed", "not run"]

#: The level of each chi-square test and of the substring test (section 5.2).
LEVEL = 0.001


class Counters(NamedTuple):
    """How many shuffles gave a larger, the same and a smaller value: C0, C1 and C2."""

    larger: int
    equal: int
    smaller: int


@dataclass(frozen=True)
class IidTest:
    """One test. `saw` is a sentence on what it found or, if it was not run, on why not.

    A p-value is the standard's approximation, which does not hold in the far tail.
    """

    name: str
    status: Status
    saw: str
    value: float | None = None
    counters: Counters | None = None
    p_value: float | None = None
    degrees_of_freedom: int | None = None


@dataclass(frozen=True)
class IidOutcome:
    """Whether the standard lets the samples count as IID, with all 22 tests.

    The standard rejects up to about 2% of sources that are IID, so a rejection is no proof.
    """

    accepted: bool
    tests: tuple[IidTest, ...]

    @property
    def failures(self) -> tuple[IidTest, ...]:
        """The tests that rejected the samples."""
        return tuple(test for test in self.tests if test.status == "failed")

    @property
    def saw(self) -> str:
        """One sentence on why the samples were accepted or not."""
        if self.accepted:
            return "none of the standard's tests tells the samples from IID ones"
        return (self.failures or self.tests)[0].saw
