"""The subject does not write its own claim: fair values pass in any guise, and skewed ones fail."""

import enum
import itertools
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from rngcheck import InputError, check_generator
from rngcheck.sources.words.stream import open_words
from tests.support import finding


def check(source, **options):
    return check_generator(source, seed=1, **options)


def rolls(low, high, size, seed=0):
    return np.random.default_rng(seed).integers(low, high + 1, size)


def uniform(low, high, size=6000):
    return np.random.default_rng(0).uniform(low, high, size)


def statuses(report, *wanted):
    return {each.test for each in report.findings if each.status in wanted}


@pytest.mark.parametrize(
    ("low", "high", "size"),
    [(1, 6, 400), (1, 20, 500), (1000, 9999, 900), (-50, 50, 900), (7, 3 * 10**17, 900)],
)
def test_fair_values_pass_in_their_own_range_and_none_is_dropped(low, high, size):
    report = check(rolls(low, high, size))
    assert (report.verdict, report.count) == ("pass", size)


def test_steps_are_inferred_with_a_warning_that_can_be_followed():
    values = 5 * rolls(0, 2, 600)
    assert "range=(0, 10, 5)" in finding(check(values), "range").message
    assert check(values, range=(0, 10, 5), strict=True).passed
    assert check(values, range=range(0, 11, 5), strict=True).passed
    assert check(values, range=(0, 10)).verdict == "fail"
    assert check(2 * rolls(0, 1, 600) - 1, strict=True).passed


def test_what_chance_may_have_done_is_no_warning():
    # Sound words stay this far below 2^32 once in 10^6 samples, and a strict run must not fail.
    assert open_words(rolls(0, int(0.985 * 2**32), 900)).caveats == ()
    assert open_words(rolls(0, int(0.9 * 2**32), 900)).caveats != ()
    assert open_words([2, 6, 4, 4, 2]).caveats == ()


def test_a_dead_low_bit_of_a_word_is_no_step():
    report = check(2 * rolls(0, 2**31 - 1, 600))
    assert finding(report, "bit-frequency").message == "bit 0 is always 0"


@pytest.mark.parametrize(("low", "high"), [(1, 20), (-7, 92), (10, 10**12)])
def test_a_clamp_fails_in_the_users_own_values(low, high):
    values = np.minimum(rolls(low, 2 * high - low, 500), high)
    report = check(values)
    assert f"The value {high} comes {np.mean(values == high):.1%}".replace(".0%", "%") in str(
        report
    )
    assert (report.verdict, report.bounds) == ("fail", {})


@pytest.mark.parametrize(("odd", "spelled"), [(7, "7"), (0, "0"), (3.5, "3.5"), (np.nan, "nan")])
def test_a_value_outside_a_declared_range_is_a_finding(odd, spelled):
    values = rolls(1, 6, 400).astype(float)
    values[321] = odd
    report = check(values, range=(1, 6))
    assert statuses(report, "fail") == {"outside-range"}
    assert report.findings[0].message.startswith(f"value number 322 is {spelled}, outside")


@pytest.mark.slow
def test_a_late_value_is_weighed_by_how_far_out_it_lies():
    values = rolls(500, 299_999, 70_000)
    values[-1] = values.max() + 3
    assert (check(values).verdict, check(values).count) == ("pass", 70_000)
    values[-1] = 301_000
    assert statuses(check(values), "fail") == {"outside-range"}


@pytest.mark.slow
def test_a_round_range_gives_way_to_what_a_long_run_shows():
    # 65,536 values cannot tell this range from 13 bits, and five times as many can.
    values = rolls(0, 8190, 5 * 2**16)
    assert open_words(values).range.modulus == 8192
    report = check(values)
    assert (report.verdict, report.details["modulus"], report.count) == ("pass", 8191, len(values))


@pytest.mark.slow
def test_a_source_that_cannot_go_back_goes_on_under_the_other_encoding():
    rng = np.random.default_rng(0)
    report = check(lambda n: rng.integers(8191, size=n), max_bytes=2**22 + 2**14)
    assert (report.verdict, report.details["modulus"]) == ("pass", 8191)
    assert "failed as 13-bit words" in finding(report, "range").message


