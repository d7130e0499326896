"""laws.like: what the search finds, how both sides are rounded, and what a pass rules out."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from rngcheck import InputError, check_sampler, laws
from rngcheck.laws.coercion import as_law
from tests.support import finding

N = 2**12


def normal(*shape, written=lambda x: x):
    return lambda rng, n: written(rng.normal(size=(n, *shape)))


def saved(sampler, n=N):
    return laws.like(sampler(np.random.default_rng(7), n))


def own(law):
    return as_law(law).sample


def with_column(at, change):
    def written(z):
        z[:, at] = change(z)
        return z

    return written


def off_the_simplex(rng, n):
    return rng.dirichlet([1, 2, 3], n) * np.where(rng.random((n, 1)) < 0.02, 1.001, 1)


def short_seeds(rng, n):
    return own("permutations(12)")(np.random.default_rng(0), 2**16)[rng.integers(2**16, size=n)]


def deck(rng, n):
    return rng.permuted(np.tile(list("abc"), (n, 1)), axis=1)


FAULTS = {
    "far pair": (
        normal(20, written=with_column(17, lambda z: 0.4 * z[:, 2] + 0.84**0.5 * z[:, 17])),
        normal(20),
        "pairs",
        "coordinates 3 and 18",
    ),
    "three signs": (
        normal(12, written=with_column(9, lambda z: abs(z[:, 9]) * np.sign(z[:, 2] * z[:, 5]))),
        normal(12),
        "search",
        "coordinates 3, 6 and 10",
    ),
    "stripes": (
        normal(
            6,
            written=with_column(
                4, lambda z: abs(z[:, 4]) * np.sign(np.sin(8 * np.pi * stats.norm.cdf(z[:, 1])))
            ),
        ),
        normal(6),
        "search",
        "learnt mostly from coordinate",
    ),
    "sum": (off_the_simplex, own("dirichlet([1, 2, 3])"), "row-features", "the sum of a row"),
    "repeated items": (
        lambda rng, n: rng.integers(200, size=(n, 5)),
        own("subsets(200, 5)"),
        "row-features",
        "different entries",
    ),
    "determinant": (
        own("special_ortho_group(4)"),
        own("ortho_group(4)"),
        "row-features",
        "the determinant",
    ),
    "short seed": (short_seeds, own("permutations(12)"), "repeated-rows", "in the subject alone"),
    "even orders": (
        lambda rng, n: np.array([list("abc"), list("bca"), list("cab")])[rng.integers(3, size=n)],
        deck,
        "row-features",
        "['",
    ),
    "one decimal": (normal(written=lambda z: (z + 0.3).round(1)), normal(), "two-sample", ""),
    "overflow": (normal(2, 2, written=lambda z: z * 1e300), normal(2, 2), "two-sample", ""),
    "not whole": (
        lambda rng, n: rng.normal(50, 50**0.5, n),
        lambda rng, n: rng.poisson(50, n),
        "two-sample",
        "",
    ),
}


@pytest.mark.parametrize(("sampler", "reference", "test", "words"), FAULTS.values(), ids=FAULTS)
def test_a_difference_is_found_and_said_in_words(sampler, reference, test, words):
    found = finding(check_sampler(sampler, saved(reference), N, seed=1), test)
    assert found.status == "fail"
    assert words in found.message


SOUND = {
    "single beta": (
        lambda rng, n: rng.beta(0.1, 0.1, n).astype("f4"),
        lambda rng, n: rng.beta(0.1, 0.1, n),
    ),
    "single reference": (
        lambda rng, n: rng.beta(0.1, 0.1, n),
        lambda rng, n: rng.beta(0.1, 0.1, n).astype("f4"),
    ),
    "single simplex": (
        lambda rng, n: rng.dirichlet([0.1] * 3, n).astype("f4"),
        own("dirichlet([0.1, 0.1, 0.1])"),
    ),
    "truncated": (normal(written=lambda z: np.trunc(z * 10) / 10), normal()),
    "rounded twice": (normal(written=lambda z: z.round(2)), normal(written=lambda z: z.round(1))),
    "printed rotations": (
        lambda rng, n: own("ortho_group(3)")(rng, n).round(2),
        own("ortho_group(3)"),
    ),
    "large whole singles": (
        lambda rng, n: rng.poisson(1e12, n).astype("f4"),
        lambda rng, n: rng.poisson(1e12, n),
    ),
    "complex": (lambda rng, n: rng.normal(size=n) + 1j * rng.normal(size=n), normal(2)),
    "computed constant": (
        lambda rng, n: np.column_stack([np.ones(n), rng.random(n)]),
        lambda rng, n: np.column_stack([np.exp(x := rng.random(n)) * np.exp(-x), x]),
    ),
    "rounded to 0 and 1": (lambda rng, n: rng.beta(0.02, 0.02, n),) * 2,
    "labels": (deck, deck),
    "constant": (lambda rng, n: np.ones((n, 2)),) * 2,
}


@pytest.mark.parametrize(("sampler", "reference"), SOUND.values(), ids=SOUND)
def test_how_either_side_is_written_raises_no_alarm(sampler, reference):
    check_sampler(sampler, saved(reference), N, seed=1, alpha=0.01).require()


def test_a_sorted_reference_is_as_good():
    rows = normal(2)(np.random.default_rng(1), N)
    check_sampler(normal(2), laws.like(rows[rows[:, 0].argsort()]), N, seed=1).require()


def test_rounding_that_hides_the_law_is_a_warning_and_widens_the_bound():
    report = check_sampler(
        normal(written=lambda z: (3 * z).round()), saved(normal(written=lambda z: 3 * z)), N, seed=1
    )
    assert finding(report, "rounding").status == "warning"
    assert report.bounds["cdf"] > report.details["allowance"] > 0.12


def test_a_small_reference_limits_the_bound():
    assert (
        "no amount"
        in finding(check_sampler(normal(), saved(normal(), 40), N, seed=1), "evidence").message
    )
    report = check_sampler(normal(written=lambda z: z + 0.1), saved(normal(), 500), N, seed=1)
    assert report.passed
    assert 2 * stats.norm.cdf(0.05) - 1 < report.bounds["cdf"] < 0.25


def test_a_reference_sampler_grows_with_the_run_on_workers_too():
    law = laws.like(normal())
    with ThreadPoolExecutor(2) as pool:
        alone, shared = (
            check_sampler(normal(), law, 2**19, seed=1, executor=each) for each in (None, pool)
        )
    # Its first 2^16 draws alone would leave 0.008.
    assert alone.bounds["cdf"] == shared.bounds["cdf"] < 0.007


@pytest.mark.parametrize("is_reseeded", [False, True])
def test_a_reference_with_its_own_state_is_drawn_once(is_reseeded):
    generator = np.random.default_rng(1)
    report = check_sampler(
        normal(),
        laws.like(
            lambda rng, n: (np.random.default_rng(1) if is_reseeded else generator).normal(size=n)
        ),
        N,
        seed=1,
    )
    assert report.passed
    assert any("does not replay" in note for note in report.notes)


def test_a_law_without_an_exact_form_says_so():
    class Triangle:
        def rvs(self, size, random_state):
            return np.sort(random_state.random((size, 2)))

    given, chosen = (
        check_sampler(Triangle(), law, 200, seed=1) for law in (Triangle(), laws.like(Triangle()))
    )
    assert ["no exact form" in each.notes[0] for each in (given, chosen)] == [True, False]


def test_draws_that_are_all_nan_fail():
    assert (
        finding(check_sampler(np.full((99, 2), np.nan), saved(normal(2)), seed=1), "support").status
        == "fail"
    )


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        (np.ones((50, 3)), "in the reference"),
        (np.full((50, 2), np.nan), "NaN"),
        (np.ones((9, 2)), "at least 30"),
    ],
)
def test_bad_references_name_the_cause(reference, cause):
    with pytest.raises(InputError, match=cause):
        check_sampler(normal(2), laws.like(reference), 100, seed=1)


def survey(effect=0.0, kind=object):
    def sampler(rng, n):
        group = rng.choice(["treated", "control"], n)
        score = rng.normal(size=n) + effect * np.where(group == "treated", 1, -1)
        return np.column_stack([group.astype(kind), score.astype(kind)])

    return sampler


@pytest.mark.parametrize("kind", [object, str])
def test_a_table_may_mix_labels_and_numbers(kind):
    law = saved(survey(kind=kind))
    assert check_sampler(survey(kind=kind), law, N, seed=1).passed
    assert check_sampler(survey(0.5, kind), law, N, seed=1).verdict == "fail"


def weather(wet=0.4, written=lambda x: x):
    def sampler(rng, n):
        rain = rng.exponential(size=n) * (rng.random(n) < wet)
        return written(np.column_stack([rain, rng.poisson(0.3, n), rng.normal(size=n)]))

    return sampler


@pytest.mark.slow
def test_atoms_and_counts_beside_rounded_columns_hide_nothing():
    def printed(x):
        return x.round(2)

    for ours, theirs in ((printed, np.asarray), (np.asarray, printed)):
        law = saved(weather(written=theirs))
        report = check_sampler(weather(written=ours), law, N, seed=1, strict=True)
        assert report.passed, report
        assert report.bounds["cdf"] < 0.1
        assert check_sampler(weather(0.55, ours), law, N, seed=1).verdict == "fail"


@pytest.mark.parametrize("written", [np.asarray, np.float32, lambda x: x.round(4)])
def test_copies_of_the_reference_get_a_warning_and_do_not_fail(written):
    rows = np.random.default_rng(1).normal(size=(N, 2))
    report = check_sampler(written(rows), laws.like(rows), seed=1)
    assert report.passed, report
    assert finding(report, "copies").status == "warning"
