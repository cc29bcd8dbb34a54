"""Zero-phase filtering within one finished epoch."""

import numpy as np

from edge.dsp.core import Float32, Float64, checked, doubles, floats, lib, owned


class ZeroPhaseFilter:
    """Runs `sos` forwards and backwards over rows of `n_samples`, mirrored for `n_pad` at each end.

    It works in single precision, so rows should have lost their offsets.
    """

    def __init__(self, sos: Float64, n_samples: int, n_pad: int) -> None:
        sos = checked(sos, np.float64, n_samples=6)
        if not np.all(sos[:, 3] == 1):
            raise ValueError("every section needs a0 = 1")
        self.n_samples = n_samples
        self._handle = owned(
            lib.zero_phase_create(doubles(sos), len(sos), n_samples, n_pad),
            lib.zero_phase_destroy,
            "a zero-phase filter needs 1 to 8 sections, and padding shorter than the rows",
        )

    def apply(self, samples: Float32, step: int = 1) -> Float32:
        """(rows, n_samples) to every `step`-th filtered sample: (rows, n_samples // step)."""
        samples = checked(samples, np.float32, n_samples=self.n_samples)
        if step < 1:
            raise ValueError(f"expected a step of at least 1, got {step}")
        filtered = np.empty((len(samples), self.n_samples // step), np.float32)
        lib.zero_phase_filter(self._handle, floats(samples), len(samples), step, floats(filtered))
        return filtered
