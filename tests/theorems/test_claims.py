import warnings
from functools import cache
from itertools import groupby

import numpy as np
import pytest

from rngcheck import verify_theorem
from rngcheck.errors import FormulaWarning
from rngcheck.render import plots
from rngcheck.render.formulas import Formula, pieces
from rngcheck.render.slides import slide_count
from rngcheck.statistics.periods import binary
from rngcheck.theorems.catalogue import TOPICS, built_in
from tests.support import finding

SIZED = [name for name in TOPICS if "n" in built_in(name).parameters]


@cache
def usual(name):
    return verify_theorem(name, alpha=1e-6 / len(TOPICS), seed=1)


@cache
def severe(name):
    return verify_theorem(name, alpha=1e-20, seed=2)


def column(report, name):
    return {row["quantity"]: row[name] for row in report.details["comparisons"]}


def layer(panel, label):
    return next(each for each in panel.layers if each.label == label)


@pytest.mark.slow
@pytest.mark.parametrize("name", TOPICS)
def test_the_claim_holds_and_its_control_is_rejected(name):
    report = usual(name)
    report.require()
    assert report.details["control"]["rejected"]
    assert report.details["comparisons"]
    assert report.details["remarks"]
    statement = report.details["statement"]
    assert sum(isinstance(each, Formula) for each in pieces(statement)) == statement.count("$") // 2


@pytest.mark.slow
@pytest.mark.parametrize("name", TOPICS)
def test_the_control_is_rejected_with_room_to_spare(name):
    """So that it is rejected at the usual alpha on any seed, and not only on most."""
    assert severe(name).details["control"]["rejected"]


@pytest.mark.slow
@pytest.mark.parametrize("name", TOPICS)
def test_the_claim_fits_two_slides_with_every_formula_typeset(name):
    report = usual(name)
    panels = [panel for figure in report.figures for panel in figure.panels]
    labels = [text for each in panels for text in (each.title, each.x_label, each.y_label)]
    with warnings.catch_warnings():
        warnings.simplefilter("error", FormulaWarning)
        assert slide_count(report) <= 2
        for text in labels + [each.label for panel in panels for each in panel.layers]:
            pieces(text)


@pytest.mark.parametrize("name", TOPICS)
@pytest.mark.slow
def test_a_value_that_changes_with_the_seed_has_a_margin(name):
    one, other = column(usual(name), "measured"), column(severe(name), "measured")
    assert [key for key in one if "±" not in one[key] and one[key] != other[key]] == []


@pytest.mark.parametrize("name", TOPICS)
def test_the_picture_of_the_control_differs_visibly(name):
    """Somewhere by a twentieth of the axis. Clouds differ point by point, so they are binned."""
    figure = usual(name).figures[0]
    assert plots.is_paired(figure)
    right, wrong = figure.panels
    scale = np.log if right.y_scale == "log" else np.asarray
    gaps, heights = [], []
    for one, other in zip(right.layers, wrong.layers, strict=False):
        if len(one.y) > 1000:
            ends = [(min(each), max(each)) for each in (one.x + other.x, one.y + other.y)]
            pair = [np.histogram2d(each.x, each.y, 5, ends)[0].ravel() for each in (one, other)]
        else:
            pair = [scale(each.y) for each in (one, other)]
        shared = min(map(len, pair))
        gaps.append(np.abs(pair[0][-shared:] - pair[1][-shared:]).max(initial=0))
        heights += [*pair[0], *pair[1]]
    assert max(gaps) > np.ptp(heights) / 20


@pytest.mark.parametrize(("name", "cover"), [("rejection-box", "C"), ("rejection-envelope", "M·g")])
def test_the_density_pokes_through_the_cover_of_the_control_only(name, cover):
    pokes = [
        bool(np.greater(layer(panel, "predicted").y, layer(panel, cover).y).any())
        for panel in usual(name).figures[0].panels
    ]
    assert pokes == [False, True]


@pytest.mark.slow
def test_only_the_true_twister_comes_back_to_one_term():
    for run in (usual, severe):
        right, wrong = (layer(each, "measured") for each in run("mt19937-period").figures[0].panels)
        assert right.y[right.x.index(0)] == 1
        assert min(wrong.y) > 9000


