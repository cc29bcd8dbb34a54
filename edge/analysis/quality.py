"""Signal quality per epoch and channel: the four rules of Zheng et al. 2020, rails and mains."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from edge.analysis.bandpass import MAINS_HZ
from edge.analysis.timebase import RATE_HZ
from edge.channels import Channel
from edge.dsp.amplitude import moments
from edge.dsp.core import Float32, Float64, Mask
from edge.dsp.scan import Scan, scan
from edge.dsp.spectra import PowerSpectrum

# Zheng et al., section III-A.
MAX_AMPLITUDE_UV = 500.0
FLAT_UV, FLAT_S = 0.2, 2.0
FAST_CHANGE_UV, FAST_CHANGE_S = 900.0, 0.1
STAIRCASE_BAND_HZ, STAIRCASE_LIMIT_DB = (5.0, 20.0), 10.0
STAIRCASE_STEP = np.array([-1.0, -1.0, 0.0, 1.0, 1.0, 1.0, 1.0])
# Brain rhythms and chance pass the paper's limit now and then; a machine passes it by far, and
# stays. So rejection starts here, and lasts while the response is over the paper's limit.
STAIRCASE_ONSET_DB = 15.0
# A strong alpha rhythm is nearly a line, so the steps at its flanks are allowed this much more.
ALPHA_FLANKS_HZ, ALPHA_ALLOWANCE_DB = (7.0, 14.0), 8.0

# Quieter than any amplifier's own noise: a dropout, however short, is not suppression.
DEAD_UV, DEAD_S = 0.02, 0.5
DEAD_BAND_UV = 0.1
RAILED_SHARE = 0.05
# A loose electrode is an aerial: its mains is large, or large beside what is left of the EEG.
MAINS_LIMIT_UV, MAINS_FLOOR_UV, MAINS_TO_EEG = 150.0, 5.0, 5.0
MAINS_HALF_WIDTH_HZ = 1.5
MUSCLE_BAND_HZ = (30.0, 45.0)

_SLICE_S = 0.1
_N_SLICE = round(_SLICE_S * RATE_HZ)
_WIDTHS = round(FLAT_S / _SLICE_S), round(DEAD_S / _SLICE_S)


class Quality(StrEnum):
    OK = "ok"
    GAP = "gap"
    RAILED = "railed"
    FLAT = "flat"
    MAINS = "mains"
    FAST_CHANGE = "fast_change"
    AMPLITUDE = "amplitude"
    STAIRCASE = "staircase"
    BLOCKED = "blocked"
    NO_FRONTAL_ELECTRODE = "no_frontal_electrode"

    @property
    def is_passing_artefact(self) -> bool:
        """Whether the electrodes still seem to be on the patient."""
        return self in (Quality.FAST_CHANGE, Quality.AMPLITUDE, Quality.STAIRCASE, Quality.BLOCKED)


def first_fault(faults: dict[Quality, Mask]) -> list[Quality]:
    """For each row, the first reason whose mask is set."""
    reasons = list(faults)
    table = np.array(list(faults.values())).T.tolist()
    return [reasons[row.index(True)] if True in row else Quality.OK for row in table]


def _is_flat(found: Scan) -> Mask:
    return (found.first_least_variance < FLAT_UV**2) | (found.second_least_variance < DEAD_UV**2)


class InputChecker:
    """Faults of the recorded channels. They spoil every derivation that uses the channel."""

    def __init__(self, channels: Sequence[Channel], n_samples: int) -> None:
        self._rails_uv = np.array([channel.rails_uv for channel in channels], float)
        self._n_railed = RAILED_SHARE * n_samples

    def check(self, epoch_uv: Float64) -> dict[Quality, Mask]:
        found = scan(epoch_uv, self._rails_uv, _N_SLICE, _WIDTHS)
        return {
            Quality.GAP: found.n_missing > 0,
            Quality.RAILED: found.n_railed >= self._n_railed,
            Quality.FLAT: _is_flat(found),
        }


class MainsMeter:
    def __init__(self, n_samples: int) -> None:
        taper = signal.windows.hann(n_samples, sym=False)[None]
        self._spectrum = PowerSpectrum(taper, RATE_HZ, n_samples, n_samples)
        hz = self._spectrum.frequencies_hz
        is_mains = np.abs(hz[:, None] - MAINS_HZ).min(axis=1) <= MAINS_HALF_WIDTH_HZ
        is_muscle = (MUSCLE_BAND_HZ[0] <= hz) & (hz < MUSCLE_BAND_HZ[1])
        self._integrator = np.array([is_mains, is_muscle], np.float32) * (RATE_HZ / n_samples)

    def powers_uv2(self, raw_uv: Float64) -> Float32:
        """Each row's mains, and its muscle, since the same spectrum holds both."""
        density = self._spectrum.power((raw_uv - raw_uv[:, :1]).astype(np.float32))
        return np.asarray(self._integrator @ density.T)


