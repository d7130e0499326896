import shlex
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import rngcheck
from rngcheck import InputError, check_chain, check_sampler, cli, laws
from tests.support import finding
from validation.subjects.chain_models import FAMILIES, autoregression, held, light_tailed


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def four(rng):
    return np.array([autoregression(rng, 1500, 0.5) for _ in range(4)])


def leader(report):
    return report.verdict, report.findings[0].test


@pytest.mark.parametrize("family", FAMILIES)
def test_slow_and_sticky_chains_do_not_fail(family):
    verdicts = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        model = FAMILIES[family](rng)
        verdicts.append(check_chain(model.run(rng, 20_000), model.law).verdict)
    assert "fail" not in verdicts
    assert "pass" in verdicts


FAULTS = {
    "too wide": (lambda x: 1.2 * x, "shares"),
    "shifted": (lambda x: x + 0.2, "shares"),
    "far too narrow": (lambda x: x / 1000, "shares"),
    "elsewhere": (lambda x: x + 50, "extremes"),
    "one wild draw": (lambda x: np.insert(x, 30_000, 12), "extremes"),
    "folded": (np.abs, "walls"),
    "cut off": (lambda x: x[x < 2], "walls"),
    "clipped": (lambda x: x.clip(-1.5, 1.5), "shares"),
    "a NaN at the start": (lambda x: np.insert(x, 0, np.nan), "support"),
}


@pytest.mark.parametrize(("bend", "test"), FAULTS.values(), ids=FAULTS)
def test_a_fault_fails_under_its_own_name(rng, bend, test):
    report = check_chain(bend(autoregression(rng, 50_000, 0.8)), "norm")
    assert finding(report, test).status == report.verdict == "fail"
    assert not report.bounds


def test_the_bound_covers_a_small_fault_and_is_not_idle():
    true = 2 * special.ndtr(0.04 / 2) - 1
    for seed in range(20):
        report = check_chain(0.04 + autoregression(np.random.default_rng(seed), 10**4, 0.6), "norm")
        assert true < report.bounds["cdf"] < 0.09


def test_a_tolerance_is_met_or_says_what_it_takes(four):
    assert check_chain(four, "norm", tolerance=0.1)
    report = check_chain(four, "norm", tolerance=0.001)
    assert leader(report) == ("inconclusive", "evidence")
    assert report.findings[0].details["needs"] > 10**6


UNMIXED = {
    "slow": lambda rng: autoregression(rng, 5000, 0.9999),
    "short": lambda rng: rng.normal(size=60),
    "very short": lambda rng: [0.1, 0.2],
    "constant": lambda rng: np.ones(1000),
    "each constant": lambda rng: np.tile(rng.normal(size=4), (1000, 1)),
    "apart": lambda rng: rng.normal([-1, 1], 1, (5000, 2)),
    "slightly apart": lambda rng: rng.normal([0, 0, 0, 0.08], 1, (50_000, 4)),
    "alternating": lambda rng: autoregression(rng, 5000, -0.9999),
}


@pytest.mark.parametrize("draws", UNMIXED.values(), ids=UNMIXED)
def test_what_has_not_mixed_is_inconclusive(rng, draws):
    assert leader(check_chain(draws(rng), "norm")) == ("inconclusive", "mixing")


@pytest.mark.parametrize("n", [800, 100_000])
@pytest.mark.parametrize("seen", [[6], [-6, 6], [0, 6]])
def test_a_missed_mode_neither_passes_nor_fails(rng, seen, n):
    law = laws.cdf(lambda x: special.ndtr(np.subtract.outer(x, [-6, 0, 6])).mean(axis=-1))
    report = check_chain(rng.normal(rng.choice(seen, n)), law)
    assert leader(report) == ("inconclusive", "coverage")


def test_a_proposal_that_never_reaches_the_tails_does_not_fail():
    for seed in range(10):
        draws = light_tailed(np.random.default_rng(seed), 50_000, 0.15)
        assert check_chain(draws, "norm").verdict == "inconclusive"


