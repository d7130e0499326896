import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from rngcheck import InputError, check_generator, generators
from tests.support import finding

SMALL = {"max_bytes": 2**21, "seed": 1}


@pytest.mark.parametrize(
    "name",
    [
        "RANDU",
        "MINSTD",
        "DRand48",
        "LCG64",
        "LFSR",
        "LaggedFibonacci",
        "WichmannHill",
        "MiddleSquare",
    ],
)
def test_poor_generators_fail_early(name):
    report = check_generator(getattr(generators, name), seed=1)
    assert (report.verdict, report.stopped) == ("fail", "failure")
    assert report.count <= 2**17


@pytest.mark.slow
@pytest.mark.parametrize(
    "source", [np.random.PCG64, random.Random, generators.Xoshiro256StarStar, generators.MRG32k3a]
)
def test_sound_generators_pass_and_say_what_that_rules_out(source):
    report = check_generator(source, **SMALL)
    report.require()
    assert any("leans" in each for each in report.ruled_out)


@pytest.mark.slow
def test_linearity_is_a_warning_unless_strict():
    assert (
        finding(check_generator(generators.MT19937, **SMALL), "linear-complexity").status
        == "warning"
    )
    assert check_generator(generators.MT19937, strict=True, **SMALL).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("modulus", [2, 10, 2**15, 86436, 2**24, 2**31 - 1, 2**31, 2**53])
def test_odd_ranges_raise_no_alarm(modulus):
    rng = np.random.default_rng(modulus)
    check_generator(
        lambda n: rng.integers(modulus, size=n),
        modulus=modulus,
        strict=True,
        max_bytes=2**19,
        seed=1,
    ).require()


def test_a_dead_top_bit_fails_with_a_hint():
    report = check_generator(np.random.default_rng(1).integers(2**31, size=20_000), bits=32, seed=1)
    assert "bit 31 is always 0; if the generator gives 31-bit words, say so with bits=31" in str(
        report
    )


def test_zeros_and_a_counter_fail():
    assert "is constant" in str(check_generator(bytes(10**5), seed=1))
    assert (
        finding(check_generator(np.arange(2**16) % 256, bits=8, seed=1), "chi-square").status
        == "fail"
    )


def test_too_little_data_is_inconclusive():
    report = check_generator([1, 5, 3], bits=8, seed=1)
    assert (report.verdict, bool(report)) == ("inconclusive", False)


@pytest.mark.slow
def test_threads_give_the_same_findings():
    options = {"max_bytes": 2**27, "seed": 1}  # Enough blocks to deal among the threads.
    with ThreadPoolExecutor(2) as threads:
        threaded = check_generator(np.random.SFC64, executor=threads, **options)
    assert threaded.findings == check_generator(np.random.SFC64, **options).findings


@pytest.mark.slow
def test_ctrl_c_gives_the_partial_result():
    rng, drawn = np.random.default_rng(1), []

    def interrupted(n):
        if sum(drawn) > 200_000:
            raise KeyboardInterrupt
        drawn.append(n)
        return rng.integers(2**32, size=n)

    report = check_generator(interrupted, seed=1)
    assert (report.verdict, report.stopped) == ("inconclusive", "interrupt")
    assert report.count == sum(drawn)


@pytest.mark.slow
def test_reseeding_exposes_a_seed_that_is_ignored():
    report = check_generator(
        lambda seed: np.random.PCG64(seed // 2), reseed_every=2**15, max_bytes=2**21, seed=0
    )
    assert finding(report, "repetition").details == {"distance": 2**15}
    with pytest.raises(InputError, match="power of two"):
        check_generator(np.random.PCG64, reseed_every=1000)
