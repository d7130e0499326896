import pytest

from rngcheck import InputError
from rngcheck.engine.settings import Settings


def test_the_seed_is_given_or_from_the_environment_or_fresh(monkeypatch):
    monkeypatch.delenv("RNGCHECK_SEED")
    assert len({Settings.of(0.1, None).seed for _ in range(3)}) > 1
    monkeypatch.setenv("RNGCHECK_SEED", "77")
    assert Settings.of(0.1, None).seed == 77
    assert Settings.of(0.1, 0).seed == 0
    monkeypatch.setenv("RNGCHECK_SEED", "soon")
    with pytest.raises(InputError, match="RNGCHECK_SEED"):
        Settings.of(0.1, None)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("alpha", 0),
        ("alpha", 1),
        ("alpha", float("nan")),
        ("alpha", "small"),
        ("seed", -1),
        ("seed", 1.5),
        ("max_time", 0),
    ],
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises(InputError, match=name):
        Settings.of(**{"alpha": 0.1, "seed": 1, name: value})


def test_the_replay_line_holds_what_changes_the_result():
    line = Settings.of(0.01, 5, strict=True).replay("check_x", "f", "n=3")
    assert line == "rngcheck.check_x(f, n=3, seed=5, alpha=0.01, strict=True)"
