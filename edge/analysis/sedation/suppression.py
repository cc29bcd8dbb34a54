"""The suppression ratio: the share of the last minute in which the EEG was nearly flat."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from edge.analysis.quality import Checked
from edge.analysis.sedation.features import EPOCH_S, N_EPOCH
from edge.analysis.timebase import RATE_HZ
from edge.dsp.core import Float32
from edge.dsp.quiet import QuietCounter

TIME_CONSTANT_S = 0.105  # Westover et al. 2013
LIMIT_UV = 2.5  # as a standard deviation; about the 10 uV peak to peak that defines suppression
# Some people are as quiet as that when awake, but their EEG is fast. This limit is on the slope,
# and is stated as the size of a 15 Hz wave.
FAST_LIMIT_UV, FAST_HZ = 1.2, 15.0
SPIKE_CEILING = 2.0  # times a limit; a heartbeat then fades within a tenth of a second
WINDOW_S = 60
# After an electrical jolt, such as its own electrode check, an amplifier may stay silent a while.
JOLT_UV, JOLT_STEP_UV = 80.0, 30.0
BLOCKING_S = 16
_NOTICEABLE_SHARE = 0.1
_SLOPE_LIMIT_UV = FAST_LIMIT_UV * 2 * math.sin(math.pi * FAST_HZ / RATE_HZ)
_N_VOTE = RATE_HZ  # a majority over 1 s ignores pauses and heartbeats under 0.5 s


class QuietDetector:
    def __init__(self, n_rows: int) -> None:
        limits_uv, time_constant = (LIMIT_UV, _SLOPE_LIMIT_UV), TIME_CONSTANT_S * RATE_HZ
        shape = n_rows, N_EPOCH
        self._counter = QuietCounter(shape, limits_uv, time_constant, SPIKE_CEILING, _N_VOTE)
        self._was_usable = False

    def share(self, filtered_uv: Float32, usable: Sequence[bool]) -> float | None:
        """The share of this epoch in which the usable rows were quiet; None without any."""
        n_quiet = self._counter.count(filtered_uv, np.array(usable, bool), self._was_usable)
        self._was_usable = any(usable)
        return n_quiet / N_EPOCH if self._was_usable else None


def is_jolt(derivation: Checked) -> bool:
    return derivation.peak_uv > JOLT_UV and derivation.largest_step_uv > JOLT_STEP_UV


class SuppressionMeter:
    """Counts quiet as suppression, unless it follows a jolt in a continuous EEG and is brief."""

    def __init__(self) -> None:
        self._shares: deque[float | None] = deque(maxlen=WINDOW_S // EPOCH_S)
        self._had_jolt = False
        self._n_continuous = 0
        self._n_blocked = 0

    def update(self, quiet_share: float | None, jolt: bool) -> bool:
        """Takes the next epoch, and says whether the amplifier was blocked in it."""
        is_quiet = quiet_share is not None and quiet_share > _NOTICEABLE_SHARE
        was_continuous = self._n_continuous * EPOCH_S >= WINDOW_S
        blocked = is_quiet and (
            0 < self._n_blocked * EPOCH_S < BLOCKING_S
            or (was_continuous and not self._n_blocked and (jolt or self._had_jolt))
        )
        self._had_jolt = jolt
        self._n_blocked = self._n_blocked + 1 if blocked else 0
        if quiet_share is not None and not blocked:
            self._n_continuous = 0 if is_quiet else self._n_continuous + 1
        self._shares.append(None if blocked else quiet_share)
        return blocked

    def ratio(self, window_s: int = WINDOW_S) -> float:
        """Over the usable epochs of the last `window_s`. The newest epoch must be usable."""
        shares = [s for s in list(self._shares)[-window_s // EPOCH_S :] if s is not None]
        return sum(shares) / len(shares)
