"""Brings any input to one rate and one grid of steps, however it was cut into blocks."""

from collections.abc import Iterator

import numpy as np

from edge.dsp.core import Float64
from edge.dsp.resample import Resampler

RATE_HZ = 250  # of Ramaswamy et al.; the NLEO limits of Cloostermans et al. hold only near it
STEP_S = 2  # divides every epoch length
_SLACK_S = 20  # the history is moved back only this often


class Timebase:
    """Yields (t, the last `history_s` seconds) at t = 2, 4, 6, ...; NaN stands for no sample.

    The window is reused: it is valid until the next one is asked for.
    """

    def __init__(self, rate_hz: float, n_channels: int, history_s: int) -> None:
        self._resampler = Resampler(rate_hz, RATE_HZ, n_channels)
        self._n_history, self._n_step = history_s * RATE_HZ, STEP_S * RATE_HZ
        self._buffer = np.full((n_channels, self._n_history + _SLACK_S * RATE_HZ), np.nan)
        self._end = self._n_history
        self._t = 0

    def push(self, samples_uv: Float64) -> Iterator[tuple[int, Float64]]:
        return self._advance(self._resampler.process(samples_uv))

    def jump(self, duration_s: int) -> None:
        """Moves time on without samples. The window must hold nothing but a gap."""
        self._t += duration_s

    def finish(self) -> Iterator[tuple[int, Float64]]:
        return self._advance(self._resampler.flush())

    def _advance(self, samples_uv: Float64) -> Iterator[tuple[int, Float64]]:
        while samples_uv.shape[1]:
            if self._end == self._buffer.shape[1]:
                self._buffer[:, : self._n_history] = self._buffer[:, -self._n_history :]
                self._end = self._n_history
            n_wanted = self._n_step - (self._end - self._n_history) % self._n_step
            count = min(n_wanted, samples_uv.shape[1])
            self._buffer[:, self._end : self._end + count] = samples_uv[:, :count]
            samples_uv = samples_uv[:, count:]
            self._end += count
            if count == n_wanted:
                self._t += STEP_S
                yield self._t, self._buffer[:, self._end - self._n_history : self._end]
