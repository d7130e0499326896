"""check_sampler with the laws of processes."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import signal, special, stats

from rngcheck import InputError, check_sampler, laws
from rngcheck.engine.executors import ordered_map
from rngcheck.laws.coercion import as_law
from rngcheck.laws.processes.chains import Paths
from rngcheck.statistics.processes.memory import _lagged
from rngcheck.statistics.processes.transitions import _all_rows_p
from rngcheck.tails.martingales import FINE
from tests.support import Copying

TIMES = np.linspace(0, 0.5, 6)
MATRIX = np.array([[0.5, 0.5, 0], [0.2, 0.3, 0.5], [0.3, 0.3, 0.4]])
ARRIVALS = laws.poisson_process(3, 2)
REGRESSION = laws.process(lambda x: stats.norm(0.8 * x, 1))


@pytest.fixture
def rng():
    return np.random.default_rng()


def motion(rng, n, scales=1):
    steps = 0.1**0.5 * scales * rng.normal(size=(n, 5))
    return np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))


def events(rng):
    return np.sort(rng.uniform(0, 2, rng.poisson(6)))


def regression(rng, n, factors=(0.8,)):
    return signal.lfilter([1], [1, *-np.array(factors)], rng.normal(size=n))


def chain(rng, n, matrix=MATRIX, length=6):
    states = np.zeros((n, length), int)
    for at in range(1, length):
        states[:, at] = (rng.random((n, 1)) > matrix.cumsum(axis=1)[states[:, at - 1]]).sum(axis=1)
    return states


def failure(report, test):
    return next(f.message for f in report.findings if f.test == test and f.status == "fail")


def test_known_uniforms(rng):
    prices = laws.brownian([0, 1, 5], drift=0.5, sigma=1, start=2, geometric=True)
    found = prices.reduce(2 * np.exp([[0.0, 1, -3]]), rng)
    assert found.middle[0] == pytest.approx(special.ndtr([1, -2]))
    path = np.array([[1.0, 1.8, 0.44]])
    assert Paths(REGRESSION, path).reduce(path, rng).middle[0] == pytest.approx(
        special.ndtr([1, -1])
    )
    rising = laws.poisson_process(lambda t: 3 * t**2, 2)
    assert (rising.mean, rising.time_at(1 / 8)) == pytest.approx((8, 1), rel=rising.error)


def test_known_sums(rng):
    values, counts = rng.normal(size=9), np.array([30, 4, 16])
    assert _lagged(values)[:8] == pytest.approx(np.correlate(values, values, "full")[9:])
    row = MATRIX[1]
    mixed = np.mean([stats.dirichlet_multinomial.pmf(counts, 3 * a * row, 50) for a in FINE])
    expected = stats.multinomial.pmf(counts, 50, row) / mixed
    assert _all_rows_p(counts[None], row[None]) == pytest.approx(expected, rel=1e-4)


SOUND = {
    "motion": (lambda rng: motion(rng, 300), laws.brownian(TIMES)),
    "events": (lambda rng: [events(rng) for _ in range(300)], ARRIVALS),
    "chain": (lambda rng: chain(rng, 300), laws.process(MATRIX, 0)),
    "regression": (lambda rng: regression(rng, 1000), REGRESSION),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SOUND)
def test_p_values_hold(name, rng):
    draw, law = SOUND[name]
    reports = [check_sampler(draw(rng), law) for _ in range(12)]
    assert all(reports)
    for findings in zip(*(each.findings for each in reports), strict=True):
        small = sum(each.p_value is not None and each.p_value < 0.05 for each in findings)
        assert stats.binom.sf(small - 1, 12, 0.05) > 1e-7, findings[0].test


@pytest.mark.parametrize("write", [np.float32, lambda x: np.round(x, 2), lambda x: np.round(x, 1)])
def test_rounded_paths_do_not_fail(write, rng):
    drift, sigma, start = rng.normal(), rng.uniform(0.2, 1), rng.uniform(5, 50)
    prices = start * np.exp((drift - sigma**2 / 2) * TIMES + sigma * motion(rng, 3000))
    for data, law in (
        (write(prices), laws.brownian(TIMES, drift, sigma, start, geometric=True)),
        (write(regression(rng, 10_000)), REGRESSION),
        ([write(events(rng)) for _ in range(1500)], ARRIVALS),
    ):
        assert check_sampler(data, law).verdict != "fail"


def test_a_wrong_increment_is_named(rng):
    report = check_sampler(motion(rng, 4000, np.array([1, 1, 1, 1.6, 1])), laws.brownian(TIMES))
    assert "the increment from t = 0.3 to 0.4" in failure(report, "increments")
    assert [each.title for each in report.figures[:2]] == ["The draws against the law", "Paths"]


def test_a_wrong_transition_is_named(rng):
    bent = np.array([[0.5, 0.5, 0], [0.2, 0.3, 0.5], [0.2, 0.2, 0.6]])
    report = check_sampler(chain(rng, 5000, bent), laws.process(MATRIX))
    assert "state 2 goes to 2 too often" in failure(report, "transitions")


def test_a_chain_that_remembers(rng):
    path = np.cumsum(np.cumsum(rng.random(4000) < 0.3) % 2) % 2
    report = check_sampler(path, laws.process(np.full((2, 2), 0.5)))
    assert "after state" in failure(report, "transitions")


def test_wrong_coefficients(rng):
    assert failure(check_sampler(regression(rng, 10_000, [0.65]), REGRESSION), "transitions")
    echoing = signal.lfilter([1, 0, 0, 0.3], [1, -0.8], rng.normal(size=10_000))
    assert "3 apart" in failure(check_sampler(echoing, REGRESSION), "memory")


@pytest.mark.parametrize(
    ("draw", "test"),
    [
        (lambda rng: events(rng)[:-1], "rate"),
        (lambda rng: np.sort(rng.uniform(0, 2, 6)), "counts"),
        (lambda rng: 2 * (events(rng) / 2) ** 1.3, "event-times"),
        (lambda rng: (np.arange(k := rng.poisson(6)) + rng.random(k)) * 2 / max(k, 1), "waits"),
    ],
)
def test_faulty_events(draw, test):
    assert failure(check_sampler(draw, ARRIVALS, 1500), test)


@pytest.mark.parametrize(
    ("data", "law", "words"),
    [
        ([[0.5], [], [1, 2.5]], ARRIVALS, "list 2 has an event at t = 2.5, which lies outside"),
        ([[1.2, 0.3]], ARRIVALS, "earlier than the event before"),
        ([[np.nan]], ARRIVALS, "not finite"),
        ([[0.5]], laws.poisson_process(lambda t: t > 1, 2), "the rate is 0"),
        ([[0, 1, 2], [0, 0, 2]], laws.process(MATRIX), "path 1 goes from state 0 to 2 at step 2"),
        ([0, 1, 7, 0], laws.process(MATRIX), "state 7 at step 2"),
        ([0, 1, 2], laws.process(MATRIX, [0, 0.5, 0.5]), "begins at 0"),
        ([0.1, 0.3, np.nan], REGRESSION, "the path is nan at step 2"),
        ([[0.3, 1.0]], laws.brownian([0, 1]), "must start at 0"),
        ([[-1.5]], laws.brownian([1], start=1, geometric=True), "must stay positive"),
    ],
)
def test_the_impossible_is_a_finding(data, law, words):
    assert words in failure(check_sampler(data, law, rounding="none"), "support")


def test_a_path_may_hold_its_start_or_not(rng):
    paths = chain(rng, 500)
    assert check_sampler(paths, laws.process(MATRIX, 0))
    assert check_sampler(paths[:, 1:], laws.process(MATRIX, 0))
    assert check_sampler(paths[:, 1:], laws.process(MATRIX, [0.5, 0.5, 0]))
    assert check_sampler(paths, laws.process(MATRIX, 2)).verdict == "fail"


def test_forms_of_one_path_agree(rng, tmp_path):
    path = regression(rng, 1000)
    np.savetxt(tmp_path / "path.txt", path)
    forms = path, list(path), iter(path), tmp_path / "path.txt"
    assert len({check_sampler(each, REGRESSION).bounds["cdf"] for each in forms}) == 1


def test_forms_of_events_agree(rng, tmp_path):
    lists = [events(rng).tolist() for _ in range(300)] + [[]]
    (tmp_path / "a.json").write_text(json.dumps(lists))
    (tmp_path / "a.txt").write_text("".join(" ".join(map(str, each)) + "\n" for each in lists))
    forms = lists, iter(lists), tmp_path / "a.json", tmp_path / "a.txt"
    assert len({check_sampler(each, ARRIVALS, seed=1).bounds["cdf"] for each in forms}) == 1
    assert check_sampler(lambda rng, n: [events(rng) for _ in range(n)], ARRIVALS, 300)
    one = np.sort(rng.uniform(0, 500, rng.poisson(1500)))
    assert check_sampler(one, laws.poisson_process(3, 500))


def test_workers_change_nothing():
    def draw(rng, n):
        return regression(rng, n)

    with ThreadPoolExecutor(2) as executor:
        shared = check_sampler(draw, REGRESSION, 40_000, seed=1, executor=executor)
    assert shared.bounds == check_sampler(draw, REGRESSION, 40_000, seed=1).bounds


def test_laws_with_lambdas_come_back_from_a_process_pool():
    def returned(law):
        return next(ordered_map(lambda task: task, [law], Copying()))

    assert returned(REGRESSION).step.function(5).mean() == 4
    assert returned(laws.poisson_process(lambda t: 2 * t, 1)).rate(3) == 6


def test_laws_as_text():
    assert as_law("brownian(linspace(0, 0.5, 6), sigma=2)").times == pytest.approx(TIMES)
    assert as_law("poisson_process(3, 2)").mean == 6
    assert as_law("process([[0.9, 0.1], [0.5, 0.5]], start=1)").start == 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: laws.brownian([1, 0.5]), "must rise"),
        (lambda: laws.brownian([1], geometric=True), "positive start"),
        (lambda: laws.poisson_process(lambda t: 1 - t, 2), "not negative"),
        (lambda: laws.process({0: {0: 1}}), "number the states from 0"),
        (lambda: check_sampler([0.0] * 9, laws.process(lambda x: stats.norm(x, x - 1))), "state 0"),
        (lambda: check_sampler([0] * 9, laws.process(lambda x: stats.nbinom(x, 0.5))), "state 0"),
        (lambda: laws.process(MATRIX.T), "transpose"),
        (lambda: laws.process(MATRIX, 3), "states are 0 to 2"),
        (lambda: check_sampler([1.0, 2.0], laws.process(lambda x: x)), "not a law"),
        (lambda: check_sampler(lambda rng: rng.random(), REGRESSION), "whole path"),
        (lambda: check_sampler(lambda rng, n: rng.random(n), ARRIVALS), "list of event times"),
        (lambda: check_sampler(events, ARRIVALS, independent=False), "independent=False"),
        (lambda: check_sampler(events, ARRIVALS, weighted=True), "weighted=True"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()


RUIN = np.array([[1, 0, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 0, 1]])


def ruin(rng, up=0.5, start=1):
    path = [start]
    while 0 < path[-1] < 3:
        path.append(path[-1] + (1 if rng.random() < up else -1))
    return path


def test_episodes_in_every_form(rng, tmp_path):
    law, paths = laws.process(RUIN, 1), [ruin(rng) for _ in range(600)]
    (tmp_path / "a.txt").write_text("".join(",".join(map(str, each)) + "\n" for each in paths))
    (tmp_path / "a.json").write_text(json.dumps(paths))
    saved = paths, iter(paths), [each[1:] for each in paths], *tmp_path.iterdir()
    for each in saved:
        report = check_sampler(each, law)
        assert (report.verdict, report.count) == ("pass", sum(map(len, paths)) - len(paths))
    for each in (lambda rng: ruin(rng), lambda rng, n: [ruin(rng) for _ in range(n)]):
        assert check_sampler(each, law, 1000)
    assert failure(check_sampler(lambda rng: ruin(rng, 0.7), law, 2000), "transitions")


def test_the_first_states_of_episodes_have_their_law(rng):
    paths = [ruin(rng, start=1 + (rng.random() < 0.2)) for _ in range(800)]
    assert check_sampler(paths, laws.process(RUIN, [0, 0.8, 0.2, 0]))
    assert failure(check_sampler(paths, laws.process(RUIN, [0, 0.5, 0.5, 0])), "first-states")


@pytest.mark.parametrize("write", [np.float64, np.float32])
def test_a_scale_of_0_is_a_point_mass(write, rng):
    law = laws.process(lambda x: stats.norm(x, np.where(x > 0, 1, 0)), 1)
    paths = np.ones((500, 12))
    for at in range(11):
        paths[:, at + 1] = paths[:, at] + (paths[:, at] > 0) * rng.normal(size=500)
    assert check_sampler(write(paths), law)
    assert check_sampler([1.0] + [-0.123456] * 2000, law).verdict == "inconclusive"
    paths[paths[:, -2].argmin(), -1] += 0.01
    assert "the law cannot give" in failure(check_sampler(write(paths), law), "support")


def test_paths_in_columns_get_a_hint(rng, tmp_path):
    np.savetxt(tmp_path / "a.txt", motion(rng, 50).T)
    for each in (motion(rng, 50).T, lambda rng, n: motion(rng, n).T, tmp_path / "a.txt"):
        with pytest.raises(InputError, match="give the transpose"):
            check_sampler(each, laws.brownian(TIMES))


def test_forced_steps_earn_no_pass():
    report = check_sampler([0] + [1] * 2000, laws.process([[0.9, 0.1], [0, 1]]))
    assert (report.verdict, report.findings[0].test) == ("inconclusive", "free-steps")
