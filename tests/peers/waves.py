"""Discharges, rhythms and background amplitudes."""

import math
from statistics import median_low
from types import SimpleNamespace

import numpy as np
from scipy import ndimage

from tests.peers.kernels import ranges

TINY = np.float32(1e-9)
SHAPE, FLANKS = np.arange(-14, 15), np.r_[-21:-10, 11:22]
STARTS = np.array([0, 3, 6, 7, 10, 13])


def _middle(values):
    rank = values.shape[-1] // 2
    return np.partition(values, rank)[..., rank]


def _quantile(values, share):
    return np.sort(values)[..., round(share * (values.shape[-1] - 1))]


def levels_median(x, _, __, out):
    out[:] = _middle(np.abs(x))


def transients_create(_, __, smooth, apart, edge, core):
    window = np.full(smooth, 1 / smooth, np.float32)
    return SimpleNamespace(window=window, apart=apart, edge=edge, core=np.arange(-core, core + 1))


def _levelled(x, levels):
    return x / (levels + 0.3 * _middle(levels) + TINY)[:, None]


def _envelope(plan, rows):
    return np.convolve(np.einsum("rn,rn->n", rows, rows), plan.window, "same")


def _peaks(plan, energy):
    inner = energy[plan.edge : -plan.edge]
    found = np.flatnonzero(inner == ndimage.maximum_filter1d(inner, 2 * plan.apart + 1)) + plan.edge
    return found[np.argsort(-energy[found])]


def _search(plan, rows, floor, n_learnt):
    n_rows, energy = len(rows), np.einsum("rn,rn->n", rows, rows)
    covariance = rows / (energy + _middle(energy)) @ rows.T
    covariance += floor * covariance.trace() / n_rows * np.eye(n_rows, dtype=np.float32)
    white = np.linalg.inv(np.linalg.cholesky(covariance)) @ rows
    energy = _envelope(plan, white)
    for _ in range(2):
        events = white[:, _peaks(plan, energy)[:n_learnt, None] + plan.core]
        events /= np.sqrt(np.einsum("ren,ren->e", events, events))[:, None]
        events = events.reshape(n_rows, -1)
        field = np.einsum("rn,rn->n", events @ events.T @ white, white)
        energy = np.convolve(field, plan.window, "same")
    return energy, _peaks(plan, energy)


def _contrast(plan, rows, times):
    energy = _envelope(plan, rows)
    return _ratio(energy[times[:, None] + plan.core].max(axis=1), _middle(energy))


def _ratio(energies, others):
    return math.prod((energies / others).tolist()) ** (0.5 / len(energies))


def _around(x, times, offsets):
    return x.take(np.add.outer(times, offsets), mode="clip")


def _regularity(energy, ceiling):
    padded = np.zeros(len(energy) + 250, np.float32)
    level = np.sqrt(np.minimum(energy, ceiling), out=padded[: len(energy)])
    level -= level.sum() / len(energy)
    correlation = np.correlate(padded, level)
    return (correlation - np.minimum.accumulate(correlation))[19:250].max() / correlation[0]


def _spread(sizes, rows, without_ends):
    top = rows[sizes[rows].argmax()]
    if not without_ends[top][:, rows].all(axis=0).any():
        return 1.0
    return (without_ends[top] * sizes).max(axis=1).min() / sizes[top]