def test_every_layout_gives_the_same_figures(four):
    long = pd.DataFrame({"chain": np.tile(range(4), 1500), "x": four.T.ravel()})
    long["draw"] = long.index // 4
    layouts = [
        *(four.T, four.tolist(), tuple(four), four[..., None], four.T[..., None]),
        *(pd.DataFrame(four.T), long, long.set_index(["chain", "draw"]), long.to_records(False)),
    ]
    expected = check_chain(four, "norm")
    assert expected.passed
    assert expected.details["chains"] == 4
    for layout in layouts:
        assert check_chain(layout, "norm").details == expected.details


def test_an_ensemble_may_have_more_walkers_than_steps(rng):
    walkers = np.array([autoregression(rng, 100, 0.5) for _ in range(150)])
    assert {check_chain(each, "norm").details["chains"] for each in (walkers, walkers.T)} == {150}


def test_unequal_chains_functions_and_iterators(rng, four):
    assert check_chain([four[0], four[1][:700].tolist()], "norm").count == 2200
    assert check_chain([lambda rng, n: autoregression(rng, n, 0.5)] * 2, "norm", 2000)
    assert check_chain(iter(four[0]), "norm").count == 1500


def test_copies_of_one_chain_count_once(rng):
    chain = autoregression(rng, 10_000, 0.5)
    one, eight = (check_chain([chain] * count, "norm") for count in (1, 8))
    assert eight.passed
    assert "8 of them count as one" in eight.notes[-1]
    assert eight.bounds["cdf"] == pytest.approx(one.bounds["cdf"], rel=0.25)


def test_discrete_laws_and_labels(rng):
    counts = held(rng, rng.poisson(3, 20_000), 3, 20_000)
    assert check_chain(counts, "poisson(3)")
    assert leader(check_chain(counts, "poisson(3.5)")) == ("fail", "shares")
    assert leader(check_chain(counts + 0.5, "poisson(3)")) == ("fail", "support")
    weather = held(rng, rng.choice(["sun", "rain"], 9000), 3, 9000).tolist()
    assert check_chain(weather, {"sun": 1, "rain": 1})
    assert "'sun'" in check_chain(weather, {"sun": 2, "rain": 1}).findings[0].message


ROUNDINGS = {
    "2 decimals": lambda x: x.round(2),
    "cut to 1 decimal": lambda x: np.trunc(x * 10) / 10,
    "3 digits": lambda x: np.array([float(f"{each:.3g}") for each in x]),
    "float16": lambda x: x.astype(np.float16),
}


@pytest.mark.parametrize(
    "law", [stats.expon(), stats.uniform(0.1234, 3.333)], ids=["0", "off grid"]
)
@pytest.mark.parametrize("rounded", ROUNDINGS.values(), ids=ROUNDINGS)
def test_rounding_is_allowed_for_and_reported(rng, rounded, law):
    probabilities = special.ndtr(autoregression(rng, 30_000, 0.3))
    report = check_chain(rounded(law.ppf(probabilities)), law)
    assert report.passed
    assert 0 < report.details["allowance"] < report.bounds["cdf"]
    assert check_chain(rounded(law.ppf(probabilities**1.5)), law).verdict == "fail"


@pytest.mark.parametrize(("dtype", "shape"), [("f4", 0.05), ("f8", 0.01)])
def test_draws_may_underflow_to_the_end_of_the_support(rng, dtype, shape):
    draws = rng.gamma(shape, size=20_000).astype(dtype)
    assert draws.min() == 0
    assert check_chain(draws, stats.gamma(shape))


def test_coarse_rounding_is_a_warning(four):
    assert finding(check_chain(four.round(), "norm"), "rounding").status == "warning"


