"""The 44 features of Ramaswamy et al. 2020, section 2.3, in the paper's order."""

import numpy as np

from edge.analysis.timebase import RATE_HZ
from edge.dsp import amplitude, complexity
from edge.dsp.bands import BandDescriber
from edge.dsp.core import Float32, Float64
from edge.dsp.spectra import Demodulator, PowerSpectrum

EPOCH_S = 4
N_EPOCH = EPOCH_S * RATE_HZ
PASS_BAND_HZ = (0.5, 25.0)
BANDS_HZ = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 12.0),
    "spindle": (12.0, 16.0),
    "beta": (16.0, 25.0),
}
STATE_ENTROPY_FROM_HZ = 0.8
SPECTRAL_EDGE_SHARE = 0.95

_MOMENTS = ("mean", "std", "skewness", "kurtosis")
FEATURE_NAMES = (
    "nleo",
    "activity",
    "mobility",
    "complexity",
    "rms",
    "kurtosis",
    "skewness",
    *(f"am_{moment}" for moment in _MOMENTS),
    "suppression_ratio",
    *(f"{band}_power" for band in BANDS_HZ),
    "total_power",
    *(f"{band}_to_total" for band in BANDS_HZ),
    *(f"{band}_to_delta" for band in list(BANDS_HZ)[1:]),
    *(f"{band}_to_theta" for band in list(BANDS_HZ)[2:]),
    *(f"fm_{moment}" for moment in _MOMENTS),
    "spectral_edge_hz",
    "peak_hz",
    "svd_entropy",
    "spectral_entropy",
    "state_entropy",
    "sample_entropy",
    "renyi_entropy",
    "shannon_entropy",
    "permutation_entropy",
    "fractal_dimension",
)


# The ratios are features 19 to 30, and these are their places among the six powers.
_NUMERATORS = np.array([0, 1, 2, 3, 4, 1, 2, 3, 4, 2, 3, 4])
_DENOMINATORS = np.array([5, 5, 5, 5, 5, 0, 0, 0, 0, 1, 1, 1])


class FeatureExtractor:
    """Holds the plans. Input is (rows, 1000): 4 s at 250 Hz in uV, filtered to the pass band."""

    def __init__(self) -> None:
        self._multitaper = PowerSpectrum.multitaper(N_EPOCH, RATE_HZ, 2.0, 3)
        self._periodogram = PowerSpectrum.periodogram(N_EPOCH, RATE_HZ)
        self._demodulator = Demodulator(N_EPOCH, RATE_HZ)
        self._sample_entropy = complexity.SampleEntropy(N_EPOCH)
        self._in_band = slice(*(round(hz * EPOCH_S) for hz in PASS_BAND_HZ))
        self.frequencies_hz = hz = self._multitaper.frequencies_hz[self._in_band]
        edges = hz.searchsorted([*(low for low, _ in BANDS_HZ.values()), PASS_BAND_HZ[1]]).tolist()
        first_state_bin = int(hz.searchsorted(STATE_ENTROPY_FROM_HZ))
        self._bands = BandDescriber(edges, SPECTRAL_EDGE_SHARE, first_state_bin)
        self._whole_spectrum = BandDescriber([0, N_EPOCH // 2 + 1], SPECTRAL_EDGE_SHARE)

    def density(self, epoch_uv: Float32) -> Float32:
        """(rows, `frequencies_hz`) in uV^2/Hz."""
        return self._multitaper.power(epoch_uv)[:, self._in_band]

    def extract(self, epoch_uv: Float32, density: Float32, suppression_ratio: float) -> Float64:
        """(rows, 44). The suppression ratio spans a minute, so the caller supplies it."""
        values = np.empty((len(epoch_uv), len(FEATURE_NAMES)))
        envelope_uv, frequency_hz = self._demodulator.demodulate(epoch_uv)
        mean, deviation, skewness, kurtosis = amplitude.moments(epoch_uv).T
        values[:, 0] = amplitude.nleo(epoch_uv).sum(axis=1) / (N_EPOCH - 3)
        values[:, 1:4] = amplitude.hjorth(epoch_uv)
        values[:, 4] = np.hypot(mean, deviation)
        values[:, 5] = kurtosis
        values[:, 6] = skewness
        values[:, 7:11] = amplitude.moments(envelope_uv)
        values[:, 11] = suppression_ratio

        bands = self._bands.describe(density)
        powers = values[:, 12:18]
        powers[:, :5] = bands[:, :5] / EPOCH_S
        powers[:, 5] = np.add.reduce(powers[:, :5], axis=1)
        values[:, 18:30] = powers.take(_NUMERATORS, axis=1) / powers.take(_DENOMINATORS, axis=1)
        values[:, 30:34] = amplitude.moments(frequency_hz)
        values[:, 34:36] = PASS_BAND_HZ[0] + bands[:, 5:7] / EPOCH_S

        values[:, 36] = complexity.svd_entropy(epoch_uv)
        values[:, 37] = self._whole_spectrum.describe(self._periodogram.power(epoch_uv))[:, -1]
        values[:, 38] = bands[:, 8]
        values[:, 39] = self._sample_entropy.compute(epoch_uv)
        values[:, 40] = bands[:, 7]
        values[:, 41] = complexity.amplitude_entropy(epoch_uv)
        values[:, 42] = complexity.permutation_entropy(epoch_uv)
        values[:, 43] = complexity.higuchi_dimension(epoch_uv)
        return values
