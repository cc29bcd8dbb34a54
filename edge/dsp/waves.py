"""Discharges, rhythms and background amplitudes, from 10 s of leads in four bands.

`waves` is (4, leads, `N_WAVE`) in microvolts: the bands `BROAD`, `SHARP`, `FAST` and `THETA`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edge.dsp.core import (
    BOOL,
    SINGLE,
    Float32,
    Mask,
    checked,
    doubles,
    flags,
    floats,
    indices,
    integers,
    lib,
    shaped,
)
from edge.dsp.transients import N_LEARNT, WHITENING_FLOOR, TransientFinder

BROAD, SHARP, FAST, THETA = lib.WAVE_BROAD, lib.WAVE_SHARP, lib.WAVE_FAST, lib.WAVE_THETA
N_BANDS: int = lib.N_WAVE_BANDS
N_WAVE: int = lib.N_WAVE
N_LEVELLED = FAST + 1  # the bands whose levels a discharge is compared with
DISCHARGE_VALUES = (
    *("prominence", "contrast", "spike_contrast", "regularity", "discharge_uv"),
    *("sharpness", "fast_ratio", "eye_share", "spread"),
)


def _shape(n_leads: int) -> tuple[int, int, int]:
    if not 1 <= n_leads <= N_WAVE:
        raise ValueError(f"expected 1 to {N_WAVE} leads, got {n_leads}")
    return N_BANDS, n_leads, N_WAVE


def _own_flags(mask: Mask, *shape: int) -> Any:
    return flags(shaped(mask, BOOL, shape).copy())


class DischargeMeter:
    """For the events in the leads `rows`. `pairs` are (one of those, the lead to compare with).

    `without_ends` is (leads, 2, leads): which leads do without each end of a lead.
    """

    def __init__(
        self,
        finder: TransientFinder,
        rows: Sequence[int],
        pairs: Sequence[Sequence[int]],
        sees_eyes: Mask,
        without_ends: Mask,
    ) -> None:
        n_leads = len(sees_eyes)
        self._shape = _shape(n_leads)
        if finder.n_samples != N_WAVE or not 1 <= len(rows) <= finder.max_rows:
            raise ValueError(f"expected a row, and a finder for {len(rows)} rows of {N_WAVE}")
        self._settings = (
            *(finder.handle, WHITENING_FLOOR, N_LEARNT),
            *(integers(indices(rows, n_leads)), len(rows)),
            *(integers(indices(pairs, n_leads).reshape(len(pairs), 2)), len(pairs)),
            _own_flags(sees_eyes, n_leads),
            _own_flags(without_ends, n_leads, 2, n_leads),
            n_leads,
        )
        self._train, self._sizes = np.empty(N_WAVE, np.int32), np.empty(n_leads, np.float32)
        self._values = np.empty(lib.N_DISCHARGE_VALUES)
        self._outputs = integers(self._train), floats(self._sizes), doubles(self._values)

    def measure(
        self, waves: Float32, levels: Float32
    ) -> tuple[list[float], list[int], list[float]]:
        """`levels` is (`N_LEVELLED`, leads), the median magnitudes. It gives three lists:

        - `DISCHARGE_VALUES`, and the ratio within the pairs by size and by contrast;
        - the times of the events that are about as large as the largest few, largest first;
        - each lead's usual amplitude in the events, in the sharp band.
        """
        count = lib.discharges_describe(
            *self._settings,
            floats(shaped(waves, SINGLE, self._shape)),
            floats(shaped(levels, SINGLE, (N_LEVELLED, self._shape[1]))),
            *self._outputs,
        )
        return self._values.tolist(), self._train[:count].tolist(), self._sizes.tolist()


class RegionMeter:
    """`means` is (regions, leads), and gives each region's mean. `by_the_eyes` is (regions).

    `apart` is (leads, leads): which leads share no electrode.
    """

    def __init__(self, means: Float32, by_the_eyes: Mask, apart: Mask) -> None:
        means = checked(means, np.float32).copy()
        n_regions, n_leads = means.shape
        self._shape, self._found = _shape(n_leads), np.empty((n_regions, 5))
        self._background = floats(means), n_regions, _own_flags(by_the_eyes, n_regions), n_leads
        self._rhythms = floats(means), n_regions, _own_flags(apart, n_leads, n_leads), n_leads
        self._output = doubles(self._found)

    def background(self, waves: Float32) -> list[list[float]]:
        """For each region: the usual peak-to-peak amplitude, the suppressed share, the bursts'
        amplitude, its ratio to that between them, and the longest burst's samples."""
        pointer = floats(shaped(waves, SINGLE, self._shape))
        lib.background_amplitudes(*self._background, pointer, self._output)
        return self._found.tolist()

    def rhythms(self, waves: Float32) -> list[list[float]]:
        """For each region: the largest amplitude sustained in both the theta and the sharp band;
        and there the theta band's, the height and the lag of the autocorrelation's peak, and the
        best correlation with a lead apart."""
        pointer = floats(shaped(waves, SINGLE, self._shape))
        lib.rhythms_describe(*self._rhythms, pointer, self._output)
        return self._found.tolist()
