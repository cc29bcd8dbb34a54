"""Periodic discharges: brief, sharp events that stand out of one side's background and recur."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from edge.analysis.patterns.bands import N_WAVE, TINY, WAVE_RATE_HZ, quantile
from edge.analysis.patterns.leads import Layout
from edge.analysis.patterns.names import UNSIDED, side_of
from edge.analysis.patterns.rules import Features
from edge.analysis.patterns.waves import Waves
from edge.dsp.core import Float32

Indices = NDArray[np.intp]

N_JUDGED = 6  # ACNS 2021: a periodic pattern has at least six cycles
N_LEARNT = 8
MIN_APART = round(0.24 * WAVE_RATE_HZ)
N_SMOOTH = round(0.11 * WAVE_RATE_HZ)
N_EDGE = round(0.14 * WAVE_RATE_HZ)  # the filters have not settled here
CORE = np.arange(-4, 5)  # 0.14 s
SHAPE = np.arange(-14, 15)  # 0.46 s
FLANKS = np.r_[-21:-10, 11:22]  # 0.18 to 0.34 s away, where a discharge has ended and a burst not
PERIODS = slice(round(0.3 * WAVE_RATE_HZ), round(4 * WAVE_RATE_HZ))
WHITENING_FLOOR = 0.2
TRAIN_SHARE = 0.3  # of the third event's energy

_BOX = np.full(N_SMOOTH, 1 / N_SMOOTH, np.float32)
_SHIFTED_SHAPES = CORE[:, None] + SHAPE


@dataclass(frozen=True)
class Discharges:
    """`train` has the time of every event that is about as large as the largest few."""

    features: Features
    train: Indices
    region_shares: dict[str, float]


def around(samples: Float32, times: Indices, offsets: Indices) -> Float32:
    """(..., times, offsets) from (..., samples)."""
    return samples.take(np.add.outer(times, offsets), axis=-1, mode="clip")


def envelope(waves: Float32) -> Float32:
    energy = np.einsum("rn,rn->n", waves, waves)
    return np.convolve(energy, _BOX, "same") + np.float32(TINY)


def peaks(energy: Float32) -> Indices:
    """The local maxima, largest first."""
    inner = energy[N_EDGE:-N_EDGE]
    found = (inner == ndimage.maximum_filter1d(inner, 2 * MIN_APART + 1)).nonzero()[0] + N_EDGE
    return found[(-energy[found]).argsort(kind="stable")]


def _levelled(waves: Float32) -> Float32:
    """Each lead over its own background, so that muscle in one does not hide the others."""
    levels = quantile(np.abs(waves[:, ::2]), 0.5)
    return np.asarray(waves / (levels + 0.3 * quantile(levels, 0.5) + TINY)[:, None])


def _whitened(waves: Float32) -> Float32:
    """Mixes the leads so that the background's own fields, such as alpha's, no longer dominate."""
    levelled = _levelled(waves)
    energy = np.einsum("rn,rn->n", levelled, levelled)
    covariance = (levelled / (energy + quantile(energy, 0.5) + TINY)) @ levelled.T
    sizes, fields = np.linalg.eigh(covariance)
    return np.asarray(
        (fields / np.sqrt(sizes + WHITENING_FLOOR * sizes.mean() + TINY)).T @ levelled
    )


def _energy_in_common_field(whitened: Float32) -> Float32:
    """Discharges share a field and chance peaks do not, so weigh each direction by their use."""
    energy = envelope(whitened)
    for _ in range(2):
        events = around(whitened, peaks(energy)[:N_LEARNT], CORE)
        sizes = np.sqrt(np.einsum("rtn,rtn->t", events, events) + TINY)
        alike = (events / sizes[:, None]).reshape(len(whitened), -1)
        energy = np.einsum("rn,rn->n", (alike @ alike.T) @ whitened, whitened)
        energy = np.convolve(np.abs(energy), _BOX, "same") + np.float32(TINY)
    return energy


def _geometric_mean(values: NDArray[np.floating]) -> float:
    return math.exp(np.log(values + TINY).sum() / len(values))


def _contrast(waves: Float32, times: Indices) -> float:
    energy = envelope(waves)
    return math.sqrt(
        _geometric_mean(around(energy, times, CORE).max(axis=1) / quantile(energy, 0.5))
    )


def _similarity(waves: Float32, times: Indices) -> float:
    """The mean correlation between events over all the leads, at their best alignment."""
    shapes = around(waves, times, _SHIFTED_SHAPES).transpose(1, 2, 0, 3)
    shapes = shapes.reshape(len(times), len(CORE), -1)
    shapes /= np.sqrt(np.einsum("tsn,tsn->ts", shapes, shapes) + TINY)[..., None]
    best = (shapes @ shapes[:, len(CORE) // 2].T).max(axis=1)
    return float((best.sum() - best.trace()) / max(1, best.size - len(times)))


def _regularity(energy: Float32, ceiling: float) -> float:
    """How far the envelope's autocorrelation climbs back at some period."""
    level = np.sqrt(np.minimum(energy, ceiling))
    level -= level.mean()
    correlation = np.correlate(np.concatenate([level, np.zeros(PERIODS.stop, level.dtype)]), level)
    rise = correlation - np.minimum.accumulate(correlation)
    return float(rise[PERIODS].max() / (correlation[0] + TINY))