def discharges_describe(plan, floor, n_learnt, rows, _, pairs, n_pairs, sees_eyes, *rest):
    without_ends, _, waves, levels, train, sizes, out = rest
    own = waves[:3, rows]
    broad_rows, sharp_rows, fast_rows = map(_levelled, own, levels[:, rows])
    energy, peaks = _search(plan, sharp_rows, floor, n_learnt)
    times, second, third = peaks[:6], energy[peaks[:2][-1]], energy[peaks[:3][-1]]
    events = waves[:3].take(np.add.outer(times, plan.core), axis=2)
    broad, sharp, fast = energies = np.einsum("brtn,brtn->brt", events, events) / 9 + TINY
    broad_here, _, fast_here = energies[:, rows].sum(axis=1)
    between = (1.4826 * levels) ** 2 + TINY
    sizes[:], quiet = np.sqrt(_quantile(sharp, 0.5)), 1 / between[1, rows]
    shapes = _around(own[0, broad[rows].sum(axis=1).argmax()], times, SHAPE)
    out[:9] = (
        _ratio(energy[times], _around(energy, times, FLANKS).sum(axis=1) / len(FLANKS)),
        _contrast(plan, broad_rows, times),
        _contrast(plan, fast_rows, times),
        _regularity(energy, third),
        median_low((shapes.max(axis=1) - shapes.min(axis=1)).tolist()),
        math.sqrt(median_low((fast_here / broad_here).tolist())),
        math.sqrt(median_low((quiet @ fast[rows] / (quiet @ sharp[rows])).tolist())),
        (sees_eyes[rows] @ broad[rows]).sum() / broad_here.sum(),
        _spread(sizes, rows, without_ends),
    )
    out[9:] = np.nan
    if n_pairs:
        added = np.maximum(broad - 0.7 * between[0, :, None], 0.3 * broad)
        out[9] = _ratio(*(1 / between[0, pairs.T].sum(axis=0) @ added[pairs.T]))
        out[10] = _ratio(*(sharp / between[1, :, None])[pairs.T].sum(axis=1))
    smallest = max(0.3 * third, 0.09 * second, math.sqrt(third * _middle(energy)))
    kept = peaks[energy[peaks] >= min(smallest, second)]
    train[: len(kept)] = kept
    return len(kept)


def _sustained(waves):
    return np.sort(ranges(waves, 25, 25)[:, STARTS[:, None] + np.arange(12)])[..., 2]


def _rhythm(wave):
    correlation = np.correlate(np.concatenate([wave, np.zeros(62, wave.dtype)]), wave)
    first = int((correlation < 0).argmax()) or 62
    lag = first + int(correlation[first:].argmax())
    return correlation[lag] / correlation[0] if lag < 62 else 0.0, lag


def rhythms_describe(weights, _, apart, __, waves, out):
    broad, sharp, _, theta = waves
    theta_uv, both = _sustained(theta), theta + sharp
    ictal_uv = np.minimum(theta_uv, _sustained(sharp))
    for values, own in zip(out, weights, strict=True):
        (rows,) = own.nonzero()
        row, stretch = divmod(int(ictal_uv[rows].argmax()), len(STARTS))
        lead, during = rows[row], slice(25 * STARTS[stretch], 25 * (STARTS[stretch] + 12))
        piece = both[:, during]
        sizes = np.sqrt(np.einsum("rn,rn->r", piece, piece)) + TINY
        field = (np.abs(piece @ piece[lead]) / (sizes * sizes[lead]) * apart[lead]).max()
        amplitudes = ictal_uv[lead, stretch], theta_uv[lead, stretch]
        values[:] = *amplitudes, *_rhythm(broad[lead, during]), field


def _run_lengths(mask):
    return [len(run) for run in mask.tobytes().split(b"\0") if run]


def _continuity(halves, fast):
    ordered = np.sort(halves)
    burst_uv = float(ordered[-2])
    ratio = burst_uv / (ordered[len(ordered) // 5] + TINY)
    limit_uv = min(max(10, 0.12 * burst_uv), 20) if fast is None else 10
    if fast is not None:
        in_burst_uv = _quantile(fast[halves >= 0.5 * burst_uv], 0.75)
        ratio = min(ratio, in_burst_uv / (_quantile(fast, 0.2) + TINY))
    n_quiet = sum(length + 1 for length in _run_lengths(halves < limit_uv) if length >= 3)
    longest = max(_run_lengths(halves >= max(limit_uv, 0.25 * burst_uv)), default=1)
    return min(1, n_quiet / 39), burst_uv, ratio, 16 * (longest - 1)


def background_amplitudes(weights, _, by_the_eyes, __, waves, out):
    out[:, 0] = _quantile(weights @ ranges(waves[0], 64, 32), 0.5)
    for row, halves in enumerate(weights @ ranges(waves[0], 32, 16)):
        fast = weights[row] @ ranges(waves[2], 32, 16) if by_the_eyes[row] else None
        out[row, 1:] = _continuity(halves, fast)
