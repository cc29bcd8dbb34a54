"""Zero-phase filtering within one finished epoch."""

import numpy as np

from edge.dsp.core import SINGLE, Float32, Float64, checked, doubles, floats, lib, owned, shaped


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
            "a zero-phase filter needs 1 to 8 sections with b0 not 0, and a pad shorter than rows",
        )

    def apply(self, samples: Float32, step: int = 1, out: Float32 | None = None) -> Float32:
        """(rows, n_samples) to every `step`-th filtered sample: (rows, n_samples // step)."""
        samples = checked(samples, np.float32, n_samples=self.n_samples)
        if step < 1:
            raise ValueError(f"expected a step of at least 1, got {step}")
        shape = len(samples), self.n_samples // step
        if out is None:
            out = np.empty(shape, np.float32)
        elif shaped(out, SINGLE, shape) is not out or not out.flags.writeable:
            raise ValueError("expected a contiguous, writable output")
        lib.zero_phase_filter(self._handle, floats(samples), len(samples), step, floats(out))
        return out
