"""The 44 features of Ramaswamy et al. 2020, in one call of the core."""

import numpy as np

from edge.dsp.bands import BandDescriber
from edge.dsp.complexity import SampleEntropy
from edge.dsp.core import SINGLE, Float32, Float64, doubles, floats, lib, shaped
from edge.dsp.spectra import Demodulator, PowerSpectrum

N_BANDS = 5
MIN_SAMPLES = 20


class FeatureKernel:
    """`bands` divides a density, whose first bin is at `low_hz`, into the paper's five bands."""

    def __init__(self, n_samples: int, rate_hz: float, low_hz: float, bands: BandDescriber) -> None:
        edges, n_bands, share, first_entropy_bin = bands.settings
        if n_bands != N_BANDS or n_samples < MIN_SAMPLES:
            raise ValueError(f"expected {N_BANDS} bands and at least {MIN_SAMPLES} samples")
        entropy = SampleEntropy(n_samples)
        self._n_samples, self._n_bins = n_samples, bands.n_bins
        self._settings = (
            PowerSpectrum.periodogram(n_samples, rate_hz).handle,
            Demodulator(n_samples, rate_hz).handle,
            *(entropy.handle, entropy.tolerance),
            *(n_samples, rate_hz, low_hz, edges, share, first_entropy_bin),
        )

    def extract(self, samples: Float32, density: Float32, suppression_ratio: float) -> Float64:
        """(rows, 44), in the paper's order."""
        n_rows = len(samples)
        values = np.empty((n_rows, lib.N_FEATURES))
        lib.features_extract(
            *self._settings,
            floats(shaped(samples, SINGLE, (n_rows, self._n_samples))),
            floats(shaped(density, SINGLE, (n_rows, self._n_bins))),
            n_rows,
            suppression_ratio,
            floats(np.empty((3, n_rows, self._n_samples), np.float32)),
            doubles(values),
        )
        return values
