import pytest

from rngcheck import verify_theorem
from rngcheck.render.formulas import Formula, pieces
from rngcheck.theorems.catalogue import TOPICS


@pytest.mark.parametrize("name", TOPICS)
def test_the_claim_holds_and_its_control_is_rejected(name):
    report = verify_theorem(name, alpha=1e-6 / len(TOPICS), seed=1)
    report.require()
    assert report.details["control"]["rejected"]
    assert report.figures
    assert report.details["comparisons"]
    statement = report.details["statement"]
    assert sum(isinstance(each, Formula) for each in pieces(statement)) == statement.count("$") // 2


@pytest.mark.parametrize("name", TOPICS)
def test_the_control_is_rejected_with_room_to_spare(name):
    """So that it is rejected at the usual alpha on any seed, and not only on most."""
    assert verify_theorem(name, alpha=1e-20, seed=2).details["control"]["rejected"]


@pytest.mark.parametrize(
    ("name", "quantity", "value"),
    [
        ("two-envelopes", "a = 1, b = 2: P(larger)", 0.616272),
        ("pi-estimate", "pi: √N × RMS error", 1.642183),
        ("weighted-mc", "cosine: √N × RMS error", 0.493141),
        ("importance-sampling", "power 1: √N × RMS error", 0.129385),
        ("control-variates", "linear g: √N × RMS error", 0.208928),
    ],
)
def test_predictions_are_the_known_values(name, quantity, value):
    rows = verify_theorem(name, n=1024, seed=1).details["comparisons"]
    assert [
        float(row["predicted"]) for row in rows if row["quantity"] == quantity
    ] == pytest.approx([value], rel=1e-5)


def test_a_poor_generator_refutes_a_claim():
    assert (
        verify_theorem("ball-sphere", generator="randu", dimension=3, n=10**6, seed=1).verdict
        == "fail"
    )
