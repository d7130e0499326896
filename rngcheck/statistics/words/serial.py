"""Serial correlation at every lag up to 65,536, and peaks in the spectrum, from one transform."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import fft

from rngcheck.figure import Figure
from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.pictures import autocorrelation_figure
from rngcheck.statistics.words.views import field, word_weights
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import subgaussian_p
from rngcheck.wording import at_most

MAX_LAG = 2**16
_POINTS, _SEGMENT = 2**18, 3 * 2**16
_NEAR = 64
_TOP_BITS = 8
_FEATURES = ("the values", "the lowest bits", "the numbers of ones")
_LOWEST = 1
#: SciPy transforms so many rows at once in little more than the time of one.
_ABREAST = 4


def _power(chunk: WordBlock) -> tuple[Any, Any, Any]:
    """The summed periodograms of each feature, scaled to variance 1, and the feature's length.

    The last is the transform of Σ (−1)^n·x[n]·x[n + lag] for the lowest bits.
    """
    width = chunk.packed.range.width
    features: Any = (
        (field(chunk, "high", _TOP_BITS), 127.5, (256**2 - 1) / 12),
        (field(chunk, "low", 1), 0.5, 0.25),
        (chunk.shared(word_weights), (width - 1) / 2, (width - 1) / 4),
    )
    power = np.zeros((len(features), _POINTS // 2 + 1), np.float32)
    crossed = np.zeros(_POINTS // 2 + 1, np.complex64)
    segments = [
        (t, at) for t, each in enumerate(features) for at in range(0, len(each[0]), _SEGMENT)
    ]
    for first in range(0, len(segments), _ABREAST):
        batch, rows = segments[first : first + _ABREAST], np.zeros((_ABREAST, _POINTS), np.float32)
        for row, (feature, at) in zip(rows, batch, strict=False):
            part = features[feature][0][at : at + _SEGMENT]
            np.subtract(part, np.float32(features[feature][1]), out=row[: len(part)])
        for wave, (feature, _) in zip(fft.rfft(rows), batch, strict=False):
            _add_power(wave, np.float32(1 / features[feature][2]), power[feature])
            if feature == _LOWEST:
                crossed += wave * wave[::-1] / np.float32(features[feature][2])
    return power, np.array([len(symbols) for symbols, _, _ in features]), crossed


class _FromPower(Statistic[WordBlock]):
    def __init__(self, word_range: WordRange, size: int) -> None:
        self.size, self.read = size, 0
        self.power = np.zeros((len(_FEATURES), _POINTS // 2 + 1))
        self.lengths = np.zeros(len(_FEATURES), np.int64)
        self.longest = np.zeros(len(_FEATURES), np.int64)

    def update(self, chunk: WordBlock) -> None:
        power, lengths, _ = chunk.shared(_power)
        self.power += power
        self.lengths += lengths
        self.longest = np.maximum(self.longest, np.minimum(lengths, _SEGMENT))
        self.read += len(chunk)

    @property
    def finished(self) -> bool:
        return self.read >= self.size

    def _features(self) -> list[int]:
        return np.flatnonzero(self.longest >= 4 * _NEAR).tolist()


class SerialCorrelation(_FromPower):
    """Σ x[n]·x[n + lag] is a martingale of sub-Gaussian steps, so Hoeffding's bound holds."""

    name = "serial-correlation"
    looks_for = "An echo: outputs that resemble those a fixed distance before them."

    def __init__(self, word_range: WordRange, size: int) -> None:
        super().__init__(word_range, size)
        #: The length of each stretch in which values were paired.
        self.segments: list[int] = []
        self.crossed = np.zeros(_POINTS // 2 + 1, np.complex64)
        # Smaller values are packed into bytes, and the words of wider ones lie side by side.
        if (
            2 * word_range.bits > _TOP_BITS
            and word_range.parts == 1
            and not word_range.names.labels
        ):
            self.bound_names = ("correlation",)
        self.modulus = word_range.modulus

    def update(self, chunk: WordBlock) -> None:
        super().update(chunk)
        self.crossed += chunk.shared(_power)[2]
        self.segments += [min(_SEGMENT, len(chunk) - at) for at in range(0, len(chunk), _SEGMENT)]

    def bounds(self, risk: float) -> Iterator[Bound]:
        """By Azuma's bound, as a scaled value lies within ±√3 whatever came before it."""
        sums = fft.irfft(self.power[0])
        lags = np.arange(1, min(MAX_LAG, self.longest[0] // 2) + 1)
        lengths, times = np.unique(self.segments, return_counts=True)
        pairs = times @ np.maximum(lengths[:, None] - lags, 0)
        reach = np.sqrt(2 * 3 * sums[0] * np.log(1 / risk))
        # Trusted bits below a small value hold 1/m² of the variance.
        size = float(((np.abs(sums[lags]) + reach) / pairs).max()) / (1 - self.modulus**-2.0)
        text = (
            f"a correlation of {at_most(size)} between the top {_TOP_BITS} bits of values, at any "
            f"lag up to {lags[-1]:,}"
        )
        yield Bound("correlation", size, text if size < 1 else "")

    def z(self, feature: int) -> Any:
        return self._scaled(self._sums(), feature)

    def _sums(self) -> Any:
        """The sums of products at each lag: for each feature, and then with alternating signs."""
        return fft.irfft(np.vstack([self.power.astype(np.float32), self.crossed]))

    def _scaled(self, sums: Any, feature: int, alternating: bool = False) -> Any:
        lags = slice(1, min(MAX_LAG, self.longest[feature] // 2) + 1)
        return sums[-1 if alternating else feature, lags] / np.sqrt(sums[feature, 0])

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall(f"needs {4 * _NEAR} values", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs)

    def _evidence(self) -> Iterator[Evidence]:
        sums = self._sums()
        for feature in self._features():
            z = self._scaled(sums, feature)
            for lags in (z[:_NEAR], z):
                at = int(np.abs(lags).argmax())
                correlation = float(np.clip(lags[at] / self.lengths[feature] ** 0.5, -1, 1))
                yield Evidence(
                    capped(float(subgaussian_p(float(lags[at]))) * len(lags)),
                    f"{_FEATURES[feature]} have correlation {correlation:+.2g} at lag {at + 1:,}",
                    details={"lag": at + 1, "correlation": correlation},
                )
        if _LOWEST in self._features():
            yield self._alternating(self._scaled(sums, _LOWEST, alternating=True))

    def _alternating(self, z: Any) -> Evidence:
        """A counter in the generator's sums flips the lowest bit's autocorrelation at every other
        output.
        """
        at = int(np.abs(z).argmax())
        correlation = float(np.clip(abs(z[at]) / self.lengths[_LOWEST] ** 0.5, 0, 1))
        return Evidence(
            capped(float(subgaussian_p(float(z[at]))) * len(z)),
            f"{_FEATURES[_LOWEST]} have correlation ±{correlation:.2g} at lag {at + 1:,}, with a "
            "sign that changes at every output",
            details={"lag": at + 1, "correlation": correlation},
        )

    def figures(self) -> Sequence[Figure]:
        sums = self._sums()
        z = {feature: self._scaled(sums, feature) for feature in self._features()}
        feature = max(z, key=lambda each: max(np.abs(z[each]).max(), 6))
        return [autocorrelation_figure(_FEATURES[feature], z[feature])]


class Spectrum(_FromPower):
    """The power at one frequency is a sum of sub-exponential terms; Chernoff's bound holds."""

    name = "spectrum"
    looks_for = "A periodic signal in the outputs, such as mains hum in a hardware source."

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall(f"needs {4 * _NEAR} values", is_fixed=True)
        return bonferroni_evidence(map(self._peak, self._features()), needs)

    def _peak(self, feature: int) -> Evidence:
        # Near frequencies 0 and 1/2 the sine and cosine parts are unequal, and the bound fails.
        edge = 4 * _POINTS // int(self.longest[feature])
        power = self.power[feature, edge:-edge] / self.lengths[feature]
        at = int(power.argmax())
        ratio, segments = max(power[at] / 1.03, 1), self.lengths[feature] / self.longest[feature]
        return Evidence(
            capped(len(power) * float(np.exp(-segments * (ratio - 1 - np.log(ratio))))),
            f"{_FEATURES[feature]} have {power[at]:.3g} times the usual power at a period of "
            f"{_POINTS / (at + edge):.6g} outputs",
        )


@kernel
def _add_power(wave: Any, weight: Any, total: Any) -> None:
    for i in range(len(total)):
        total[i] += (wave[i].real * wave[i].real + wave[i].imag * wave[i].imag) * weight