def test_a_far_start_is_left_out_with_a_warning(rng):
    draws = autoregression(rng, 30_000, 0.9, first=50)
    report = check_chain(draws, "norm")
    assert report.passed
    assert finding(report, "burn-in").status == "warning"
    assert 25 < report.details["burn_in"][0] < 150
    assert check_chain(draws, "norm", burn_in=200, strict=True)
    assert leader(check_chain(draws, "norm", strict=True)) == ("fail", "burn-in")
    assert leader(check_chain(draws, "norm", burn_in=0)) == ("fail", "extremes")
    assert leader(check_chain(1.3 * draws, "norm")) == ("fail", "shares")


def test_a_chain_may_start_outside_the_support_but_not_return(rng):
    draws = np.append([-1, -1, -1], rng.exponential(size=2000))
    assert check_chain(draws, "expon").details["burn_in"] == [3]
    assert leader(check_chain(np.insert(draws, 900, -1), "expon")) == ("fail", "support")


def test_a_long_warm_up_is_for_the_user_to_declare(rng):
    draws = np.append(rng.normal(1, 0.2, 2000), rng.normal(size=4000))
    report = check_chain(draws, "norm")
    assert report.verdict == "inconclusive"
    assert "burn_in=3000" in report.notes[-1]
    assert check_chain(draws, "norm", burn_in=3000)


@pytest.mark.slow
def test_vector_states(rng):
    white = np.array([[autoregression(rng, 3000, 0.5) for _ in range(3)] for _ in range(2)])
    law, states = stats.multivariate_normal([0, 0, 0]), white.swapaxes(1, 2)
    report = check_chain(states, law)
    assert report.passed
    assert len(report.details["entries"]) == 3
    with ThreadPoolExecutor(2) as workers:
        assert check_chain(white, law, executor=workers).findings == report.findings
    assert check_chain(white[0], law)
    assert check_chain(states + 60 * 0.9 ** np.arange(3000)[:, None], law)
    # Each entry alone is still standard normal.
    tied = states @ np.array([[1, 0, 0.6], [0, 1, 0], [0, 0, 0.8]])
    assert check_chain(tied, "norm")
    assert "coordinate 3" in check_chain(tied, law).findings[0].message
    assert "entry 2 has not mixed" in check_chain(tied * [1, 0, 1], "norm").findings[0].message
    assert leader(check_chain(states * [1, 0, 1], law)) == ("inconclusive", "mixing")


def test_a_chain_of_orders(rng):
    orders = held(rng, laws.permutations(4).sample(rng, 9000), 3, 9000)
    assert check_chain(orders, laws.permutations(4))
    assert check_chain(orders[orders[:, 0] < 3], laws.permutations(4)).verdict != "pass"


def test_a_reference_in_place_of_a_law(rng, four):
    reference = laws.like(rng.normal(size=50_000))
    assert check_chain(four, reference)
    assert check_chain(four + 0.5, reference).verdict == "fail"


@pytest.fixture
def stan_files(tmp_path, monkeypatch, four):
    monkeypatch.chdir(tmp_path)
    for number in (1, 2):
        pairs = zip(four[number], four[(number + 2) % 4], strict=True)
        rows = "".join(f"-7.5,0,{a:.6g},{b:.6g},{abs(a):.6g}\n" for a, b in pairs)
        (tmp_path / f"out_{number}.csv").write_text(
            "# model = m\nlp__,divergent__,theta.1,theta.2,sigma\n# Adaptation terminated\n"
            f"# 0.9, 1.1\n{rows}# \n#  Elapsed Time: 0.1 seconds\n"
        )
    np.save("three.npy", four.reshape(2, 2, -1).swapaxes(1, 2))
    np.save("two.npy", four)
    np.savetxt("columns.txt", four.T)
    np.savetxt("one.txt", four[0])
    lines = np.split(four[0], range(7, 1500, 7))
    (tmp_path / "wrapped.txt").write_text("\n".join(" ".join(map(str, each)) for each in lines))