@pytest.mark.parametrize(
    "floats",
    [
        lambda: uniform(-1, 1),
        lambda: uniform(0, 2 * np.pi).round(1),
        lambda: uniform(1000, 1001).astype(np.float32),
        lambda: uniform(1000, 1001).astype(np.float32).astype(str).astype(float),
        lambda: uniform(0, 1).astype(np.float16),
        lambda: np.array([float(f"{each:.2g}") for each in uniform(0, 1, 30_000)]),
        lambda: np.array([float(f"{each:.5g}") for each in uniform(0, 1e6, 3000)]),
        lambda: rolls(1, 10, 900) / 2,
        lambda: rolls(1, 6, 900) / 10,
        lambda: uniform(0.2, 0.7, 900),
        lambda: rolls(0, 10, 9000) / 10,
        lambda: rolls(0, 19, 900) / 20,
        lambda: (rolls(0, 5, 3000) / 6).round(3),
        lambda: (rolls(0, 999, 9000) / 999 * 7 - 3).round(5),
    ],
)
def test_fair_floats_pass_on_any_grid_and_scale(floats):
    check(floats()).require()


@pytest.mark.slow
def test_floats_are_held_to_a_declared_interval():
    assert check(uniform(-1, 1, 900), range=(-1, 1), strict=True).passed
    assert check(uniform(0, 2 * np.pi).round(2), range=(0, 2 * np.pi), strict=True).passed
    assert check(uniform(-1, 0.7, 900), range=(-1, 1)).verdict == "fail"
    assert "range" in statuses(check(uniform(-1, 0.7, 900)), "warning")
    assert "declare any other range" in str(check(uniform(0, 0.5, 900)))
    assert check(np.minimum(uniform(0, 11, 900), 10).round(1)).verdict == "fail"
    assert "300 of 300 values are outside" in str(check([np.nan] * 300))
    assert "300 of 300 values are outside" in str(check(uniform(5, 6, 300), range=(0, 1)))
    assert "is 1.5, outside" in str(check(np.append(uniform(0, 1, 900), 1.5)))


@pytest.mark.parametrize(
    ("values", "test", "says"),
    [
        (np.sort(rolls(1, 6, 30)), "order", "30 values in a row never fall, from 1 to 6"),
        (np.resize([1, 2, 3, 4, 5, 6], 30), "order", "as from 1 to 2: 29 times"),
        (np.resize([1, 6, 2, 5, 3, 4], 40), "order", "is followed by"),
        (np.resize(["H", "T"], 50), "order", "'H' to 'T': 49 times"),
        (np.where(np.arange(36) % 5, 6, rolls(1, 5, 36)), "chi-square", "the value 6: 28 times"),
        (
            np.random.default_rng(0).permutation(100),
            "chi-square",
            "100 of 100 values are different",
        ),
    ],
)
def test_a_few_dozen_values_can_fail(values, test, says):
    found = finding(check(values), test)
    assert (found.status, says in found.message) == ("fail", True), found.message


