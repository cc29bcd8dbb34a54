"""The C core's interface on NumPy, SciPy and AntroPy, so that the same pipeline can run on them."""

from types import SimpleNamespace

import antropy
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal

from tests import references


def _nothing(_):
    pass


iir_destroy = fft_destroy = spectrum_destroy = analytic_destroy = _nothing
sample_entropy_destroy = zero_phase_destroy = transients_destroy = _nothing
fft_create = analytic_create = sample_entropy_create = int


def iir_create(sos, n_sections, n_channels):
    state = np.zeros((n_sections, n_channels, 2))
    return SimpleNamespace(sos=sos, steady=signal.sosfilt_zi(sos), state=state)


def iir_prime(plan, channel, level):
    plan.state[:, channel] = level * plan.steady


def iir_process(plan, x, _, out):
    out[:], plan.state = signal.sosfilt(plan.sos, x, zi=plan.state)


def zero_phase_create(sos, _, __, n_pad):
    return sos.astype(np.float32), n_pad


def zero_phase_filter(plan, x, _, step, out):
    sos, n_pad = plan
    padded = np.pad(x, ((0, 0), (n_pad, n_pad)), "reflect")
    twice = signal.sosfilt(sos, signal.sosfilt(sos, padded)[:, ::-1])[:, ::-1]
    out[:] = twice[:, n_pad : n_pad + step * out.shape[1] : step]


def fft_real(_, x, __, out):
    out[:] = fft.rfft(x)


def spectrum_create(tapers, _, __, hop):
    return tapers, hop


def spectrum_power(plan, x, _, __, out):
    tapers, hop = plan
    n = tapers.shape[1]
    segments = x[:, None] if x.shape[1] == n else sliding_window_view(x, n, axis=1)[:, ::hop]
    centred = segments - segments.mean(axis=2, keepdims=True)
    bins = fft.rfft(centred[:, :, None] * tapers, overwrite_x=True)
    (bins.real**2 + bins.imag**2).sum(axis=(1, 2), out=out)
    out[:, 1:-1] *= 2


def analytic_modulation(_, x, __, envelope, frequency):
    analytic = signal.hilbert(x)
    np.abs(analytic, out=envelope)
    frequency[:] = np.angle(analytic[:, 1:] * analytic[:, :-1].conj()) / (2 * np.pi)


def nleo_energy(x, _, __, out):
    np.abs(x[:, 2:-1] * x[:, 1:-2] - x[:, 3:] * x[:, :-3], out=out)


def moments_describe(x, _, __, out):
    out.T[:] = references.moments(x)


def moments_hjorth(x, _, __, out):
    out.T[:] = x.var(axis=1), *antropy.hjorth_params(x, axis=1)


def sample_entropy_compute(_, x, __, ___, out):
    out[:] = [antropy.sample_entropy(row) for row in x.astype(float)]


def entropy_permutation(x, _, __, out):
    out[:] = [antropy.perm_entropy(row, normalize=True) for row in x]


def entropy_svd(x, _, __, out):
    out[:] = [antropy.svd_entropy(row, normalize=True) for row in x.astype(float)]


def entropy_amplitude(x, _, __, out):
    out[:] = references.scaled_entropy(np.array([np.histogram(row, 32)[0] for row in x]))


def fractal_higuchi(x, _, __, max_lag, out):
    out[:] = [antropy.higuchi_fd(row, max_lag) for row in x]


def variance_track(x, _, __, forgetting, ceiling, state, out):
    smoothing = [1 - forgetting], [1, -forgetting]
    means, _ = signal.lfilter(*smoothing, x, zi=forgetting * state[:, :1])
    squares = np.minimum((x - means) ** 2, ceiling)
    out[:] = variances = signal.lfilter(*smoothing, squares, zi=forgetting * state[:, 1:])[0]
    state.T[:] = means[:, -1], variances[:, -1]


def scan_rows(x, n_rows, _, n_slice, rails, first_width, second_width, out):
    """For samples without gaps."""
    out[:, 0] = np.isnan(x).sum(axis=1)
    out[:, 1] = ((x <= rails[:, :1]) | (x >= rails[:, 1:])).sum(axis=1)
    out[:, 2], out[:, 3] = np.ptp(x, axis=1), np.abs(np.diff(x)).max(axis=1)
    slices = (x - x[:, :1]).reshape(n_rows, -1, n_slice)
    sums = np.zeros((2, n_rows, slices.shape[1] + 1))
    sums[:, :, 1:] = np.einsum("rsn->rs", slices), np.einsum("rsn,rsn->rs", slices, slices)
    sums = sums.cumsum(axis=2) / n_slice
    for column, width in ((4, first_width), (5, second_width)):
        means, squares = (sums[..., width:] - sums[..., :-width]) / width
        out[:, column] = (squares - means**2).min(axis=1)


def bands_describe(power, _, n, edges, n_bands, share, first, out):
    running = power.cumsum(axis=1)
    out[:, :n_bands] = np.add.reduceat(power, list(edges)[:-1], axis=1)
    out[:, -4], out[:, -3] = (running >= share * running[:, -1:]).argmax(axis=1), power.argmax(1)
    out[:, -2] = -np.log(((power / running[:, -1:]) ** 2).sum(axis=1)) / np.log(n)
    out[:, -1] = references.scaled_entropy(power[:, first:])


def ranges_slide(x, _, __, window, hop, out):
    out[:] = np.ptp(sliding_window_view(x, window, axis=1)[:, ::hop], axis=2)


def _middle(values):
    rank = values.shape[-1] // 2
    return np.partition(values, rank)[..., rank]


def transients_create(_, __, smooth, apart, edge, core):
    window = np.full(smooth, 1 / smooth, np.float32)
    return SimpleNamespace(window=window, apart=apart, edge=edge, core=np.arange(-core, core + 1))


def transients_levels(x, _, __, out):
    out[:] = _middle(np.abs(x))


def _levelled(x):
    sizes = _middle(np.abs(x))
    return x / (sizes + 0.3 * _middle(sizes))[:, None]


def _envelope(plan, rows):
    return np.convolve(np.einsum("rn,rn->n", rows, rows), plan.window, "same")


def _peaks(plan, energy):
    inner = energy[plan.edge : -plan.edge]
    found = np.flatnonzero(inner == ndimage.maximum_filter1d(inner, 2 * plan.apart + 1)) + plan.edge
    return found[np.argsort(-energy[found])]


def transients_find(plan, x, n_rows, floor, n_learnt, envelope, peaks):
    rows = _levelled(x)
    energy = np.einsum("rn,rn->n", rows, rows)
    covariance = rows / (energy + _middle(energy)) @ rows.T
    covariance += floor * covariance.trace() / n_rows * np.eye(n_rows, dtype=np.float32)
    white = np.linalg.inv(np.linalg.cholesky(covariance)) @ rows
    energy = _envelope(plan, white)
    for _ in range(2):
        events = white[:, _peaks(plan, energy)[:n_learnt, None] + plan.core]
        events /= np.sqrt(np.einsum("ren,ren->e", events, events))[:, None]
        energy = _envelope(plan, events.reshape(n_rows, -1).T @ white)
    found = _peaks(plan, energy)
    envelope[:], peaks[: len(found)] = energy, found
    return len(found)


def transients_contrast(plan, x, _, events, __):
    energy = _envelope(plan, _levelled(x))
    highest = energy[events[:, None] + plan.core].max(axis=1)
    return np.exp(np.log(highest / _middle(energy)).mean() / 2)
