"""Short types and words that were printed, mixed precision, and faults among very many values."""

import json
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from rngcheck import check_generator, check_sampler
from rngcheck.laws.coercion import as_law
from rngcheck.laws.grid import make_grid
from rngcheck.precision.formats import Precision
from rngcheck.sources.words.encoding.base import Extent
from rngcheck.sources.words.encoding.settling import choose_encoding
from rngcheck.statistics.outcomes import oddest_outcome
from rngcheck.statistics.values.favoured import SharedValues
from tests.support import assert_valid_p_values

PRINTINGS = {
    "4 decimals": lambda halves: halves.astype(float).round(4),
    "shortest": lambda halves: halves.astype(str).astype(float),
}


def found(report, status):
    return {each.test: each.message for each in report.findings if each.status == status}


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.mark.slow
@pytest.mark.parametrize("printed", PRINTINGS.values(), ids=PRINTINGS)
def test_printed_halves_pass_a_sampler_check_unless_they_are_off(rng, printed):
    draws, law = rng.normal(30, 15, 8000), stats.norm(30, 15)
    report = check_sampler(printed(draws.astype("f2")), law, seed=1)
    assert report
    assert "float16" in found(report, "warning")["precision"]
    assert check_sampler(printed((draws + 2).astype("f2")), law, seed=1).verdict == "fail"


def test_the_origin_of_a_border_after_float16_is_where_numpy_rounds_across_it(rng):
    for decimals in range(1, 6):
        precision = Precision(decimals=decimals, how="after float16")
        values = rng.normal(0, 1000 * 10.0**-decimals, 5000)
        printed = values.astype("f2").astype(float).round(decimals)
        for side in (-1, 1):
            low, high = precision.origins(printed + side * 10.0**-decimals / 2)
            assert np.all(values <= high if side == 1 else values >= low)
            assert np.median(high - low) < 0.01 * 10.0**-decimals


@pytest.mark.slow
@pytest.mark.parametrize("case", range(6))
def test_halves_printed_with_about_their_own_step_pass_unless_they_are_off(case):
    rng = np.random.default_rng(case)
    decimals = int(rng.integers(1, 5))
    scale = 10.0**-decimals * rng.uniform(60, 120)
    law = stats.norm(8 * scale, scale)
    draws = law.rvs(300_000, random_state=rng)
    printed, shifted = (
        each.astype("f2").astype(float).round(decimals) for each in (draws, draws + scale / 20)
    )
    assert check_sampler(printed, law, seed=1)
    declared = check_sampler(printed, law, rounding=f"{decimals} decimals after float16", seed=1)
    assert declared
    assert not found(declared, "warning")
    assert check_sampler(shifted, law, seed=1).verdict == "fail"


def test_printed_halves_that_barely_reach_the_next_binade_are_no_even_grid(rng):
    law = stats.uniform(3.04, 1)
    printed = law.rvs(10_000, random_state=rng).astype("f2").astype(float).round(5)
    report = check_sampler(printed, law, seed=1)
    assert report
    assert "float16" in found(report, "warning")["precision"]


@pytest.mark.parametrize("printed", PRINTINGS.values(), ids=PRINTINGS)
def test_printed_halves_give_uniform_words(rng, printed):
    values = printed(rng.random(2**17).astype("f2"))
    encoding = choose_encoding(values[:3000], None)
    counts = np.bincount(encoding.words(values, 0), minlength=encoding.modulus)
    assert stats.chisquare(counts).pvalue > 1e-6
    bent = encoding.words(printed((rng.random(2**15) ** 1.1).astype("f2")), 0)
    assert stats.kstest(bent / encoding.modulus, "uniform").pvalue < 1e-12


@pytest.mark.parametrize("ends", [(-1.0, 1.0), (5.0, 10.0), (-np.pi, np.pi)])
def test_a_scaled_short_word_is_found_under_its_decimals(rng, ends):
    words = rng.integers(2**15, size=20_000)
    values = (ends[0] + (ends[1] - ends[0]) * words / 32767).round(4)
    encoding = choose_encoding(values, None)
    assert encoding.modulus == 2**15
    assert np.abs(encoding.words(values, 0).astype(int) - words).max() <= 1
    assert choose_encoding(rng.uniform(*ends, 20_000).round(4), None).modulus != 2**15


def test_an_alias_of_a_printed_grid_is_not_taken_for_it(rng):
    words = np.append([0, 65535], rng.integers(2**16, size=20_000))
    assert choose_encoding((10 * words / 65535).round(4), None).modulus == 2**16


def test_printed_halves_on_another_interval_are_read_as_halves(rng):
    halves = rng.uniform(-1, 1, 3000).astype("f2")
    printed = choose_encoding(PRINTINGS["4 decimals"](halves), None)
    assert printed.modulus == choose_encoding(halves, None).modulus


