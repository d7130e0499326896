from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from rngcheck import InputError, check_generator, check_sampler, laws
from rngcheck.laws.base import ScalarLaw
from rngcheck.laws.coercion import as_law
from validation.calibration.framework_sweep import torch_cases

pytestmark = pytest.mark.frameworks
N = 2**15


def is_clean(report):
    return report.passed and all(each.status != "warning" for each in report.findings)


@pytest.mark.parametrize(
    "name", ["float64", "float32", "float16", "bfloat16", "float8_e4m3fn", "float8_e5m2"]
)
def test_a_tensor_of_any_float_type_is_judged_at_its_own_precision(torch, name):
    exact = torch.from_numpy(np.random.default_rng(1).normal(size=N)).requires_grad_()
    report = check_sampler(exact.to(getattr(torch, name)), "norm")
    assert is_clean(report), report
    assert report.details["dtype"] == name
    assert check_sampler((1.3 * exact).to(getattr(torch, name)), "norm").verdict == "fail"


@pytest.mark.parametrize("name", ["float16", "bfloat16"])
def test_half_precision_uniforms_pass(torch, name):
    assert check_sampler(partial(torch.rand, dtype=getattr(torch, name)), "uniform", 2**18)


def test_vectors_and_references_may_be_tensors(torch):
    def pairs(n):
        return torch.randn(n, 2).bfloat16()

    assert is_clean(check_sampler(pairs, laws.multivariate_normal([0, 0]), N))
    assert check_sampler(torch.randn, laws.like(torch.distributions.Normal(0, 1)), N)
    assert check_sampler(torch.rand, laws.like(torch.randn(5000)), N).verdict == "fail"


def test_a_generator_may_give_tensors(torch):
    torch.manual_seed(1)
    assert check_generator(lambda n: torch.randint(256, (n,)), bits=8, max_bytes=2**16)


def test_the_seed_replays_every_form_and_leaves_the_users_state_alone(torch):
    forms = [
        (torch.randn, "norm"),
        (partial(torch.randint, 1, 7), "randint(1, 7)"),
        (torch.distributions.Gamma(2.0, 1.0), "gamma(2)"),
        (torch.distributions.Normal(torch.zeros((), requires_grad=True), 1).rsample, "norm"),
        (lambda n, generator: torch.rand(n, generator=generator), "uniform"),
        (lambda rng, n: torch.randn(n), "norm"),
        (lambda: torch.randn(()), "norm"),
    ]
    state = torch.get_rng_state()
    for sampler, law in forms:
        one, again, other = (check_sampler(sampler, law, N, seed=seed) for seed in (1, 1, 2))
        assert is_clean(one), one
        assert one.findings == again.findings != other.findings
        assert not any("replay" in note for note in one.notes)
    assert torch.equal(state, torch.get_rng_state())


def test_threads_change_nothing(torch):
    def sampler(rng, n):
        return torch.randn(n)

    with ThreadPoolExecutor(2) as threads:
        spread = check_sampler(sampler, "norm", 2**18, executor=threads)
    assert spread.findings == check_sampler(sampler, "norm", 2**18).findings


def test_a_sampler_that_reseeds_itself_still_fails(torch):
    def sampler(n):
        torch.manual_seed(0)
        return torch.randn(n)

    assert check_sampler(sampler, "norm", 2**17).verdict == "fail"


def test_each_translated_law_has_the_chances_of_pytorchs_own_log_prob(torch):
    torch.manual_seed(1)
    compared = 0
    for name, _, law in torch_cases():
        if law.event_shape or law.variance > 1e3 if "Relaxed" not in name else False:
            continue
        points = np.sort(law.sample((200,)).double().numpy())
        ours = as_law(law).fitted(points)
        assert isinstance(ours, ScalarLaw)
        x = points[90:110:4]
        step = 1 if ours.is_discrete else 1e-6 * np.abs(x)
        coded = ours.coded(x).astype(float)
        density = (ours.below(coded) - ours.below(coded - step)) / step
        theirs = law.log_prob(torch.tensor(x)).exp().numpy()
        assert density == pytest.approx(theirs, rel=0.02), name
        compared += 1
    assert compared > 25


