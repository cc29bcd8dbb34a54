"""Turns raw channels into filtered leads, leaving out what is not EEG."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edge.analysis import bandpass
from edge.analysis.montage import Montage
from edge.analysis.patterns.leads import Layout, choose_leads
from edge.analysis.patterns.names import N_EPOCH
from edge.analysis.quality import (
    MAINS_FLOOR_UV,
    InputChecker,
    Quality,
    first_fault,
)
from edge.analysis.timebase import RATE_HZ
from edge.dsp.core import Float32, Float64, Mask
from edge.dsp.ranges import peak_to_peak
from edge.dsp.spectra import PowerSpectrum
from edge.dsp.zero_phase import ZeroPhaseFilter

BAND_HZ, EDGE_ORDER = (0.5, 30.0), 3  # section 2.2: a band-pass of order 6
N_WELCH = 512
N_PAD = 3 * RATE_HZ // 2

# A seizure can pass the 500 uV that spoils a sedation epoch, so these limits are wider.
MAX_RANGE_UV = 2500.0
OUTLIER_RMS_UV, OUTLIER_RATIO = 150.0, 6.0
# The notches remove this much mains. More is a loose electrode, and what is left is not EEG.
MAINS_TO_EEG = 10.0
# A radio link drops a few samples now and then. So little is bridged rather than losing the epoch.
MAX_BRIDGED_S = 0.4
# Two electrodes that agree better than an amplifier's noise allows are shorted together.
FLAT_RANGE_UV, _N_FLAT = 0.5, 2 * RATE_HZ
ABSURD_UV = 1e9  # would overflow single precision when squared
_N_LAYOUTS = 32


@dataclass(frozen=True)
class Epoch:
    """`leads_uv` and `density` (uV^2/Hz) have a row for each lead of `layout`, and are all usable.

    `channels_uv` is unfiltered and without its drift. `states` has an entry for each of its rows.
    """

    layout: Layout
    leads_uv: Float32
    density: Float32
    channels_uv: Float64
    states: Sequence[Quality]
    ecg_uv: Float32 | None


FREQUENCIES_HZ = np.arange(N_WELCH // 2 + 1) * (RATE_HZ / N_WELCH)
_RAMP = np.linspace(-1, 1, N_EPOCH)
_LINE = np.array([np.ones(N_EPOCH), _RAMP])
_LINE_FIT = np.linalg.pinv(_LINE)
_MAINS_PHASES = 2 * np.pi * np.outer(np.arange(RATE_HZ // 2), bandpass.MAINS_HZ) / RATE_HZ
_MAINS_WAVES = np.hstack([np.cos(_MAINS_PHASES), np.sin(_MAINS_PHASES)]).astype(np.float32)


def paper_filter() -> ZeroPhaseFilter:
    return ZeroPhaseFilter(bandpass.design(*BAND_HZ, EDGE_ORDER, EDGE_ORDER), N_EPOCH, N_PAD)


def _without_drift(samples_uv: Float64) -> Float64:
    level: Float64 = samples_uv - samples_uv @ _LINE_FIT @ _LINE
    return level


def _bridged(samples_uv: Float64) -> Float64:
    flat_uv = samples_uv.ravel()
    if flat_uv @ flat_uv < ABSURD_UV**2:
        return samples_uv
    missing = ~(np.abs(samples_uv) < ABSURD_UV)
    bridged = np.where(missing, np.nan, samples_uv)
    for row, gap in zip(bridged, missing, strict=True):
        if 0 < gap.sum() <= MAX_BRIDGED_S * RATE_HZ:
            row[gap] = np.interp(gap.nonzero()[0], (~gap).nonzero()[0], row[~gap])
    return bridged


def _mains_rms_uv(samples_uv: Float32) -> Float32:
    """From half-second pieces, which is coarse enough for a grid that is a little off."""
    parts = (samples_uv.reshape(-1, len(_MAINS_WAVES)) @ _MAINS_WAVES).reshape(len(samples_uv), -1)
    power = np.einsum("rn,rn->r", parts, parts) * (2 / (len(_MAINS_WAVES) * N_EPOCH))
    return np.asarray(np.sqrt(power))


def _lead_faults(raw_uv: Float32, leads_uv: Float32) -> dict[Quality, Mask]:
    rms_uv = np.sqrt(np.einsum("rn,rn->r", leads_uv, leads_uv) / N_EPOCH)
    typical_uv = np.sort(rms_uv)[(len(rms_uv) - 1) // 2]
    ranges_uv = peak_to_peak(leads_uv, _N_FLAT, _N_FLAT)
    return {
        Quality.FLAT: ranges_uv.min(axis=1) < FLAT_RANGE_UV,
        Quality.MAINS: _mains_rms_uv(raw_uv) > np.maximum(MAINS_TO_EEG * rms_uv, MAINS_FLOOR_UV),
        Quality.AMPLITUDE: (ranges_uv.max(axis=1) > MAX_RANGE_UV)
        | (rms_uv > max(OUTLIER_RMS_UV, OUTLIER_RATIO * typical_uv)),
    }


class EpochReader:
    """Keeps nothing from one epoch to the next, so an artefact cannot ring on."""

    def __init__(self, montage: Montage) -> None:
        self._montage = montage
        self._inputs = InputChecker(montage.channels, N_EPOCH)
        self._filter = paper_filter()
        self._welch = PowerSpectrum.welch(N_EPOCH, RATE_HZ, N_WELCH)
        self._layout = lru_cache(_N_LAYOUTS)(self._build_layout)
        self.full_layout = self._layout((True,) * len(montage.channels), ())

    def _build_layout(self, working: tuple[bool, ...], spoilt: tuple[int, ...]) -> Layout:
        leads = choose_leads(self._montage, working)
        return Layout([lead for row, lead in enumerate(leads) if row not in spoilt], len(working))

    def read(self, epoch_uv: Float64, ecg_uv: Float64 | None) -> Epoch:
        with np.errstate(invalid="ignore", over="ignore"):
            epoch_uv = _bridged(epoch_uv)
            ecg_uv = None if ecg_uv is None else _bridged(ecg_uv[None])[0]
            states = first_fault(self._inputs.check(epoch_uv))
        working = tuple(state is Quality.OK for state in states)
        if not all(working):
            epoch_uv = np.where(np.array(working)[:, None], epoch_uv, 0.0)
        channels_uv = _without_drift(epoch_uv)
        layout = self._layout(working, ())
        leads_uv = np.zeros((0, N_EPOCH), np.float32)
        if layout.leads:
            raw_uv = (layout.weights @ channels_uv).astype(np.float32)
            leads_uv = self._filter.apply(raw_uv)
            faults = first_fault(_lead_faults(raw_uv, leads_uv))
            spoilt = tuple(row for row, fault in enumerate(faults) if fault is not Quality.OK)
            if spoilt:
                _blame_channels(states, faults, layout.weights != 0)
                layout, leads_uv = self._layout(working, spoilt), np.delete(leads_uv, spoilt, 0)
        density = self._welch.power(leads_uv)
        return Epoch(layout, leads_uv, density, channels_uv, states, self._ecg(ecg_uv))

    def _ecg(self, ecg_uv: Float64 | None) -> Float32 | None:
        if ecg_uv is None or np.isnan(ecg_uv.sum()):
            return None
        return self._filter.apply(_without_drift(ecg_uv[None]).astype(np.float32))


def _blame_channels(states: list[Quality], faults: Sequence[Quality], uses: Mask) -> None:
    """A channel is at fault when every lead that it is part of is."""
    for channel, used in enumerate(uses.T):
        own = [faults[row] for row in used.nonzero()[0]]
        if own and Quality.OK not in own:
            states[channel] = own[0]
