"""Pooled, dependent and weighted values, and paths, as tensors."""

import pytest

from rngcheck import check_sampler, laws

pytestmark = pytest.mark.frameworks


def forms(normal, uniform, arange, exp):
    """Each takes the framework's source of randomness, and a shift that is 0 if it is sound."""

    def importance(source, shift, shape):
        x = 2 * normal(source, shape)
        return x + shift, exp(-3 * (x * x).reshape(64, -1).sum(1) / 8)

    plane, path = laws.multivariate_normal([0, 0]), laws.brownian([0.25, 0.5, 0.75, 1])
    dependent, weighted = {"independent": False, "n": 300}, {"weighted": True, "n": 300}
    return [
        (lambda source, shift: normal(source, (8, 5, 3)) + shift, "norm", {"n": 4000}),
        (
            lambda source, shift: (arange(16) + uniform(source, (16,))) / (16 + 9 * shift),
            "uniform",
            dependent,
        ),
        (lambda source, shift: importance(source, shift, (64,)), "norm", weighted),
        (lambda source, shift: importance(source, shift, (64, 2)), plane, weighted),
        (lambda source, shift: (normal(source, (4,)) + shift).cumsum(0) / 2, path, {"n": 500}),
    ]


@pytest.mark.parametrize(("shift", "verdict"), [(0, "pass"), (1, "fail")])
def test_both_frameworks_in_one_process(torch, jax, shift, verdict):
    def normal(_, shape):
        return torch.randn(shape, requires_grad=True)

    for form, law, options in forms(
        normal, lambda _, shape: torch.rand(shape), torch.arange, torch.exp
    ):
        report = check_sampler(lambda: form(None, shift), law, **options)  # noqa: B023
        assert report.verdict == verdict, report
    for form, law, options in forms(
        jax.random.normal, jax.random.uniform, jax.numpy.arange, jax.numpy.exp
    ):
        report = check_sampler(lambda key: form(key, shift), law, **options)  # noqa: B023
        assert report.verdict == verdict, report
