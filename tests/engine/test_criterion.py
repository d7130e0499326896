import numpy as np
import pytest
from scipy import stats

from rngcheck import InputError
from rngcheck.engine.conclusion import Results, conclude, verdict_of
from rngcheck.engine.criterion import BOUND_RISK, PassCriterion, checked_tolerance, most_values_for
from rngcheck.engine.looks import run_looks
from rngcheck.engine.settings import Settings
from rngcheck.report import Finding
from rngcheck.statistics.base import Bound, Evidence, Statistic
from rngcheck.tails.counts import binomial_p
from rngcheck.tails.intervals import largest_deviation


class Coin(Statistic):
    name, looks_for, bound_names = "coin", "A bent coin.", ("cdf",)

    def __init__(self, allowance):
        self.allowance, self.heads, self.tosses, self.risks = allowance, 0, 0, []

    def update(self, chunk):
        self.heads, self.tosses = self.heads + chunk[0], self.tosses + chunk[1]

    def evaluate(self):
        return Evidence(float(binomial_p(self.heads, self.tosses, 0.5)), "")

    def bounds(self, risk):
        self.risks.append(risk)
        size = largest_deviation(self.heads, self.tosses, 0.5, risk, self.allowance)
        return [Bound("cdf", size, "a bent coin", self.allowance)]


def toss(probability, limit, criterion, seed=0, coin=None):
    rng, coin = np.random.default_rng(seed), coin or Coin(0.0)

    def feed(statistics, target):
        coin.update((rng.binomial(target - coin.tosses, probability), target - coin.tosses))
        yield target

    settings = Settings.of(1e-6, 0)
    return conclude(
        run_looks([coin], feed, settings, first=16, limit=limit, criterion=criterion), criterion
    )


def test_a_handful_of_values_is_inconclusive_and_the_amount_named_is_about_enough():
    outcome = toss(0.5, 20, PassCriterion())
    assert (outcome.verdict, outcome.ruled_out) == ("inconclusive", ())
    assert outcome.bounds["cdf"] > 0.25
    needs = outcome.findings[0].details["needs"]
    assert (
        sum(toss(0.5, 3 * needs, PassCriterion(), seed).verdict == "pass" for seed in range(20))
        > 15
    )


@pytest.mark.parametrize("tolerance", [0.01, 1e-3, 1e-4])
def test_a_tolerance_is_met_or_a_fault_of_that_size_fails(tolerance):
    criterion, limit = (
        PassCriterion(tolerance=tolerance, enough=16),
        most_values_for(tolerance, 1e-6),
    )
    for seed in range(10):
        sound = toss(0.5, limit, criterion, seed)
        assert (sound.verdict, sound.stopped) == ("pass", "complete")
        assert sound.bounds["cdf"] <= tolerance
        assert sound.count < limit / 2
        assert toss(0.5 + tolerance, limit, criterion, seed).verdict == "fail"
        assert toss(0.5 + tolerance / 2, limit, criterion, seed).verdict != "inconclusive"


def test_a_tolerance_does_not_shorten_the_usual_run():
    assert toss(0.5, 10**9, PassCriterion(tolerance=0.1, enough=2**20)).count == 2**20


def test_an_allowance_above_the_tolerance_ends_the_run_at_once():
    outcome = toss(0.5, 10**12, PassCriterion(tolerance=1e-3, enough=64), coin=Coin(0.01))
    assert (outcome.verdict, outcome.count) == ("inconclusive", 64)
    assert "no amount of data" in outcome.findings[0].message


def test_all_chances_to_stop_share_one_risk():
    coin = Coin(0.0)
    assert (
        toss(0.5, 2**30, PassCriterion(tolerance=1e-7, enough=16), coin=coin).verdict
        == "inconclusive"
    )
    assert BOUND_RISK / 2 < sum(coin.risks) <= BOUND_RISK


@pytest.mark.slow
def test_the_bound_of_a_pass_covers_the_fault():
    outcomes = [toss(0.51, 4000, PassCriterion(), seed) for seed in range(1000)]
    assert sum(each.verdict == "pass" for each in outcomes) > 990
    misses = sum(each.bounds.get("cdf", 1) < 0.01 for each in outcomes)
    assert misses <= stats.binom.isf(1e-4, 1000, BOUND_RISK)


@pytest.mark.parametrize("tolerance", [0, -1, 1, "0.1", True, float("nan")])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(InputError, match="tolerance must be"):
        checked_tolerance(tolerance)


def test_a_remark_is_no_test_that_ran():
    skipped = Finding("runs", "skipped", None, "too few")
    remark = Finding("file", "warning", None, "cut")
    assert conclude(Results((skipped,)), remarks=[remark]).verdict == "inconclusive"
    assert verdict_of([skipped, Finding("ties", "warning", None, "too many")]) == "pass"


@pytest.mark.parametrize(("size", "shown"), [(0.31, "0.31"), (0.2503, "0.2503"), (0.254, "0.254")])
def test_a_bound_that_just_misses_is_told_apart_from_its_goal(size, shown):
    finding = PassCriterion().unmet([Bound("cdf", size, "")], 1000)
    assert f"off by {shown}, and a pass needs 0.25" in finding.message
