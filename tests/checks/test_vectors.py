"""Faults of vectors, matrices, shuffles and subsets, found by the statistic meant for each."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from rngcheck import check_sampler, cli, laws
from rngcheck.laws.coercion import as_law
from tests.support import finding

N = 2**12
POINTS = np.linspace(0, 1, 20)
KERNEL = np.exp(-((POINTS[:, None] - POINTS) ** 2) / 0.3)
COV = np.array([[49.0, 35], [35, 100]])
WEIGHTS = np.arange(1.0, 9)


def own(law):
    return as_law(law).sample


def normal(size):
    return laws.multivariate_normal(np.zeros(size))


def changed(size, change):
    def sampler(rng, n):
        z = rng.normal(size=(n, size))
        z[:, -3] = change(z)
        return z

    return sampler


def bare_qr(rng, n):
    return np.linalg.qr(rng.normal(size=(n, 3, 3)) + 1j * rng.normal(size=(n, 3, 3)))[0]


def reflections(rng, n):
    return own("special_ortho_group(3)")(rng, n) * [1, 1, -1]


def short_seeds(rng, n):
    return own("permutations(20)")(np.random.default_rng(0), 2**15)[rng.integers(2**15, size=n)]


def by_short_keys(rng, n):
    return rng.integers(2**12, size=(n, 600)).argsort(axis=1, kind="stable")


def one_cycle(rng, n):
    order, rows = own("permutations(600)")(rng, n), np.empty((n, 600), int)
    np.put_along_axis(rows, order, np.roll(order, 1, axis=1), axis=1)
    return rows


def low_first_item(rng, n):
    rows = own("permutations(200)")(rng, n)
    swapped = rows[:, 0] > rows[:, 1]
    rows[swapped, :2] = rows[swapped, 1::-1]
    return rows


def reservoir(short):
    def sampler(rng, n):
        kept = np.tile(np.arange(1, 3), (n, 1))
        for item in range(3, 8):
            slot = rng.integers(item - short, size=n)
            kept[slot < 2, slot[slot < 2]] = item
        return kept

    return sampler


def hemisphere(power):
    def sampler(rng, n):
        z, turn = rng.random(n) ** (1 / (power + 1)), rng.uniform(0, 2 * np.pi, n)
        return np.column_stack(
            [np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]
        )

    return sampler


COSINE = laws.sphere(3, density=lambda x, y, z: np.maximum(z, 0))
FAULTS = {
    "two decimals": (
        lambda rng, n: rng.multivariate_normal([170, 70], 1.44 * COV, n).round(2),
        laws.multivariate_normal([170, 70], COV),
        "coordinates",
        "",
    ),
    "far pair": (
        changed(20, lambda z: 0.2 * z[:, 1] + 0.96**0.5 * z[:, -3]),
        normal(20),
        "correlations",
        "coordinate 2 and coordinate 18",
    ),
    "three signs": (
        changed(15, lambda z: abs(z[:, -3]) * np.sign(z[:, 1] * z[:, 7])),
        normal(15),
        "signs",
        "coordinate 2, coordinate 8 and coordinate 13",
    ),
    "checkerboard": (
        changed(6, lambda z: abs(z[:, -3]) * np.sign(abs(z[:, 0]) - 0.6745)),
        normal(6),
        "pairs",
        "coordinate 4",
    ),
    "sticky coordinate": (
        changed(30, lambda z: 0.2 * np.roll(z[:, -3], 1) + 0.96**0.5 * z[:, -3]),
        normal(30),
        "successive-rows",
        "in the next draw, coordinate 28",
    ),
    "shared scale": (
        own("multivariate_t([0, 0, 0, 0, 0, 0], 0.9, 20)"),
        normal(6),
        "coordinates",
        "size of the whole row",
    ),
    "too even": (
        lambda rng, n: stats.norm.ppf(stats.qmc.LatinHypercube(2, seed=rng).random(n)),
        normal(2),
        "coordinates",
        "too even",
    ),
    "complex": (
        lambda rng, n: rng.normal(size=n) + 1j * rng.normal(size=n),
        laws.multivariate_normal([0, 0], 0.5),
        "coordinates",
        "",
    ),
    "short axis": (
        lambda rng, n: rng.normal(size=(n, 2)) @ [[1, 1], [0, 2e-5]],
        laws.multivariate_normal([0, 0], [[1, 1], [1, 1 + 1e-10]]),
        "coordinates",
        "coordinate 2",
    ),
    "jitter": (
        lambda rng, n: rng.multivariate_normal(POINTS, KERNEL + 1e-5 * np.eye(20), n),
        laws.multivariate_normal(POINTS, KERNEL),
        "support",
        "off the subspace",
    ),
    "reflections": (reflections, "ortho_group(3)", "coordinates", "sign of the determinant"),
    "bare QR": (bare_qr, "unitary_group(3)", "coordinates", "of column"),
    "one freedom more": (own("wishart(5, [1, 2])"), "wishart(4, [1, 2])", "coordinates", ""),
    "with replacement": (
        own("multinomial(9, [1, 1, 1])"),
        "multivariate_hypergeom([10, 10, 10], 9)",
        "coordinates",
        "",
    ),
    "short seed": (short_seeds, "permutations(20)", "repeated-rows", "about 15 random bits"),
    "never twice": (
        lambda rng, n: np.unique(own("subsets(9000, 1)")(rng, 9 * n))[rng.permutation(8000)[:n]],
        "subsets(9000, 1)",
        "repeated-rows",
        "0 times",
    ),
    "same seed": (
        lambda rng, n: np.tile(own("permutations(3)")(rng, n // 2), (2, 1)),
        "permutations(3)",
        "repeated-blocks",
        "2,048",
    ),
    "tied keys": (by_short_keys, "permutations(600)", "shuffle-traits", ""),
    "sattolo": (one_cycle, "permutations(600)", "shuffle-traits", "has 1 cycles"),
    "first place": (low_first_item, "permutations(200)", "placements", "at index"),
    "reservoir": (reservoir(1), laws.subsets(7, 2), "inclusions", "item"),
    "weight times uniform": (
        lambda rng, n: (-WEIGHTS * rng.random((n, 8))).argsort(axis=1)[:, :3],
        laws.subsets(8, 3, WEIGHTS),
        "inclusions",
        "is chosen",
    ),
    "both ends": (
        lambda rng, n: own("subsets(range(0, 10), 3)")(rng, n),
        laws.subsets(9, 3),
        "support",
        "different ones of the items",
    ),
    "wrong lobe": (hemisphere(1.3), COSINE, "coordinates", ""),
    "below the horizon": (
        lambda rng, n: hemisphere(1)(rng, n) * np.where(rng.random((n, 1)) < 0.002, -1, 1),
        COSINE,
        "support",
        "density is 0",
    ),
}


@pytest.mark.parametrize(("sampler", "law", "test", "words"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_found_and_located(sampler, law, test, words):
    found = finding(check_sampler(sampler, law, N, seed=1), test)
    assert found.status == "fail"
    assert words in found.message


def last_by_subtraction(rng, n):
    rows = rng.dirichlet([0.1] * 3, n)
    return np.column_stack([rows[:, :2], 1 - rows[:, 0] - rows[:, 1]])


SOUND = {
    "gaussian process": (stats.multivariate_normal(POINTS, KERNEL, allow_singular=True),) * 2,
    "gaussian process, jittered": (
        lambda rng, n: rng.normal(size=(n, 20)) @ np.linalg.cholesky(KERNEL + 1e-10 * np.eye(20)).T,
        laws.multivariate_normal(0 * POINTS, KERNEL),
    ),
    "single dirichlet": (
        lambda rng, n: rng.dirichlet([0.1] * 3, n).astype("f4"),
        "dirichlet([0.1, 0.1, 0.1])",
    ),
    "dirichlet by subtraction": (last_by_subtraction, "dirichlet([0.1, 0.1, 0.1])"),
    "half sphere": (lambda rng, n: own("sphere(3)")(rng, n).astype("f2"), "sphere(3)"),
    "printed singles": (
        lambda rng, n: own("sphere(3)")(rng, n).astype("f4").astype(float).round(10),
        "sphere(3)",
    ),
    "printed rotations": (
        lambda rng, n: own("special_ortho_group(3)")(rng, n).round(2),
        "special_ortho_group(3)",
    ),
    "columns printed differently": (
        lambda rng, n: np.column_stack([rng.normal(size=n).round(2), rng.normal(size=n)]),
        normal(2),
    ),
    "printed circle": (
        lambda rng, n: own("vonmises_fisher([0, 1], 2)")(rng, n).round(2),
        "vonmises_fisher([0, 1], 2)",
    ),
    "printed lobe": (lambda rng, n: hemisphere(1)(rng, n).round(3), COSINE),
    "reservoir from 1": (reservoir(0), laws.subsets(7, 2)),
    "sets": (
        lambda rng: set(rng.choice(list("abcde"), 2, replace=False)),
        laws.subsets("abcde", 2),
    ),
    "neither end seen": (
        laws.subsets(range(1, 10**9 + 1), 4).sample,
        laws.subsets(10**9, 4),
    ),
    "weighted, sorted": (
        lambda rng: np.sort(rng.choice(8, 3, False, WEIGHTS / 36)),
        laws.subsets(8, 3, WEIGHTS),
    ),
}


@pytest.mark.parametrize(("sampler", "law"), SOUND.values(), ids=SOUND)
def test_a_sound_sampler_passes(sampler, law):
    check_sampler(sampler, law, N, seed=1).require()


def test_rounding_that_hides_the_law_warns_until_it_is_declared():
    draws = np.random.default_rng(1).normal(0, 5, (N, 2)).round()
    law = laws.multivariate_normal([0, 0], 25)
    inferred, declared = (check_sampler(draws, law, seed=1, rounding=each) for each in (None, 1))
    assert finding(inferred, "rounding").status == "warning"
    assert (
        inferred.bounds["cdf"]
        > inferred.details["allowance"]
        > 1.5 * declared.details["allowance"]
        > 0.05
    )
    assert {each.status for each in declared.findings} <= {"pass", "skipped"}


def test_the_bound_covers_a_shift_that_passes_and_is_not_much_wider():
    shift = 0.1
    draws = np.random.default_rng(1).normal([shift, 0], 1, (1000, 2))
    report = check_sampler(draws, normal(2), seed=1)
    true = 2 * stats.norm.cdf(shift / 2) - 1
    assert report.passed
    assert true < report.bounds["cdf"] < true + 0.12


def test_few_rows_are_inconclusive_and_a_tolerance_is_met():
    assert check_sampler(own("ball(2)"), "ball(2)", 40, seed=1).verdict == "inconclusive"
    assert (
        check_sampler(own("ball(2)"), "ball(2)", N, tolerance=0.01, seed=1).verdict
        == "inconclusive"
    )


@pytest.mark.slow
def test_long_shuffles_pass_in_bounded_memory():
    tracemalloc.start()
    report = check_sampler(
        lambda rng: rng.permutation(50_000), laws.permutations(50_000), 40, seed=1
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert report.passed
    assert peak < 200e6


def test_workers_change_nothing():
    law = laws.subsets(600, 17)
    with ThreadPoolExecutor(2) as pool:
        alone, shared = (
            check_sampler(law.sample, law, 20_000, seed=1, executor=each) for each in (None, pool)
        )
    assert alone.bounds == pytest.approx(shared.bounds)
    assert [each.p_value for each in alone.findings] == pytest.approx(
        [each.p_value for each in shared.findings]
    )


@pytest.mark.parametrize(
    ("law", "wrong"),
    [
        ("subsets(range(1, 50), 6)", "subsets(60, 6)"),
        ("wishart(5, [[2, 1], [1, 2]])", "wishart(7, [[2, 1], [1, 2]])"),
    ],
)
def test_the_command_line(law, wrong, tmp_path):
    path = tmp_path / "rows.csv"
    np.savetxt(path, own(law)(np.random.default_rng(1), 600).reshape(600, -1), "%.6g", ",")
    statuses = [
        cli.run(["sampler", str(path), "--law", each, "--seed", "1"]) for each in (law, wrong)
    ]
    assert statuses == [0, 1]


@pytest.mark.slow
@pytest.mark.parametrize(("centre", "spread"), [((50, 50), 0.1), ((-400, 3), 1), ((0.3, 12), 0.02)])
def test_a_far_narrow_mode_of_a_density_is_found(centre, spread):
    def density(x, y):
        far = (x - centre[0]) ** 2 + (y - centre[1]) ** 2
        return np.exp(-(x**2 + y**2) / 2) + np.exp(-far / 2 / spread**2) / spread**2

    def both(rng, n):
        z = rng.normal(size=(n, 2))
        return np.where(rng.random((n, 1)) < 0.5, z, centre + spread * z)

    law = laws.density(density, low=(-np.inf,) * 2, high=(np.inf,) * 2)
    assert check_sampler(both, law, N, seed=1).passed
    assert check_sampler(own(normal(2)), law, N, seed=1).verdict == "fail"


@pytest.mark.parametrize(
    ("seed", "distance", "home", "end"),
    [
        (1, 5, 0, np.inf),
        (2, 20, 0, np.inf),
        (3, 100, 0, np.inf),
        (4, 500, 0, np.inf),
        (5, 8, 200, np.inf),
        (6, 300, 0, 2000),
    ],
)
def test_a_narrow_mode_in_any_direction_gets_its_mass(seed, distance, home, end):
    rng = np.random.default_rng(seed)
    turn, spread = rng.uniform(0, 2 * np.pi), rng.uniform(0.02, 0.03)
    centre = home + distance * np.array([np.cos(turn), np.sin(turn)])

    def density(x, y):
        near, far = (x - home) ** 2 + (y - home) ** 2, (x - centre[0]) ** 2 + (y - centre[1]) ** 2
        return np.exp(-near / 2) + np.exp(-far / 2 / spread**2) / spread**2

    law = laws.density(density, low=(-end,) * 2, high=(end,) * 2)
    is_far = np.hypot(*(law.sample(rng, N) - centre).T) < 6 * spread
    assert is_far.mean() == pytest.approx(0.5, abs=0.04)
    assert law.error < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(("share", "verdict"), [(0.5, "pass"), (0.3, "fail")])
def test_draws_show_where_a_density_has_an_island_but_not_its_mass(share, verdict):
    def density(x, y):
        return 1.0 * ((np.hypot(x, y) < 1) | (np.hypot(x - 300, y - 70) < 1))

    def islands(rng, n):
        return own("ball(2)")(rng, n) + (rng.random((n, 1)) < share) * [300, 70]

    law = laws.density(density, low=(-np.inf,) * 2, high=(np.inf,) * 2)
    assert check_sampler(islands, law, N, seed=1).verdict == verdict


def test_an_unfair_shuffle_of_a_deck_that_is_never_put_back_in_order_fails():
    rng, decks = np.random.default_rng(1), [np.arange(52)]
    for _ in range(1000):
        cycle, step = rng.permutation(52), np.empty(52, int)
        step[cycle] = np.roll(cycle, 1)
        decks.append(decks[-1][step])
    report = check_sampler(np.array(decks), laws.permutations(52), seed=1)
    assert "shuffle of the draw before" in finding(report, "shuffle-traits").message
    assert report.verdict == "fail"


CARDS = [(rank, suit) for rank in range(3) for suit in "sh"]


@pytest.mark.parametrize(
    ("law", "written"),
    [
        (laws.permutations(CARDS), lambda order: [CARDS[at] for at in order]),
        (laws.subsets(CARDS, 2), lambda order: {CARDS[at] for at in order[:2]}),
        (laws.permutations("abcdef"), lambda order: "".join("abcdef"[at] for at in order)),
        (laws.subsets(6, 2), lambda order: order < 2),
    ],
)
def test_items_may_be_tuples_and_draws_words_or_masks(law, written):
    def unfair(rng):
        return written(np.argsort(rng.random(6) + np.arange(6) / 10))

    assert check_sampler(lambda rng: written(rng.permutation(6)), law, 1000, seed=1).passed
    assert check_sampler(unfair, law, 1000, seed=1).verdict == "fail"