def test_labels_are_counted_by_name():
    flips = np.array(["H", "T"])[rolls(0, 1, 600)]
    coin = enum.Enum("Coin", "H T")
    reports = [check(each) for each in (flips, flips.astype(object), [coin[f] for f in flips])]
    assert reports[0].passed
    assert reports[0].findings == reports[1].findings == reports[2].findings
    assert "the label 'H': " in str(check(np.array(["H", "T"])[rolls(0, 3, 600) // 3]))
    assert "the label False: " in str(check([each > 0 for each in rolls(0, 3, 600).tolist()]))
    assert check(flips, modulus=3).verdict == "fail"


def test_labels_that_a_sample_is_bound_to_lack_are_allowed_for():
    report = check([f"word{each}" for each in rolls(1, 7776, 9000)])
    assert report.passed
    assert report.details["modulus"] == pytest.approx(7776, rel=0.05)


def test_a_new_label_that_comes_late_is_a_finding():
    flips = np.array(["H", "T"])[rolls(0, 1, 66_000)].tolist()
    assert "Value number 66,001 is 'edge'" in str(check(itertools.chain(flips, ["edge"])))


@pytest.mark.slow
@pytest.mark.parametrize("modulus", [2**65, 2**128, 10**30])
def test_every_bit_of_a_wide_value_is_tested(modulus):
    rng = np.random.default_rng(0)
    values = [int.from_bytes(rng.bytes(32)) % modulus for _ in range(900)]
    report = check(values)
    assert (report.verdict, report.count, report.details["modulus"]) == ("pass", 900, modulus)
    stuck = check([each | 1 for each in values], modulus=modulus)
    assert "bit 0 is always 1" in stuck.diagnosis.lower()


@pytest.mark.parametrize("bits", [1, 4, 7])
def test_narrow_samples_in_bytes_are_read_as_such_with_a_warning(bits):
    data = rolls(0, 2**bits - 1, 2000).astype(np.uint8).tobytes()
    report = check(data)
    assert (report.verdict, report.count, statuses(report, "warning")) == ("pass", 2000, {"bytes"})
    assert check(data, bits=bits, strict=True).passed
    assert check(data, bits=8).verdict == "fail"


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_a_few_narrow_samples_are_not_taken_for_wider_words(bits):
    rng = np.random.default_rng(bits)
    for size in rng.integers(16, 80, 12):
        data = rng.integers(2**bits, size=size, dtype=np.uint8).tobytes()
        assert check_generator(data, seed=1).verdict != "fail"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("steps", "decimals", "size"),
    [(32767, 6, 250), (255, 3, 3000), (32768, 5, 900), (9973, 5, 400)],
)
def test_a_generators_grid_is_found_under_its_printed_digits(steps, decimals, size):
    values = rolls(0, steps - 1, size) / steps
    assert open_words(values.round(decimals)).encoding.modulus in (steps, steps + 1)
    assert check(values.round(decimals)).passed
    assert check((10 * values - 5).round(decimals), range=(-5, 5)).passed
    assert check(values.astype(np.float32)).passed
    assert check((values**1.8).round(decimals)).verdict != "pass"


@pytest.mark.parametrize("decimals", [2, 3, 4, 6])
def test_no_grid_is_found_where_there_is_none(decimals):
    for size in (40, 400):
        modulus = open_words(uniform(0, 1, size).round(decimals)).encoding.modulus
        assert modulus in (10**decimals, 10**decimals + 1)


@pytest.mark.slow
def test_both_ends_may_have_a_whole_share_in_a_long_run():
    for seed in range(3):
        assert check(rolls(0, 1023, 80_000, seed) * 3.3 / 1023, range=(0, 3.3)).passed


def test_a_total_below_the_values_is_named():
    values = rolls(1, 6, 600)
    assert f"the last value, {values.sum()}," in " ".join(check([*values, values.sum()]).notes)


def test_containers_that_hold_no_sequence_are_not_read_as_one():
    values = rolls(1, 1000, 20_000).tolist()
    assert (check(Counter(values)).verdict, check(Counter(values)).count) == ("pass", 20_000)
    assert check(Counter(values + [7] * 500)).verdict == "fail"
    with pytest.raises(InputError, match="a set"):
        check(set(values))
    pandas = pytest.importorskip("pandas")
    assert check(pandas.Series(values).value_counts()).count == 20_000
    with pytest.raises(InputError, match="'trial' only rises"):
        check(pandas.DataFrame({"trial": range(20_000), "value": values}))


def test_exact_numbers_and_byte_strings_are_values():
    values = rolls(0, 999, 600).tolist()
    assert check([Fraction(each, 1000) for each in values]).passed
    assert check([Decimal(each) for each in values], range=(0, 999)).passed
    rng = np.random.default_rng(0)
    assert check([rng.bytes(16) for _ in range(200)]).count == 800
