import numpy as np
import pytest
from scipy import signal

from edge.dsp.zero_phase import ZeroPhaseFilter

SOS = signal.butter(3, (0.5, 30), "bandpass", fs=250, output="sos")


def reference(samples, n_pad):
    padded = np.pad(samples.astype(float), ((0, 0), (n_pad, n_pad)), "reflect")
    twice = signal.sosfilt(SOS, signal.sosfilt(SOS, padded)[:, ::-1])[:, ::-1]
    return twice[:, n_pad : n_pad + samples.shape[1]]


@pytest.mark.parametrize("n_rows", [1, 5, 19])
@pytest.mark.parametrize(("n_samples", "n_pad", "step"), [(2500, 375, 1), (1001, 0, 4)])
def test_matches_scipy_run_both_ways(n_rows, n_samples, n_pad, step):
    samples = np.random.default_rng(0).normal(0, 30, (n_rows, n_samples)).astype(np.float32)
    filtered = ZeroPhaseFilter(SOS, n_samples, n_pad).apply(samples, step)
    expected = reference(samples, n_pad)[:, ::step][:, : n_samples // step]
    np.testing.assert_allclose(filtered, expected, atol=0.05)


def test_a_spike_stays_where_it_was():
    samples = np.zeros((1, 2500), np.float32)
    samples[0, 1234] = 100
    assert ZeroPhaseFilter(SOS, 2500, 375).apply(samples).argmax() == 1234


def test_refuses_what_it_cannot_filter():
    with pytest.raises(ValueError, match="pad shorter"):
        ZeroPhaseFilter(SOS, 100, 100)
    with pytest.raises(ValueError, match="a0 = 1"):
        ZeroPhaseFilter(2 * SOS, 100, 10)
    with pytest.raises(ValueError, match="100 samples a row"):
        ZeroPhaseFilter(SOS, 100, 10).apply(np.zeros((1, 99), np.float32))
