import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from edge.dsp.amplitude import nleo
from edge.dsp.bursts import BurstCounter

N_WINDOW, N_TOGETHER, N_QUIET = 125, 50, 375


def reference_nleo(x):
    return np.abs(x[:, 2:-1] * x[:, 1:-2] - x[:, 3:] * x[:, :-3])


def reference(samples, burst_rows, quiet_rows):
    """Section 2.2.3 of Cloostermans et al. 2011, step by step."""
    energy = reference_nleo(samples.astype(float))
    before = sliding_window_view(energy, N_WINDOW, axis=1)[:, :-1]
    passes = energy[:, N_WINDOW:] > np.maximum(4 * before.mean(axis=2) + 4 * before.std(axis=2), 10)
    bursting = np.zeros(energy.shape, bool)
    for row, own in enumerate(passes):
        last = -np.inf
        for time in own.nonzero()[0] + N_WINDOW:
            if time - last > N_WINDOW:
                bursting[row, time : time + N_TOGETHER], last = True, time
    shared = (bursting.sum(axis=0) >= burst_rows).nonzero()[0]
    quiet = (
        sliding_window_view(energy < 5, N_QUIET + 1, axis=1).all(axis=2).sum(axis=0) >= quiet_rows
    )
    n_bursts = np.count_nonzero(np.diff(shared, prepend=-N_WINDOW) > N_TOGETHER)
    return n_bursts, np.count_nonzero(np.diff(quiet.astype(int), prepend=0) == 1)


def spikes(times_s, n_rows, n_spiking, noise_uv=0.3):
    samples = np.random.default_rng(1).normal(0, noise_uv, (n_rows, 2500))
    for time_s in times_s:
        samples[:n_spiking] += 80 * np.exp(-(((np.arange(2500) / 250 - time_s) / 0.012) ** 2))
    return samples.astype(np.float32)


@pytest.mark.parametrize("n_samples", [4, 10, 2500])
def test_nleo_is_equation_1(n_samples):
    samples = np.random.default_rng(0).normal(0, 10, (3, n_samples)).astype(np.float32)
    np.testing.assert_allclose(nleo(samples), reference_nleo(samples.astype(float)), atol=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_counts_match_the_plain_reference(seed):
    rng = np.random.default_rng(seed)
    n_rows = [1, 4, 9, 19][seed % 4]
    sizes_uv = np.repeat(rng.choice([0.3, 0.3, 4, 40], 10), 250)
    samples = (rng.normal(size=(n_rows, 2500)) * sizes_uv).astype(np.float32)
    rows = n_rows // 2 + 1, (n_rows + 1) // 2
    expected = reference(samples, *rows)
    assert sum(expected) > 0
    assert BurstCounter(2500, 250).count(samples, *rows) == expected


def test_a_burst_needs_enough_rows():
    counter = BurstCounter(2500, 250)
    assert counter.count(spikes([2, 3, 4, 5], 19, 11), 11, 10)[0] == 4
    assert counter.count(spikes([2, 3, 4, 5], 19, 10), 11, 10)[0] == 0


def test_a_suppression_lasts_more_than_a_second_and_a_half():
    counter = BurstCounter(2500, 250)
    assert counter.count(spikes(np.arange(1, 10, 1.4), 19, 19), 11, 10) == (7, 0)
    assert counter.count(spikes([1, 3, 5, 7, 9], 19, 19), 11, 10) == (5, 4)
