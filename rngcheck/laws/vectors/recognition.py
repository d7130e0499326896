"""SciPy's multivariate laws, as objects and by name."""

from collections.abc import Callable
from typing import Any

from rngcheck.errors import InputError
from rngcheck.laws.vectors import (
    choices,
    counts,
    elliptical,
    groups,
    lkj,
    shuffles,
    simplex,
    spheres,
    wishart,
)
from rngcheck.laws.vectors.base import VectorLaw


def _uniform_direction(dim: int) -> VectorLaw:
    return spheres.sphere(dim)


# The maker of each, and the attributes in which a frozen law keeps its arguments.
_SCIPY: dict[str, tuple[Callable[..., VectorLaw], tuple[str, ...]]] = {
    "dirichlet": (simplex.Dirichlet, ("alpha",)),
    "dirichlet_multinomial": (counts.DirichletMultinomial, ("alpha", "n")),
    "invwishart": (wishart.invwishart, ("df", "scale")),
    "matrix_normal": (elliptical.matrix_normal, ("mean", "rowcov", "colcov")),
    "multinomial": (counts.Multinomial, ("n", "p")),
    "multivariate_hypergeom": (counts.MultivariateHypergeometric, ("m", "n")),
    "multivariate_normal": (elliptical.multivariate_normal, ("mean", "cov")),
    "multivariate_t": (elliptical.multivariate_t, ("loc", "shape", "df")),
    "normal_inverse_gamma": (elliptical.NormalInverseGamma, ("_shapes",)),
    "ortho_group": (groups.ortho_group, ("dim",)),
    "random_table": (counts.RandomTable, ("_params",)),
    "special_ortho_group": (groups.special_ortho_group, ("dim",)),
    "uniform_direction": (_uniform_direction, ("dim",)),
    "unitary_group": (groups.unitary_group, ("dim",)),
    "vonmises_fisher": (spheres.VonMisesFisher, ("mu", "kappa")),
    "wishart": (wishart.wishart, ("df", "scale")),
}

#: The laws of vectors that can be written as text.
BY_NAME: dict[str, Callable[..., VectorLaw]] = {
    "ball": spheres.ball,
    "lkj_cholesky": lkj.LKJCholesky,
    "permutations": shuffles.permutations,
    "sphere": spheres.sphere,
    "subsets": choices.subsets,
    **{name: make for name, (make, _) in _SCIPY.items()},
}


def vector_law_of(law: Any) -> VectorLaw | None:
    """The exact form of one of SciPy's multivariate laws, or None for anything else."""
    if not type(law).__module__.startswith("scipy."):
        return None
    name, _, state = type(law).__name__.rpartition("_")
    if name not in _SCIPY:
        return None
    if state != "frozen":
        raise InputError(f"give {name}(...) with its parameters")
    make, attributes = _SCIPY[name]
    arguments = [getattr(law, each, None) for each in attributes]
    if any(each is None for each in arguments):
        return None  # This version of SciPy keeps them elsewhere; its sampler is the reference.
    if name == "normal_inverse_gamma":
        arguments = list(law._shapes)
    elif name == "random_table":
        arguments = list(law._params[:2])
    return make(*arguments)
