"""Tells the heart's electrical artefact from discharges, with an ECG channel or without."""

import numpy as np

from edge.analysis.patterns.bands import WAVE_RATE_HZ, Band, quantile
from edge.analysis.patterns.discharges import Discharges, Indices, envelope, peaks
from edge.dsp.core import Float32

MIN_BEATS = 5
QRS_OVER_BASELINE = 6.0  # in energy
COINCIDENT = round(0.065 * WAVE_RATE_HZ)
# Without an ECG: a QRS complex is narrower than a discharge, has no slow wave, and keeps time.
HEART_RATE_HZ = (0.65, 3.0)
MIN_QRS_SHARPNESS, MAX_QRS_JITTER, MAX_QRS_UV = 0.5, 0.1, 60.0


class BeatFinder:
    def __init__(self) -> None:
        self._band = Band(8, 24)

    def find(self, ecg_uv: Float32 | None) -> Indices | None:
        """The times of the QRS complexes, or None if the channel does not show them."""
        if ecg_uv is None:
            return None
        energy = envelope(self._band.waves(ecg_uv))
        found = peaks(energy)
        if len(found) < MIN_BEATS:
            return None
        typical = energy[found[MIN_BEATS - 1]]
        if typical < QRS_OVER_BASELINE * quantile(energy, 0.3):
            return None
        return found[energy[found] >= 0.25 * typical]


def heartbeat_share(discharges: Discharges, beats: Indices | None) -> float:
    """The share of the events that fall on a heartbeat. Without beats, 1 or 0 by their look."""
    if beats is not None:
        distances = np.abs(discharges.train[:, None] - beats).min(axis=1)
        return np.count_nonzero(distances <= COINCIDENT) / len(distances)
    features = discharges.features
    return float(
        features["discharges"] >= MIN_BEATS
        and HEART_RATE_HZ[0] <= features["discharge_rate_hz"] <= HEART_RATE_HZ[1]
        and features["sharpness"] >= MIN_QRS_SHARPNESS
        and features["jitter"] <= MAX_QRS_JITTER
        and features["discharge_uv"] <= MAX_QRS_UV
    )
