"""Tells the heart's electrical artefact from discharges, with an ECG channel or without."""

import numpy as np
from scipy import signal

from edge.analysis.patterns.bands import STEP, TINY, WAVE_RATE_HZ, Band, around, quantile
from edge.analysis.patterns.discharges import Discharges, transient_finder
from edge.dsp.core import Float32
from edge.dsp.transients import Times

MIN_BEATS = 5
QRS_OVER_BASELINE = 6.0  # in energy
COINCIDENT = round(0.065 * WAVE_RATE_HZ)
MIN_LIKENESS = 0.25  # the mean correlation between beats, in the lead that shows them best
# Without an ECG: a QRS complex is narrower than a discharge, has no slow wave, and keeps time.
HEART_RATE_HZ = (0.65, 3.0)
MIN_QRS_SHARPNESS, MAX_QRS_JITTER, MAX_QRS_UV = 0.3, 0.15, 50.0

_NEAR = np.arange(-15, 16)  # at 250 Hz
_BEAT, _QRS = np.arange(-30, 31), slice(15, 46)
_TAPER = signal.windows.tukey(len(_BEAT), 0.4).astype(np.float32)


class BeatFinder:
    def __init__(self) -> None:
        self._band = Band(8, 24)
        self._finder = transient_finder(1)

    def find(self, ecg_uv: Float32 | None) -> Times | None:
        """The samples at which the QRS complexes peak, or None if the channel does not show them."""
        if ecg_uv is None:
            return None
        energy, found = self._finder.find(self._band.waves(ecg_uv))
        if len(found) < MIN_BEATS:
            return None
        typical = energy[found[MIN_BEATS - 1]]
        if typical < QRS_OVER_BASELINE * quantile(energy, 0.3):
            return None
        near = found[energy[found] >= 0.25 * typical] * STEP
        complexes = around(ecg_uv[0], near, _NEAR)
        shape = complexes.sum(axis=0)
        upright = complexes if shape.max() > -shape.min() else -complexes
        return np.asarray(near + _NEAR[upright.argmax(axis=1)])


def without_heartbeat(leads_uv: Float32, beats: Times) -> Float32:
    """Subtracts each lead's average beat, if the lead repeats itself from beat to beat."""
    pieces = around(leads_uv, beats, _BEAT)
    slopes = np.diff(pieces[..., _QRS])
    total = slopes.sum(axis=1)
    energy = np.einsum("rbn,rbn->r", slopes, slopes) + TINY
    likeness = (np.einsum("rn,rn->r", total, total) / energy - 1) / max(1, len(beats) - 1)
    if likeness.max() < MIN_LIKENESS:
        return leads_uv
    average = pieces.mean(axis=1)
    average -= (average[:, :1] + average[:, -1:]) / 2
    average *= _TAPER * (likeness >= MIN_LIKENESS / 2)[:, None]
    cleaned = np.zeros((len(leads_uv), leads_uv.shape[1] + len(_BEAT)), np.float32)
    inside = cleaned[:, -_BEAT[0] : leads_uv.shape[1] - _BEAT[0]]
    inside += leads_uv
    for beat in beats.tolist():
        cleaned[:, beat : beat + len(_BEAT)] -= average
    return inside


def heartbeat_share(discharges: Discharges, beats: Times | None) -> float:
    """The share of the events that fall on a heartbeat. Without beats, 1 or 0 by their look."""
    if beats is not None:
        distances = np.abs(discharges.train[:, None] - beats / STEP).min(axis=1)
        return np.count_nonzero(distances <= COINCIDENT) / len(distances)
    features = discharges.features
    return float(
        features["discharges"] >= MIN_BEATS
        and HEART_RATE_HZ[0] <= features["discharge_rate_hz"] <= HEART_RATE_HZ[1]
        and features["sharpness"] >= MIN_QRS_SHARPNESS
        and features["jitter"] <= MAX_QRS_JITTER
        and features["discharge_uv"] <= MAX_QRS_UV
    )
