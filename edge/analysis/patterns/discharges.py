"""Periodic discharges: brief, sharp events that stand out of one side's background and recur."""

import math
from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from edge.analysis.patterns.bands import N_WAVE, TINY, WAVE_RATE_HZ, around, quantile
from edge.analysis.patterns.leads import Layout, Rows
from edge.analysis.patterns.names import UNSIDED, side_of
from edge.analysis.patterns.rules import Features
from edge.analysis.patterns.waves import Waves
from edge.dsp.core import Float32
from edge.dsp.transients import Times, TransientFinder, levels

N_JUDGED = 6  # ACNS 2021: a periodic pattern has at least six cycles
CORE = np.arange(-4, 5)  # 0.14 s
SHAPE = np.arange(-14, 15)  # 0.46 s
FLANKS = np.r_[-21:-10, 11:22]  # 0.18 to 0.34 s away, where a discharge has ended and a burst not
PERIODS = slice(round(0.3 * WAVE_RATE_HZ), round(4 * WAVE_RATE_HZ))
TRAIN_SHARE = 0.3  # of the third event's energy
KEPT_BACKGROUND = 0.3  # so that two sides without events compare as their backgrounds do
_MEDIAN_TO_RMS = 1.4826  # of Gaussian noise


@dataclass(frozen=True)
class Discharges:
    """`train` has the time of every event that is about as large as the largest few."""

    features: Features
    train: Times
    region_shares: dict[str, float]


def transient_finder(max_rows: int) -> TransientFinder:
    """Events of about 0.1 s, at up to 4 Hz, away from the ends where the filters are unsettled."""
    return TransientFinder(max_rows, N_WAVE, smooth=7, apart=15, edge=9, core=int(CORE[-1]))


def _amplitude_ratio(energies: NDArray[np.floating], others: NDArray[np.floating]) -> float:
    """The geometric mean over the events."""
    return float(math.prod((energies / others).tolist()) ** (0.5 / len(energies)))


def _typical(values: NDArray[np.floating]) -> float:
    return float(median_low(values.tolist()))


def _train(energy: Float32, peaks: Times) -> Times:
    second, third = float(energy[peaks[:2][-1]]), float(energy[peaks[:3][-1]])
    above_background = math.sqrt(third * float(levels(energy[None])[0]))
    smallest = max(TRAIN_SHARE * third, TRAIN_SHARE**2 * second, above_background)
    return np.sort(peaks[energy[peaks] >= min(smallest, second)])


def _timing(train: Times) -> Features:
    intervals = sorted((train[1:] - train[:-1]).tolist()) or [N_WAVE]
    period = (intervals[len(intervals) // 2] + median_low(intervals)) / 2
    deviations = sorted(abs(interval - period) for interval in intervals)
    return {
        "discharges": len(train),
        "discharge_rate_hz": WAVE_RATE_HZ / period,
        "jitter": deviations[round(0.75 * (len(deviations) - 1))] / period,
    }


def _regularity(energy: Float32, ceiling: float) -> float:
    """How far the envelope's autocorrelation climbs back at some period."""
    padded = np.zeros(N_WAVE + PERIODS.stop, np.float32)
    level = np.sqrt(np.minimum(energy, ceiling), out=padded[:N_WAVE])
    level -= level.sum() / N_WAVE
    correlation = np.correlate(padded, level)
    rise = correlation - np.minimum.accumulate(correlation)
    return float(rise[PERIODS].max() / (correlation[0] + TINY))


def _sides_compared(
    broad: Float32, sharp: Float32, background: Float32, layout: Layout, side: str
) -> Features:
    """From the (leads, events) energies, and each lead's energy between them, in the two bands."""
    if side not in layout.counterparts:
        ratio = 1.0 if side == UNSIDED else math.inf
        return {"side_ratio": ratio, "asymmetry": ratio, "focality": 1.0}
    pairs = layout.counterparts[side]
    broad_between, sharp_between = background[..., None]
    added = np.maximum(broad - (1 - KEPT_BACKGROUND) * broad_between, KEPT_BACKGROUND * broad)
    by_size = _amplitude_ratio(*(1 / background[0, pairs].sum(axis=0) @ added[pairs]))
    by_contrast = _amplitude_ratio(*(sharp / sharp_between)[pairs].sum(axis=1))
    # Muscle on one side makes the events there look larger, and makes them stand out less.
    ratio = math.sqrt(by_size * by_contrast)
    return {"side_ratio": ratio, "asymmetry": max(ratio, 1 / ratio), "focality": by_contrast}


def _spread(amplitudes: Float32, layout: Layout, rows: Rows) -> float:
    """What is left of the largest amplitude without the leads of either of its electrodes."""
    top = rows[amplitudes[rows].argmax()]
    if not layout.apart[top, rows].any():
        return 1.0
    return float((layout.without_ends[top] * amplitudes).max(axis=1).min() / amplitudes[top])


def find_discharges(finder: TransientFinder, waves: Waves, layout: Layout, side: str) -> Discharges:
    """Describes the side's most prominent recurring events, be they discharges or not."""
    rows = layout.sides[side]
    energy, peaks = finder.find(waves.sharp[rows])
    times, train = peaks[:N_JUDGED], _train(energy, peaks)
    cores = np.add.outer(times, CORE)
    events = np.array([band.take(cores, axis=1) for band in (waves.broad, waves.sharp, waves.fast)])
    energies = np.einsum("brtn,brtn->brt", events, events) / len(CORE) + np.float32(TINY)
    broad, sharp, fast = energies
    broad_here, _, fast_here = energies[:, rows].sum(axis=1)
    background = (_MEDIAN_TO_RMS * waves.levels) ** 2 + np.float32(TINY)
    sizes = np.sqrt(quantile(sharp, 0.5))
    quiet = 1 / background[1, rows]
    broad_uv = waves.broad[rows]
    shapes_uv = around(broad_uv[broad[rows].sum(axis=1).argmax()], times, SHAPE)
    flanks = around(energy, times, FLANKS).sum(axis=1) / len(FLANKS)
    features = {
        "prominence": _amplitude_ratio(energy[times], flanks),
        "contrast": finder.contrast(broad_uv, times),
        "spike_contrast": finder.contrast(waves.fast[rows], times),
        "regularity": _regularity(energy, float(energy[peaks[:3][-1]])),
        "discharge_uv": _typical(shapes_uv.max(axis=1) - shapes_uv.min(axis=1)),
        "sharpness": math.sqrt(_typical(fast_here / broad_here)),
        "fast_ratio": math.sqrt(_typical(quiet @ fast[rows] / (quiet @ sharp[rows]))),
        "eye_share": float((layout.sees_eyes[rows] @ broad[rows]).sum() / broad_here.sum()),
        "spread": _spread(sizes, layout, rows),
        **_sides_compared(broad, sharp, background, layout, side),
        **_timing(train),
    }
    by_lead = sizes.tolist()
    largest = {
        region: max(by_lead[row] for row in own.tolist())
        for region, own in layout.regions.items()
        if side_of(region) == side
    }
    shares = {region: size / max(largest.values()) for region, size in largest.items()}
    return Discharges(features, train, shares)