@pytest.mark.usefixtures("stan_files")
@pytest.mark.parametrize(
    ("line", "status", "shown"),
    [
        ("out_1.csv out_2.csv --column sigma --law halfnorm", 0, "3,000 draws in 2 chains"),
        ("out_1.csv --column theta --law 'multivariate_normal([0, 0])'", 0, "1,500 draws"),
        ("out_1.csv --column 3 --law norm --burn-in 100", 0, "PASS"),
        ("out_1.csv --column sigma --law 'norm(0.8, 0.6)'", 1, "sigma: "),
        ("out_1.csv --column sigma --law halfnorm -n 50", 3, "50 of 1,500"),
        ("out_1.csv --law norm", 2, "--column theta.1"),
        ("out_1.csv --column sigam --law norm", 2, "did you mean 'sigma'"),
        ("three.npy --law 'multivariate_normal([0, 0])'", 0, "in 2 chains"),
        ("two.npy --law norm", 0, "in 4 chains"),
        ("columns.txt --law norm", 0, "in 4 chains"),
        ("one.txt --like one.txt", 0, "1,500 draws"),
        ("wrapped.txt --law norm", 0, "1,500 draws, effective"),
        ("one.txt", 2, "--law"),
    ],
)
def test_the_command(capsys, line, status, shown):
    assert cli.run(["chain", *shlex.split(line)]) == status
    assert shown in " ".join("".join(capsys.readouterr()).split())


@pytest.mark.parametrize(
    ("draws", "law", "options", "cause"),
    [
        ([], "norm", {}, "empty"),
        (3.5, "norm", {}, "no chain"),
        (np.zeros((50, 3)), stats.multivariate_normal([0, 0]), {}, "2 entries"),
        (np.zeros(50), "norm", {"burn_in": 50}, "leaves nothing"),
        (np.zeros(50), "norm", {"column": "x"}, "column applies"),
        (np.zeros(50), laws.invariant("norm"), {}, "check_sampler"),
        (["missing.csv", "absent.csv"], "norm", {}, "missing.csv"),
    ],
)
def test_bad_input_names_its_cause(draws, law, options, cause):
    with pytest.raises(InputError, match=cause):
        check_chain(draws, law, **options)


@pytest.mark.slow
def test_a_run_cut_by_the_clock_replays(rng):
    draws = autoregression(rng, 300_000, 0.9)
    report = check_chain(draws, "norm", max_time=1e-4)
    assert (report.stopped, report.count) == ("time", 2**17)
    again = eval(report.replay, {"rngcheck": rngcheck, "draws": draws, "law": "norm"})
    assert again.findings == report.findings
    stuck = check_chain(lambda rng, n: time.sleep(60), "norm", max_time=0.01)
    assert (stuck.verdict, stuck.count) == ("inconclusive", 0)


def test_a_report_keeps_its_pictures(four, tmp_path):
    report = check_chain(four, "norm")
    report.save(tmp_path / "chain.json")
    assert [each.test for each in rngcheck.load(tmp_path / "chain.json").figures] == [
        "shares",
        "mixing",
    ]


def test_check_sampler_leads_with_the_dependence_of_a_chain(rng):
    for draws in (autoregression(rng, 20_000, 0.99), held(rng, rng.normal(size=9000), 4, 9000)):
        first = check_sampler(draws, "norm").findings[0]
        assert first.test == "serial-correlation"
        assert "check_chain" in first.message
    assert "check_chain" not in str(check_sampler(rng.normal(1, 1, 5000), "norm"))


def flat(rng, walkers, steps, correlation):
    return np.ravel([autoregression(rng, steps, correlation) for _ in range(walkers)], "F")


def test_walkers_that_were_saved_step_by_step_are_told_apart(rng):
    draws = flat(rng, 24, 1500, 0.9)
    report, apart = check_chain(draws, "norm"), check_chain(draws.reshape(-1, 24), "norm")
    assert report.passed
    assert "24 chains" in report.notes[0]
    assert report.bounds == apart.bounds
    assert check_chain(1.3 * draws, "norm").verdict == "fail"


