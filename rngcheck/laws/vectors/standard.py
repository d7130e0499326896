"""The law of one part of a row."""

import numpy as np
from scipy import special

from rngcheck.laws.base import Floats, ScalarLaw


class Standard(ScalarLaw):
    """The law of a part, for checks that take parts one by one: uniform or standard normal."""

    def __init__(self, normal: bool) -> None:
        self.normal = normal
        self.support = self.support if normal else (0.0, 1.0)

    def below(self, x: Floats) -> Floats:
        return np.asarray(special.ndtr(x) if self.normal else np.clip(x, 0, 1))

    def quantiles(self, uniforms: Floats) -> Floats:
        return np.asarray(special.ndtri(uniforms)) if self.normal else uniforms

    def place(self, x: float) -> str:
        return f"{x:.3g}σ" if self.normal else f"the {x:.6g} quantile"
