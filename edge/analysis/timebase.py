"""Brings any input to one rate and one grid of steps, however it was cut into blocks."""

from collections.abc import Iterator, Sequence

import numpy as np

from edge.dsp.core import Float64
from edge.dsp.mix import RowPicker
from edge.dsp.resample import Resampler

RATE_HZ = 250  # of Ramaswamy et al.; the NLEO limits of Cloostermans et al. hold only near it
STEP_S = 2  # divides every epoch length
_N_STEP = STEP_S * RATE_HZ
_MAX_UV = 1e7  # beyond any amplifier; it keeps a damaged file from overflowing the arithmetic
_DENORMAL_GUARD_UV = 1e-15  # swallows values so small that arithmetic on them is slow
_PIECE_S, _MAX_PIECE = 60, 2**15  # a block is taken in pieces, which bounds the memory
_N_SLACK = 20 * RATE_HZ  # small blocks keep to this much of the buffer, after the history

Steps = list[tuple[int, Float64]]


class Timebase:
    """Gives (t, the last `history_s` seconds of `rows`) at t = 2, 4, 6, ...; NaN is no sample.

    The steps come in batches, whose windows are valid until the next batch is asked for.
    """

    def __init__(
        self, rate_hz: float, rows: Sequence[int], n_channels: int, history_s: int
    ) -> None:
        self._picker = RowPicker(rows, n_channels, _MAX_UV, _DENORMAL_GUARD_UV)
        self._resampler = Resampler(rate_hz, RATE_HZ, len(rows))
        self._n_piece = min(round(_PIECE_S * rate_hz), _MAX_PIECE)
        self._end = self._n_history = history_s * RATE_HZ
        self._buffer = np.empty((len(rows), (history_s + _PIECE_S + STEP_S) * RATE_HZ))
        self._buffer[:, : self._n_history] = np.nan
        self._n_since_step = self._t = 0

    def push(self, samples_uv: Float64) -> Iterator[Steps]:
        for start in range(0, samples_uv.shape[1], self._n_piece):
            piece_uv = samples_uv[:, start : start + self._n_piece].astype(float, copy=False)
            if self._resampler.lookahead_s:
                self._store(self._resampler.process(self._picker.pick(piece_uv)))
            else:
                self._picker.pick(piece_uv, self._make_room(piece_uv.shape[1]))
            if self._n_since_step >= _N_STEP:
                yield self._take_steps()

    def jump(self, duration_s: int) -> None:
        """Moves time on without samples. The window must hold nothing but a gap."""
        self._t += duration_s

    def finish(self) -> Iterator[Steps]:
        self._store(self._resampler.flush())
        yield self._take_steps()

    def _store(self, samples_uv: Float64) -> None:
        self._make_room(samples_uv.shape[1])[:] = samples_uv

    def _make_room(self, count: int) -> Float64:
        if self._end + count > self._n_history + max(count, _N_SLACK):
            for row in self._buffer:  # row by row, NumPy needs no copy in between
                row[: self._n_history] = row[self._end - self._n_history : self._end]
            self._end = self._n_history
        self._end += count
        self._n_since_step += count
        return self._buffer[:, self._end - count : self._end]

    def _take_steps(self) -> Steps:
        steps = []
        while self._n_since_step >= _N_STEP:
            self._n_since_step -= _N_STEP
            self._t += STEP_S
            end = self._end - self._n_since_step
            steps.append((self._t, self._buffer[:, end - self._n_history : end]))
        return steps