AUTOCORRELATED = {
    "stuck walkers": lambda rng: flat(rng, rng.integers(60, 300), 64, 0.9999),
    "runs from one seed": lambda rng: np.tile(autoregression(rng, rng.integers(500, 999), 0.5), 20),
    "stretches that overlap": lambda rng: np.lib.stride_tricks.sliding_window_view(
        autoregression(rng, 3000, 0.5), 1500
    )[:: rng.integers(40, 60)],
}


@pytest.mark.parametrize("draws", AUTOCORRELATED.values(), ids=AUTOCORRELATED)
def test_draws_that_come_again_much_later_are_no_fresh_evidence(rng, draws):
    for _ in range(3):
        assert leader(check_chain(draws(rng), "norm")) == ("inconclusive", "mixing")


def test_a_wave_is_judged_as_it_was_given(rng):
    draws = autoregression(rng, 20_000, -0.9)
    for scale, verdict in (1, "pass"), (1.3, "fail"):
        report = check_chain(scale * draws, "norm")
        assert (report.verdict, report.notes) == (verdict, ())
    assert check_chain(np.arange(3000) % 3, laws.table([1, 1, 1]))


def test_a_variable_of_a_mapping(four):
    report = check_chain({"mu": four, "theta": np.dstack([four, four])}, "norm", column="mu")
    assert report.bounds == check_chain(four, "norm").bounds


def test_check_sampler_knows_the_rejections_of_a_thinned_chain(rng):
    draws = np.repeat(rng.normal(size=3000), 1 + (rng.random(3000) < 0.01))
    assert "check_chain" in check_sampler(draws, "norm").findings[0].message


def padded(rng, shift=0.0, entries=()):
    lengths = rng.permutation([1500, *rng.integers(500, 1400, rng.integers(1, 4))])
    chains = np.full((len(lengths), 1500, *entries), np.nan)
    for chain, length in zip(chains, lengths, strict=True):
        chain[:length] = rng.normal(shift, size=(length, *entries))
    return chains, lengths


@pytest.mark.parametrize("entries", [(), (2,)])
def test_nan_at_the_start_is_padding(rng, entries):
    chains, lengths = padded(rng, entries=entries)
    law = laws.multivariate_normal([0, 0], np.eye(2)) if entries else "norm"
    report = check_chain(chains[:, ::-1], law)
    assert (report.verdict, report.count) == ("pass", lengths.sum())
    assert finding(report, "padding").status == "warning"


def test_nan_to_the_end_may_be_a_breakdown(rng):
    chains, lengths = padded(rng)
    report = check_chain(chains.T, "norm")
    assert report.verdict == "inconclusive"
    assert f"from draw {lengths.min():,} " in finding(report, "padding").message
    assert check_chain(chains, "norm", n=int(lengths.min())).passed


def test_padding_hides_no_fault(rng):
    assert check_chain(padded(rng, shift=1)[0], "norm").verdict == "fail"
    chains = padded(rng)[0]
    chains[0, 100] = np.nan
    assert finding(check_chain(chains, "norm"), "support").status == "fail"


def test_a_cycle_that_beats_against_the_batches_has_mixed(rng):
    for period in rng.integers(10, 40, 6):
        # Each of 256 batches holds whole turns and about one step more.
        n = int(256 * (5 * period + rng.uniform(0.5, 1.5)))
        assert check_chain(np.arange(n) % period, laws.table([1] * period)).passed


def test_a_slow_drift_under_an_oscillation_has_not_mixed(rng):
    for period in rng.uniform(5, 12, 4):
        steps = np.arange(40_000)
        wave = 2**0.5 * np.sin(2 * np.pi * steps / period) + 0.3 * rng.normal(size=len(steps))
        report = check_chain(wave + 0.2 * np.sin(2 * np.pi * steps / 15_000), "norm")
        assert leader(report) == ("inconclusive", "mixing")
        assert "drifts" in report.findings[0].message
