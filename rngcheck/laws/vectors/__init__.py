"""Laws of vectors, matrices, shuffles and subsets. Each maps its rows to independent uniforms."""

from rngcheck.laws.vectors.base import Mask, VectorLaw
from rngcheck.laws.vectors.choices import subsets
from rngcheck.laws.vectors.densities import on_plane
from rngcheck.laws.vectors.elliptical import multivariate_normal
from rngcheck.laws.vectors.recognition import BY_NAME, vector_law_of
from rngcheck.laws.vectors.reduction import Reduction
from rngcheck.laws.vectors.rosenblatt import conditional
from rngcheck.laws.vectors.shuffles import permutations
from rngcheck.laws.vectors.spheres import ball, sphere

__all__ = [
    "BY_NAME",
    "Mask",
    "Reduction",
    "VectorLaw",
    "ball",
    "conditional",
    "multivariate_normal",
    "on_plane",
    "permutations",
    "sphere",
    "subsets",
    "vector_law_of",
]