def _changes_fast(raw_uv: Float64, found: Scan) -> Mask:
    suspects: Mask = found.peak_to_peak > FAST_CHANGE_UV
    if True in suspects.tolist():
        width = round(FAST_CHANGE_S * RATE_HZ) + 1
        highs = ndimage.maximum_filter1d(raw_uv[suspects], width)
        lows = ndimage.minimum_filter1d(raw_uv[suspects], width)
        suspects[suspects] = (highs - lows).max(axis=1) > FAST_CHANGE_UV
    return suspects


class StaircaseMeter:
    """A pump's or cooling blanket's spectral lines, which eight tapers widen into steps."""

    def __init__(self, n_samples: int) -> None:
        self._spectrum = PowerSpectrum.multitaper(n_samples, RATE_HZ, 4.5, 8)
        low_hz, high_hz = STAIRCASE_BAND_HZ
        frequencies_hz = self._spectrum.frequencies_hz
        # Detrending and both convolutions are linear, so one matrix does them all.
        n_bins = int(np.searchsorted(frequencies_hz, high_hz + 1, side="right"))
        frequencies_hz = frequencies_hz[:n_bins]
        nearby = np.abs(frequencies_hz[:, None] - frequencies_hz) <= 1.0
        detrend = np.eye(n_bins) - nearby / nearby.sum(axis=0)
        in_band = (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
        windows = sliding_window_view(detrend[:, in_band], len(STAIRCASE_STEP), axis=1)
        centres_hz = sliding_window_view(frequencies_hz[in_band], len(STAIRCASE_STEP)).mean(axis=1)
        near_alpha = (centres_hz >= ALPHA_FLANKS_HZ[0]) & (centres_hz <= ALPHA_FLANKS_HZ[1])
        self._allowances_db = np.tile(near_alpha * ALPHA_ALLOWANCE_DB, 2).astype(np.float32)
        steps = np.hstack([windows @ STAIRCASE_STEP, windows @ STAIRCASE_STEP[::-1]])
        self._operator = (10 * steps).astype(np.float32)

    def response_db(self, filtered_uv: Float32) -> Float32:
        density = self._spectrum.power(filtered_uv)[:, : len(self._operator)]
        steps_db = np.log10(density + 1e-12) @ self._operator
        return np.asarray((steps_db - self._allowances_db).max(axis=1))


class DerivationChecker:
    """Faults of the differences that are analysed, where common noise has already cancelled.

    `muscle_uv2`, `peak_uv` and `largest_step_uv` describe each row of the epoch checked last.
    """

    def __init__(self, n_rows: int, n_samples: int) -> None:
        self._no_rails = np.tile([-np.inf, np.inf], (n_rows, 1))
        self._mains = MainsMeter(n_samples)
        self._staircase = StaircaseMeter(n_samples)
        self._had_staircase: Mask = np.zeros(n_rows, bool)

    def check(self, raw_uv: Float64, filtered_uv: Float32) -> dict[Quality, Mask]:
        """Call it with each epoch in turn."""
        found = scan(raw_uv, self._no_rails, _N_SLICE, _WIDTHS)
        eeg_rms_uv = moments(filtered_uv)[:, 1]
        mains_uv2, self.muscle_uv2 = self._mains.powers_uv2(raw_uv)
        mains_limit_uv = np.minimum(
            np.maximum(MAINS_TO_EEG * eeg_rms_uv, MAINS_FLOOR_UV), MAINS_LIMIT_UV
        )
        self.peak_uv, self.largest_step_uv = np.abs(filtered_uv).max(axis=1), found.largest_step
        limits_db = np.where(self._had_staircase, STAIRCASE_LIMIT_DB, STAIRCASE_ONSET_DB)
        self._had_staircase = self._staircase.response_db(filtered_uv) > limits_db
        return {
            Quality.FLAT: _is_flat(found) | (eeg_rms_uv < DEAD_BAND_UV),
            Quality.MAINS: mains_uv2 > mains_limit_uv**2,
            Quality.FAST_CHANGE: _changes_fast(raw_uv, found),
            Quality.AMPLITUDE: self.peak_uv > MAX_AMPLITUDE_UV,
            Quality.STAIRCASE: self._had_staircase,
        }
