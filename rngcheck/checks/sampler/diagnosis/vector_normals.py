"""The usual slips in drawing normal and Student vectors."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from rngcheck.checks.sampler.diagnosis.comparing import Slip
from rngcheck.checks.sampler.diagnosis.moved import TOLERANCES, rounded_all
from rngcheck.checks.sampler.diagnosis.phrases import apart, vector
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.elliptical import MultivariateNormal, MultivariateT
from rngcheck.wording import sentence

# A longer law is no help as text.
_MOST_SPELLED = 12


class NormalSlips:
    """Each slip gives another covariance, or for a Student law another shape matrix."""

    def __init__(
        self, law: MultivariateNormal, names: Sequence[str], rng: np.random.Generator
    ) -> None:
        self.law, self.names, self.rng = law, names, rng
        self.freedom = law.freedom if isinstance(law, MultivariateT) else None
        self.covariance = law.spread.correlations * np.outer(law.spread.scales, law.spread.scales)

    def _draw(self, covariance: Floats, n: int) -> Floats:
        variances, axes = np.linalg.eigh(covariance)
        rows = self.rng.standard_normal((n, len(axes))) @ (axes * np.sqrt(variances.clip(0))).T
        if self.freedom:
            rows *= np.sqrt(self.freedom / self.rng.chisquare(self.freedom, (n, 1)))
        return np.asarray(rows + self.law.mean)

    def _spelled(self, mean: Floats, covariance: Floats) -> str:
        is_singular = np.linalg.cond(covariance) > 1e5  # Its text would lose it a dimension.
        if len(mean) > _MOST_SPELLED or len(self.law.shape) > 1 or is_singular:
            return ""
        given = f"{vector(mean, 10)}, {vector(covariance, 10)}"
        return (
            f"multivariate_t({given}, {self.freedom:g})"
            if self.freedom
            else f"multivariate_normal({given})"
        )

    def fits(self, matrix: Floats, shift: Floats) -> str:
        return self._spelled(self.law.mean @ matrix + shift, matrix.T @ self.covariance @ matrix)

    def _slip(self, cause: str, covariance: Floats, question: str, is_fitted: bool = False) -> Slip:
        text, fits = f"{self._gap(covariance)} {question}", self._spelled(self.law.mean, covariance)
        return Slip(cause, text, partial(self._draw, covariance), fits, is_fitted)

    def _gap(self, covariance: Floats) -> str:
        """The standard deviation or correlation that is furthest off."""
        seen, expected = (np.sqrt(np.diag(each)) for each in (covariance, self.covariance))
        linked = covariance / np.outer(seen, seen), self.law.spread.correlations
        gaps = np.nan_to_num(
            np.abs(linked[0] - linked[1]) + np.diag(np.abs(np.log(seen / expected)))
        )
        i, j = sorted(divmod(int(gaps.argmax()), len(gaps)))
        if i == j:
            what = "scale" if self.freedom else "standard deviation"
            return sentence(
                f"{self.names[i]} has {what} {', not '.join(apart(seen[i], expected[i]))}"
            )
        figures = ", not ".join(apart(linked[0][i, j], linked[1][i, j]))
        return sentence(f"{self.names[i]} and {self.names[j]} have correlation {figures}")

    def free(self) -> Iterator[Slip]:
        claimed, variances = self.covariance, np.diag(np.diag(self.covariance))
        yield self._slip(
            "correlation-left-out",
            variances,
            "Is each coordinate drawn by itself, so that the covariances are not used?",
        )
        yield self._slip(
            "covariance-as-root",
            claimed @ claimed,
            "Are the normal draws multiplied by the covariance matrix itself? They need its "
            "Cholesky factor.",
        )
        if np.linalg.eigvalsh(flipped := 2 * variances - claimed)[0] >= 0:
            yield self._slip("correlation-sign", flipped, "Has the correlation the wrong sign?")
        if np.linalg.cond(self.law.spread.correlations) < 1e12:
            factor = np.linalg.cholesky(claimed)
            yield self._slip(
                "transposed-factor",
                factor.T @ factor,
                "Is the Cholesky factor L the wrong way round? Rows z need z @ L.T, not z @ L.",
            )
            yield self._slip(
                "inverse-covariance",
                np.linalg.inv(claimed),
                "Is the precision matrix, the inverse of the covariance, used in its place?",
            )
        if claimed.min() >= 0 and (claimed != variances).any():
            yield self._slip(
                "elementwise-root",
                np.sqrt(claimed) @ np.sqrt(claimed),
                "Is the root of the covariance taken entry by entry? Use its Cholesky factor.",
            )

    def fitted(self, rows: Floats) -> Iterator[Slip]:
        if self.freedom:
            return
        centred = rows - self.law.mean
        seen = centred.T @ centred / len(rows)
        errors = np.sqrt((seen**2 + np.outer(np.diag(seen), np.diag(seen))) / len(rows))
        is_kept = np.abs(seen - self.covariance) <= TOLERANCES[0] * errors
        for tolerance in (*TOLERANCES, 0.01):
            rounded = rounded_all(seen, tolerance * errors)
            rounded = np.where(is_kept & (tolerance >= TOLERANCES[0]), self.covariance, rounded)
            if np.linalg.eigvalsh(rounded)[0] > 0:
                question = (
                    "The draws are normal with the right mean: is the covariance matrix wrong?"
                )
                yield self._slip("wrong-covariance", rounded, question, is_fitted=True)