def test_halves_may_end_between_the_points_that_are_tested(rng):
    assert check_generator(rng.uniform(0, 6.28, 16_000).astype("f2"), seed=1)


def test_a_long_run_shows_a_word_that_the_first_values_do_not(rng):
    places = np.rint(np.arange(2**15) / 32767 * 1000).astype(int) % 1000
    encoding = choose_encoding(rng.choice(places, 2**16) / 1000, None)
    assert encoding.modulus == 1000

    def rival(probabilities):
        counts = rng.multinomial(2**22, probabilities)
        return encoding.rival(Extent(2**22, 0, 999, counts[0], counts))

    assert rival(np.bincount(places) / 2**15).modulus == 2**15
    assert rival(np.full(1000, 0.001)) is None


def mixed(rng, n):
    values = rng.random(n)
    return np.where(rng.random(n) < 0.3, values.round(3), values)


@pytest.mark.slow
def test_mixed_precision_is_a_warning_without_a_file(rng):
    reports = (
        check_sampler(mixed, "uniform", n=20_000, seed=1),
        check_sampler(lambda rng: mixed(rng, 600).reshape(20, 30), "uniform", n=20_000, seed=1),
        check_generator(iter(mixed(rng, 20_000).tolist()), seed=1),
    )
    for report in reports:
        assert report
        assert "3 decimals" in found(report, "warning")["mixed-precision"]
        assert report.count >= 20_000
    bent = (mixed(rng, 20_000) ** 0.5).tolist()
    assert check_generator(iter(bent), seed=1).verdict == "fail"


@pytest.mark.parametrize("form", [np.array, Counter])
def test_one_favoured_value_among_a_million_fails(rng, form):
    draws = rng.integers(10**6, size=200)
    draws[::50] = 654_321
    assert stats.binomtest(4, 200, 1e-6).pvalue * 10**6 < 1e-6 / 20
    report = check_sampler(form(draws.tolist()), stats.randint(0, 10**6), seed=1)
    assert any(
        "654321: 4 times" in each.replace(",", "") for each in found(report, "fail").values()
    )


def test_the_p_value_of_a_shared_value_is_the_union_bound_and_holds(rng):
    law, pilot = as_law(stats.randint(0, 10**5)), np.linspace(0, 10**5 - 1, 100).round()
    shared = SharedValues(make_grid(law, Precision(is_whole=True), pilot, 20_000))
    p_value = shared.commonest(np.array([54_321.0]), np.array([9]), 20_000).p_value
    assert p_value == pytest.approx(stats.binom.sf(8, 20_000, 1e-5) * 10**5, rel=0.02)
    samples = (np.unique(rng.integers(10**5, size=5000), return_counts=True) for _ in range(300))
    p_values = [shared.commonest(values + 0.0, counts, 5000).p_value for values, counts in samples]
    assert_valid_p_values(p_values, informative=False)


def test_only_expected_outcomes_count_against_a_lack():
    probabilities = np.append([0.5, 0.48, 0.01], np.full(10**5, 1e-7))
    counts = np.append([1020, 980, 0], np.zeros(10**5))
    assert oddest_outcome(counts, probabilities, str).p_value == pytest.approx(6 * 0.99**2000)


@pytest.mark.parametrize(("modulus", "direction"), [(2, 1), (3, -1), (6, -1)])
def test_values_followed_by_their_mirror_image_fail(rng, modulus, direction):
    values = rng.integers(modulus, size=701)
    report = check_generator(np.append(values, modulus - 1 - values[::direction]), seed=1)
    assert "repetition-steps" in found(report, "fail")


@pytest.mark.slow
def test_tallies_may_be_one_long_line_of_json(rng, tmp_path):
    counts = rng.poisson(30, 3000).tolist()
    path = tmp_path / "tallies.json"
    path.write_text(json.dumps({f"{'w' * 400}{at}": count for at, count in enumerate(counts)}))
    assert check_generator(path, seed=1).count == sum(counts)


@pytest.mark.parametrize("form", ["%s", "%.7f", "%.8f", "%.9f", "%.10f"])
def test_doubles_that_were_cast_to_singles_and_printed_are_not_tested_more_finely(rng, form):
    def printed(values):
        singles = values.astype("f4")
        texts = singles.astype(str) if form == "%s" else np.char.mod(form, singles.astype(float))
        return texts.astype(float)

    for size in (*rng.integers(250, 700, 6), 30_000):
        assert check_generator(printed(rng.random(size)), seed=1)
    assert check_generator(printed(rng.random(5000) ** 1.3), seed=1).verdict == "fail"
