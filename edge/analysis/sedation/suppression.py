"""The suppression ratio: the share of the last minute in which the EEG was nearly flat."""

import math
from collections import deque

import numpy as np

from edge.analysis.sedation.features import EPOCH_S, N_EPOCH
from edge.analysis.timebase import RATE_HZ
from edge.dsp.amplitude import LocalVariance
from edge.dsp.core import Float32, Mask

TIME_CONSTANT_S = 0.105  # Westover et al. 2013
LIMIT_UV = 2.5  # as a standard deviation; about the 10 uV peak to peak that defines suppression
# Some people are as quiet as that when awake, but their EEG is fast. This limit is on the slope,
# and is stated as the size of a 15 Hz wave.
FAST_LIMIT_UV, FAST_HZ = 1.5, 15.0
SPIKE_CEILING = 2.0  # times a limit; a heartbeat then fades within a tenth of a second
WINDOW_S = 60
_SLOPE_LIMIT_UV = FAST_LIMIT_UV * 2 * math.sin(math.pi * FAST_HZ / RATE_HZ)
_N_VOTE = RATE_HZ  # a majority over 1 s ignores pauses and heartbeats under 0.5 s


class SuppressionMeter:
    def __init__(self, n_rows: int) -> None:
        self._variance = LocalVariance(2 * n_rows, TIME_CONSTANT_S * RATE_HZ, SPIKE_CEILING**2)
        self._earlier_quiet: Mask | None = None
        self._shares: deque[float | None] = deque(maxlen=WINDOW_S // EPOCH_S)

    def update(self, filtered_uv: Float32, usable: Mask) -> float | None:
        """The share of this epoch in which the usable rows were suppressed; None without any."""
        in_limits = np.zeros((2, *filtered_uv.shape), np.float32)
        in_limits[0] = filtered_uv / LIMIT_UV
        in_limits[1, :, 1:] = np.diff(filtered_uv) / _SLOPE_LIMIT_UV
        variance = self._variance.process(in_limits.reshape(-1, N_EPOCH)).reshape(in_limits.shape)
        share = None
        if usable.any():
            quiet = (variance[:, usable].mean(axis=1) < 1).all(axis=0)
            earlier = quiet[_N_VOTE - 1 :: -1] if self._earlier_quiet is None else self._earlier_quiet
            counts = np.concatenate([earlier, quiet]).cumsum()
            share = float(np.mean(counts[_N_VOTE:] - counts[:-_N_VOTE] > _N_VOTE // 2))
            self._earlier_quiet = quiet[-_N_VOTE:]
        else:
            self._earlier_quiet = None
        self._shares.append(share)
        return share

    def ratio(self, window_s: int = WINDOW_S) -> float:
        """Over the usable epochs of the last `window_s`. The newest epoch must be usable."""
        shares = [s for s in list(self._shares)[-window_s // EPOCH_S :] if s is not None]
        return sum(shares) / len(shares)
