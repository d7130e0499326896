import pytest

from rngcheck import InputError, check_mean, check_streams

pytestmark = pytest.mark.frameworks


def test_tensors_are_observations_and_streams(torch, jax):
    weight = torch.ones((), requires_grad=True)

    def noise(n):
        return weight * torch.randn(n)

    subjects = [
        (lambda: (noise(()), noise(())), 0),
        (lambda: torch.rand(()) < 0.2 and 5, 1),
        (lambda: {"loss": noise(()), "won": noise(()) > 0}, {"won": weight / 2, "loss": 0}),
        (jax.jit(lambda key: jax.random.bernoulli(key, 0.3)), 0.3),
    ]
    for subject, expected in subjects:
        assert check_mean(subject, expected, n=1200, seed=1).passed
    for make in (lambda i: noise, lambda i: [noise(999)], lambda i: noise(999).bfloat16()):
        assert check_streams(make, 3, law="norm", length=999, strict=True).passed
    with pytest.raises(InputError, match="must give the values"):
        check_streams(jax.random.key, 2, law="norm")