def test_squarings_agree_with_plain_arithmetic_and_refuse_a_short_lag():
    lags, t = np.array([0, 273, 607]), binary.polynomial([1])
    modulus = binary.polynomial(607 - lags)
    for count, power in zip((5, 40), binary.after_squarings(lags, (5, 40)), strict=True):
        bits = np.unpackbits(power.view(np.uint8), bitorder="little")
        assert binary.polynomial(np.flatnonzero(bits)) == t.pow_mod(2**count, modulus)
    with pytest.raises(ValueError, match="lag of 1"):
        next(binary.after_squarings(np.array([0, 1, 127]), [1]))


def test_one_fixed_threshold_serves_every_b():
    probabilities = layer(usual("two-envelopes").figures[0].panels[1], "measured").y
    assert probabilities == pytest.approx([0.5] * 4 + [1] * 3, abs=0.01)


@pytest.mark.parametrize(("name", "truth"), [("pi-estimate", np.pi), ("mc-integral", 1)])
def test_the_second_plot_of_the_lecture_is_the_rms_of_the_five_runs(name, truth):
    runs, errors = (layer(panel, "measured") for panel in usual(name).figures[1].panels)
    assert errors.x == tuple(range(1000, 25_001, 1000))
    squares = (np.reshape(runs.y, (25, 5)) - truth) ** 2
    assert errors.y == pytest.approx(np.sqrt(squares.mean(axis=1)))


@pytest.mark.parametrize(
    ("name", "quantity", "value"),
    [
        ("two-envelopes", "P(larger) for a = 1, b = 2", "0.616272"),
        ("pi-estimate", "one estimate, N = 16,384", "3.1415927"),
        ("pi-estimate", "√N × RMS error", "1.64218"),
        ("weighted-mc", "√N × RMS error", "0.493141"),
        ("importance-sampling", "p = 8x/π²: √N × RMS", "0.129385"),
        ("control-variates", "g = 1 + x: √N × RMS", "0.208928"),
        ("stratified-rate", "d = 1: error / N^−1.5", "≤ L = 2.72"),
        ("clt-normal", "beyond 4σ, in % of normal", "26.9"),
        ("black-scholes", "price of the call", "10.450584"),
        ("mt19937-period", "period", "2^19937 − 1"),
    ],
)
def test_predictions_are_the_known_values(name, quantity, value):
    assert column(usual(name), "predicted")[quantity].removeprefix("≈ ") == value


@pytest.mark.slow
def test_about_one_margin_in_20_misses_its_prediction():
    scores = []
    for report in (run(name) for name in TOPICS for run in (usual, severe)):
        for row in report.details["comparisons"]:
            predicted, measured = (row[key].replace("−", "-") for key in ("predicted", "measured"))
            if "±" in measured and predicted[0] not in "≤≥":
                value, reach = map(float, measured.split(" ± "))
                scores.append((value - float(predicted.removeprefix("≈ "))) / reach * 1.96)
    # Some 200 scores: the standard error of their spread is 0.05.
    assert 0.75 < np.std(scores) < 1.25


def test_every_claim_has_a_topic_and_the_topics_do_not_interleave():
    runs = [topic for topic, _ in groupby(built_in(name).topic for name in TOPICS)]
    assert all(runs)
    assert len(set(runs)) == len(runs)


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("pi-estimate", {"n": 1000}),
        ("mc-clt", {"n": 30}),
        ("curse-of-dimension", {"dimension": 1}),
    ],
)
def test_the_settings_of_the_lectures_pass(name, setting):
    verify_theorem(name, seed=1, **setting).require()


@pytest.mark.parametrize("name", SIZED)
def test_the_least_size_is_drawn_and_inconclusive(name):
    claim = built_in(name)
    few = {"replicates": 100} if "replicates" in claim.parameters else {}
    report = verify_theorem(name, n=claim.limits["n"][0], seed=1, **few)
    assert report.verdict == "inconclusive"
    assert any(each.y for each in report.figures[0].panels[0].layers)


def test_a_tail_that_the_sample_cannot_reach_is_not_passed():
    report = verify_theorem("clt-normal", n=25_000, seed=1)
    assert report.verdict == "inconclusive"
    assert "beyond 4σ" in finding(report, "size").message


@pytest.mark.slow
def test_a_poor_generator_refutes_a_claim():
    assert (
        verify_theorem("ball-sphere", generator="randu", dimension=3, n=10**6, seed=1).verdict
        == "fail"
    )


@pytest.mark.slow
def test_a_limit_that_is_not_yet_reached_is_inconclusive():
    report = verify_theorem("mc-clt", n=2, seed=1)
    assert report.verdict == "inconclusive"
    assert "too small to show the limit" in str(report)
