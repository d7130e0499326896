import numpy as np
import pytest
from scipy import stats

from rngcheck import InputError, sweep_sampler

QUICK = {"examples": 8, "n": 2**14, "seed": 1}


def legacy_geometric(rng, n, p):
    return np.random.RandomState(rng.integers(2**32)).geometric(p, n)


def test_it_rediscovers_that_the_legacy_geometric_breaks():
    report = sweep_sampler(legacy_geometric, stats.geom, {"p": (1e-17, 0.5)}, timeout=None, **QUICK)
    assert report.verdict == "fail"
    assert 1e-17 < report.details["parameters"]["p"] < 1e-12


def test_a_sound_sampler_passes_at_every_corner():
    report = sweep_sampler(
        lambda rng, n, a: rng.standard_gamma(a, n),
        stats.gamma,
        {"a": (1e-3, 1e6)},
        timeout=None,
        **QUICK,
    )
    report.require()
    assert report.details["points"] == 8


def test_a_hang_is_a_failure():
    def hangs(rng, n, scale):
        while scale > 1:
            pass
        return rng.normal(0, scale, n)

    report = sweep_sampler(
        hangs, lambda scale: stats.norm(0, scale), {"scale": [1, 2]}, timeout=0.3, **QUICK
    )
    assert report.details["parameters"] == {"scale": 2}
    assert "hangs" in str(report)


def test_a_misnamed_parameter_is_refused():
    with pytest.raises(InputError, match="a sweep calls"):
        sweep_sampler(legacy_geometric, stats.geom, {"q": (0.1, 0.5)})
