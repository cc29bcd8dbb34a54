"""The background in each region: its voltage, its continuity and its spectrum."""

from collections.abc import Sequence

import numpy as np

from edge.analysis.patterns import bands
from edge.analysis.patterns.bands import N_WAVE, WAVE_RATE_HZ, quantile
from edge.analysis.patterns.epoch import Epoch
from edge.analysis.patterns.rules import Features
from edge.analysis.patterns.waves import Waves
from edge.dsp.core import Float32, Mask
from edge.dsp.ranges import peak_to_peak
from edge.dsp.transients import Times

# ACNS: suppression is under 10 uV. Between very large bursts a reader accepts somewhat more.
SUPPRESSED_UV, ATTENUATED_UV, ATTENUATED_SHARE = 10.0, 20.0, 0.12
MIN_SUPPRESSION_S = 1.0
# Under 1.5 Hz lie sweat and roving eyes. A rhythm of 8 to 9 Hz is borderline: it is neither.
SLOW_HZ, FAST_HZ = (1.5, 8.25), (9.25, 20.0)
QRS = np.arange(-6, 7)  # 0.2 s

_N_SLICE = 16
_SLICE_S = _N_SLICE / WAVE_RATE_HZ
_N_SLICES = N_WAVE // _N_SLICE


def _run_lengths(mask: Mask) -> list[int]:
    return [len(run) for run in mask.tobytes().split(b"\0") if run]


def _continuity(half_seconds_uv: Float32, eyes_fast_uv: Float32 | None) -> Features:
    """From the peak-to-peak amplitudes of half-second windows that overlap by half.

    By the eyes, a blink on a quiet waking EEG looks like a burst. There suppression is taken
    strictly, and the fast band must rise with the burst, which it does not with a blink.
    """
    ordered = np.sort(half_seconds_uv)
    burst_uv = float(ordered[-2])
    burst_ratio = burst_uv / float(ordered[len(ordered) // 5] + bands.TINY)
    limit_uv = min(max(SUPPRESSED_UV, ATTENUATED_SHARE * burst_uv), ATTENUATED_UV)
    if eyes_fast_uv is not None:
        limit_uv = SUPPRESSED_UV
        in_burst_uv = quantile(eyes_fast_uv[half_seconds_uv >= 0.5 * burst_uv], 0.75)
        burst_ratio = min(
            burst_ratio, float(in_burst_uv / (quantile(eyes_fast_uv, 0.2) + bands.TINY))
        )
    quiet_s = [(length + 1) * _SLICE_S for length in _run_lengths(half_seconds_uv < limit_uv)]
    bursts = _run_lengths(half_seconds_uv >= max(limit_uv, 0.25 * burst_uv))
    suppressed_s = sum(duration_s for duration_s in quiet_s if duration_s >= MIN_SUPPRESSION_S)
    return {
        "suppressed_share": min(1.0, suppressed_s / (_N_SLICES * _SLICE_S)),
        "burst_uv": burst_uv,
        "burst_ratio": burst_ratio,
        "burst_s": max(0, max(bursts, default=0) - 1) * _SLICE_S,
    }


def background_features(
    epoch: Epoch, waves: Waves, heartbeats: Sequence[Times]
) -> dict[str, Features]:
    """Amplitudes leave out the moments of `heartbeats`: the allowance for ECG artefact."""
    broad_uv, fast_uv = waves.broad, waves.fast
    if heartbeats:
        kept = np.ones(N_WAVE, np.float32)
        kept[np.clip(np.concatenate(heartbeats)[:, None] + QRS, 0, N_WAVE - 1)] = 0
        broad_uv, fast_uv = broad_uv * kept, fast_uv * kept
    layout, means = epoch.layout, epoch.layout.region_means
    half_seconds_uv = means @ peak_to_peak(broad_uv, 2 * _N_SLICE, _N_SLICE)
    seconds_uv = means @ peak_to_peak(broad_uv, 4 * _N_SLICE, 2 * _N_SLICE)
    density = means @ epoch.density
    by_region = {
        "voltage_uv": quantile(seconds_uv, 0.5) + bands.TINY,
        "slow_fast_ratio": bands.power(density, SLOW_HZ) / bands.power(density, FAST_HZ),
        **bands.spectral_features(density),
    }
    features = {}
    for row, values in enumerate(np.array(list(by_region.values())).T.tolist()):
        region = list(layout.regions)[row]
        eyes_fast_uv = None
        if layout.by_the_eyes[region]:
            eyes_fast_uv = means[row] @ peak_to_peak(fast_uv, 2 * _N_SLICE, _N_SLICE)
        features[region] = dict(zip(by_region, values, strict=True))
        features[region] |= _continuity(half_seconds_uv[row], eyes_fast_uv)
    return features
