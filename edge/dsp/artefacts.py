"""What the quality rules ask of rows, before and after their band-pass."""

import numpy as np

from edge.dsp.core import DOUBLE, SINGLE, Float32, Float64, checked, doubles, floats, lib, shaped
from edge.dsp.spectra import PowerSpectrum


class SpectralMeter:
    """`whole` reads the raw rows, and `halved` every second filtered sample, each as one segment.

    `bands` is (bands, frequencies): weights on the raw density. `steps` is (bins, steps): weights
    on the first bins of the filtered density in decibels, to which `offsets_db` are added.
    """

    def __init__(
        self,
        n_rows: int,
        whole: PowerSpectrum,
        bands: Float32,
        halved: PowerSpectrum,
        steps: Float32,
        offsets_db: Float32,
    ) -> None:
        n_samples, n_bins = whole.n_samples, len(steps)
        if not whole.n_segment == n_samples == 2 * halved.n_segment == 2 * halved.n_samples:
            raise ValueError("expected spectra of one segment, the second half as long")
        bands = checked(bands, np.float32, n_samples=len(whole.frequencies_hz)).copy()
        table = checked(np.vstack([steps, offsets_db]), np.float32, min_samples=1)
        if n_bins > len(halved.frequencies_hz) or table.shape[1] > lib.MAX_BINS:
            raise ValueError(f"expected steps within the spectrum, and at most {lib.MAX_BINS}")
        self._shape, self._plans = (n_rows, n_samples), (whole.handle, halved.handle)
        self._found = np.empty((n_rows, 3 + len(bands)))
        self._settings = (
            *(*self._shape, floats(bands), len(bands), floats(table), n_bins, table.shape[1]),
            floats(np.empty((2, *self._shape), np.float32)),
            doubles(self._found),
        )

    def measure(self, raw: Float64, filtered: Float32) -> list[list[float]]:
        """For each row: the filtered standard deviation, peak and highest step, and each band."""
        raw, filtered = shaped(raw, DOUBLE, self._shape), shaped(filtered, SINGLE, self._shape)
        lib.artefacts_spectral(*self._plans, doubles(raw), floats(filtered), *self._settings)
        return self._found.tolist()


class AmplitudeMeter:
    """`waves` is (waves, samples): cosines and sines, which are sought in pieces of that length."""

    def __init__(self, n_samples: int, n_window: int, waves: Float32) -> None:
        waves = checked(waves, np.float32, min_samples=1).copy()
        if not 1 <= n_window <= n_samples:
            raise ValueError(f"expected a window of 1 to {n_samples} samples, got {n_window}")
        self._n_samples = n_samples
        self._settings = n_samples, n_window, floats(waves), *waves.shape

    def measure(self, raw: Float32, filtered: Float32) -> list[list[float]]:
        """For each row: the filtered root mean square, the least and the greatest peak-to-peak
        amplitude in a window, and the root mean square of the waves in the raw row."""
        shape = len(raw), self._n_samples
        rows = floats(shaped(raw, SINGLE, shape)), floats(shaped(filtered, SINGLE, shape))
        found = np.empty((len(raw), 4))
        lib.artefacts_amplitudes(*rows, len(raw), *self._settings, doubles(found))
        return found.tolist()
