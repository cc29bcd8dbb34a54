"""Seizure activity: sharp waves that follow one another without a pause, or a steady rhythm."""

import numpy as np

from edge.analysis.patterns.bands import TINY, WAVE_RATE_HZ
from edge.analysis.patterns.leads import Layout
from edge.analysis.patterns.rules import Features
from edge.analysis.patterns.waves import Waves
from edge.dsp.core import Float32
from edge.dsp.ranges import peak_to_peak

# ACNS: discharges faster than 2.5 Hz are a seizure. Those leave no 0.4 s without a wave.
SLICE_S = 0.4
N_STRETCH, N_MISSED = 12, 2  # slices: half an epoch, of which two may be smaller
MAX_PERIOD = round(WAVE_RATE_HZ)

_N_SLICE = round(SLICE_S * WAVE_RATE_HZ)
_STARTS = np.array([0, 3, 6, 7, 10, 13])
_STRETCHES = _STARTS[:, None] + np.arange(N_STRETCH)


def _sustained(waves: Float32) -> Float32:
    """(leads, stretches): the peak-to-peak amplitude that nearly every slice reaches."""
    return np.sort(peak_to_peak(waves, _N_SLICE, _N_SLICE)[:, _STRETCHES])[..., N_MISSED]


def _rhythm(wave: Float32) -> tuple[float, float]:
    """The autocorrelation's highest peak after its first zero, and that peak's frequency."""
    correlation = np.correlate(np.concatenate([wave, np.zeros(MAX_PERIOD, wave.dtype)]), wave)
    first = int((correlation < 0).argmax()) or MAX_PERIOD
    lag = first + int(correlation[first:].argmax())
    height = correlation[lag] / (correlation[0] + TINY) if lag < MAX_PERIOD else 0.0
    return float(height), WAVE_RATE_HZ / lag


def rhythm_features(waves: Waves, layout: Layout) -> dict[str, Features]:
    """For each region, of the lead and the stretch in which such activity is largest."""
    theta_uv = _sustained(waves.theta)
    # Alpha and muscle lack the one band, and rhythmic delta lacks the other.
    ictal_uv = np.minimum(theta_uv, _sustained(waves.sharp))
    both = waves.theta + waves.sharp
    features = {}
    for region in layout.regions:
        rows = layout.background[region]  # fluttering eyelids are rhythmic too
        row, stretch = divmod(int(ictal_uv[rows].argmax()), len(_STARTS))
        lead, start = rows[row], _STARTS[stretch] * _N_SLICE
        during = slice(start, start + N_STRETCH * _N_SLICE)
        piece = both[:, during]
        sizes = np.sqrt(np.einsum("rn,rn->r", piece, piece)) + TINY
        # A fault at an electrode reaches only that electrode's leads. The brain's field goes on.
        correlations = np.abs(piece @ piece[lead]) / (sizes * sizes[lead])
        rhythmicity, rhythm_hz = _rhythm(waves.broad[lead, during])
        features[region] = {
            "ictal_uv": float(ictal_uv[lead, stretch]),
            "rhythm_uv": float(theta_uv[lead, stretch]),
            "rhythmicity": rhythmicity,
            "rhythm_hz": rhythm_hz,
            "field": float((correlations * layout.apart[lead]).max()),
        }
    return features