def test_batches_transforms_mixtures_and_subclasses_are_laws(torch):
    d, tensor = torch.distributions, torch.tensor

    def examples(shift):
        batch = d.Normal(tensor([0.0, shift, 5]), tensor([1.0, 2, 3]))
        return [
            batch,
            d.Independent(batch, 1),
            d.Poisson(tensor([[1.0, 2], [3, 4 + shift]])),
            d.MultivariateNormal(tensor([0.0, shift]), tensor([[2.0, 0.6], [0.6, 1]])),
            d.MixtureSameFamily(d.Categorical(tensor([0.2, 0.5, 0.3])), batch),
            d.TransformedDistribution(d.Exponential(1.0 + shift), d.AffineTransform(3.0, -2.0)),
        ]

    for law, wrong in zip(examples(0.0), examples(0.5), strict=True):
        assert check_sampler(law, law, N), law
        assert check_sampler(wrong, law, N).verdict == "fail"

    class Careless(d.Normal):
        def log_prob(self, value):
            return -(value**2)

    assert check_sampler(Careless(0.0, 1.0), Careless(0.0, 1.0), N).verdict == "fail"
    with pytest.raises(InputError, match="no exact law for LogisticNormal"):
        as_law(d.LogisticNormal(torch.zeros(2), torch.ones(2)))


def test_the_verdict_on_lkj_agrees_with_the_variance_of_its_correlations(torch):
    """Each correlation has variance 1 / (2·eta + dim − 1)."""
    for dim in (2, 4):
        law = torch.distributions.LKJCholesky(dim, 1.0)
        torch.manual_seed(1)
        factors = law.sample((10**5,))
        variances = (factors @ factors.mT).var(0)[*np.tril_indices(dim, -1)]
        is_right = bool(((variances - 1 / (dim + 1)).abs() < 0.01).all())
        assert check_sampler(law, law, N).passed == is_right


def test_a_law_keeps_the_digits_of_the_parameter_that_was_given(torch):
    logit = float(np.float32(np.random.default_rng().uniform(10, 25)))
    law = torch.distributions.NegativeBinomial(5.0, logits=torch.tensor(logit))
    assert as_law(law).law.mean() == pytest.approx(5 * np.exp(logit))
    rare = torch.distributions.Bernoulli(probs=torch.tensor(2.0**-40))
    assert as_law(rare).law.mean() == 2.0**-40


def test_batches_of_relaxed_mixed_and_transformed_laws(torch):
    d, places = torch.distributions, torch.tensor(np.random.default_rng().uniform(-2, 2, 2)).float()

    def examples(at):
        squash = [d.TanhTransform(), d.AffineTransform(places, -2.0)]
        return [
            d.RelaxedBernoulli(torch.tensor(0.1), logits=at),
            d.ContinuousBernoulli(logits=3 * at),
            d.MixtureSameFamily(d.Categorical(logits=places), d.Uniform(at, at + 1)),
            d.TransformedDistribution(d.Normal(at[0], 2.0), d.SoftplusTransform()),
            d.TransformedDistribution(d.Independent(d.Normal(at, 1.0), 1), squash),
        ]

    for law, wrong in zip(examples(places), examples(places + 1), strict=True):
        assert check_sampler(law, law, 4096), law
        assert check_sampler(wrong, law, 4096).verdict == "fail", law
    with pytest.raises(InputError, match="AbsTransform"):
        as_law(d.TransformedDistribution(d.Normal(0, 1), d.AbsTransform()))


@pytest.mark.parametrize("name", ["float32", "float64"])
def test_edge_uniforms_get_to_pytorchs_generator(torch, name):
    def sampler(n):
        u = torch.empty(n, dtype=getattr(torch, name)).uniform_()
        return torch.where(u == 0.75, torch.nan, u)

    assert "a uniform is exactly 3/4" in str(
        check_sampler(sampler, "uniform", 500, edge_uniforms=True)
    )
