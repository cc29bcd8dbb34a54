"""The burst and suppression index of Cloostermans et al. 2011, section 2.2.3."""

import numpy as np

from edge.dsp.core import Float32, checked, ffi, floats, lib, owned

# The paper's values. The two energies hold only at 250 to 256 Hz.
WINDOW_S, TOGETHER_S, QUIET_S = 0.5, 0.2, 1.5
THRESHOLD_FACTOR = 4.0
BURST_FLOOR_UV2, QUIET_LIMIT_UV2 = 10.0, 5.0
MAX_ROWS = 2**15 - 1


class BurstCounter:
    def __init__(self, n_samples: int, rate_hz: float) -> None:
        self.n_samples = n_samples
        lengths = (round(duration_s * rate_hz) for duration_s in (WINDOW_S, TOGETHER_S, QUIET_S))
        self._handle = owned(
            lib.bursts_create(
                n_samples, *lengths, THRESHOLD_FACTOR, BURST_FLOOR_UV2, QUIET_LIMIT_UV2
            ),
            lib.bursts_destroy,
            "bursts need at least 4 samples, at 3 Hz or more",
        )
        self._counts = ffi.new("int[2]")

    def count(self, samples_uv: Float32, burst_rows: int, quiet_rows: int) -> tuple[int, int]:
        """The bursts that `burst_rows` rows share, and the suppressions that `quiet_rows` share."""
        samples_uv = checked(samples_uv, np.float32, n_samples=self.n_samples)
        if len(samples_uv) > MAX_ROWS:
            raise ValueError(f"expected at most {MAX_ROWS} rows, got {len(samples_uv)}")
        lib.bursts_count(
            self._handle, floats(samples_uv), len(samples_uv), burst_rows, quiet_rows, self._counts
        )
        return self._counts[0], self._counts[1]