def _side_ratio(energies: Float32, layout: Layout, side: str) -> float:
    """The events' amplitude here over that on the other side, from (leads, events) energies."""
    if side == UNSIDED:
        return 1.0
    if side not in layout.counterparts:
        return math.inf
    own, other = layout.counterparts[side] @ energies + TINY
    return math.sqrt(_geometric_mean(own / other))


def _spread(amplitudes: Float32, layout: Layout, rows: Indices) -> float:
    """What is left of the largest amplitude without the leads of any one electrode."""
    if not layout.apart[rows][:, rows].any():
        return 1.0
    top = rows[amplitudes[rows].argmax()]
    return float((layout.without_ends[top] * amplitudes).max(axis=1).min() / amplitudes[top])


def find_discharges(waves: Waves, layout: Layout, side: str) -> Discharges:
    """Describes the side's most prominent recurring events, be they discharges or not."""
    rows = layout.sides[side]
    energy = _energy_in_common_field(_whitened(waves.sharp[rows]))
    found = peaks(energy)
    times = found[:N_JUDGED]
    third = float(energy[found[:3][-1]])
    second, background = float(energy[found[:2][-1]]), float(quantile(energy, 0.5))
    smallest = max(TRAIN_SHARE * third, TRAIN_SHARE**2 * second, math.sqrt(third * background))
    train = np.sort(found[energy[found] >= min(smallest, second)])
    intervals = np.diff(train) if len(train) > 1 else np.array([N_WAVE])
    period = quantile(intervals, 0.5)

    broad, sharp, fast = (
        around(band, times, CORE) for band in (waves.broad, waves.sharp, waves.fast)
    )
    broad, sharp, fast = (np.einsum("rtn,rtn->rt", e, e) + TINY for e in (broad, sharp, fast))
    sizes = np.sqrt(quantile(sharp, 0.5))
    broad_by_event = broad[rows].sum(axis=0)
    levelled = _levelled(waves.broad[rows])
    flanks = around(energy, times, FLANKS).sum(axis=1) / len(FLANKS)
    side_ratio = _side_ratio(sharp, layout, side)
    features = {
        "prominence": math.sqrt(_geometric_mean(energy[times] / flanks)),
        "contrast": _contrast(levelled, times),
        "spike_contrast": _contrast(_levelled(waves.fast[rows]), times),
        "similarity": _similarity(levelled, times),
        "regularity": _regularity(energy, third),
        "discharge_uv": float(
            quantile(np.ptp(around(waves.broad[rows], times, SHAPE), axis=2), 0.5).max()
        ),
        "sharpness": math.sqrt(quantile(fast[rows].sum(axis=0) / broad_by_event, 0.5)),
        "eye_share": float(quantile(layout.sees_eyes[rows] @ broad[rows] / broad_by_event, 0.5)),
        "spread": _spread(sizes, layout, rows),
        "side_ratio": side_ratio,
        "asymmetry": max(side_ratio, 1 / side_ratio),
        "discharges": len(train),
        "discharge_rate_hz": float(WAVE_RATE_HZ / period),
        "jitter": float(quantile(np.abs(intervals - period), 0.75) / period),
    }
    largest = sizes[rows].max()
    shares = {
        region: float(sizes[own].max() / largest)
        for region, own in layout.regions.items()
        if side_of(region) == side
    }
    return Discharges(features, train, shares)
