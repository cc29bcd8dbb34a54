"""Made-up signals that several test modules use."""

import numpy as np
from scipy import signal


def pink(n_rows, n_samples, seed=0, rms_uv=20.0, dtype=np.float64):
    """Noise whose power falls with frequency, as an EEG's does."""
    white = np.random.default_rng(seed).standard_normal((n_rows, n_samples + 200))
    samples = signal.lfilter([1], [1, -0.9], white)[:, 200:]
    return np.ascontiguousarray(samples * rms_uv * np.sqrt(1 - 0.9**2), dtype)


def tone(hz, n_samples, rate_hz=250.0, peak_uv=1.0):
    return peak_uv * np.sin(2 * np.pi * hz * np.arange(n_samples) / rate_hz)


def cut(samples, seed=0, longest=700):
    """The same samples in blocks of random sizes, some of them empty."""
    rng = np.random.default_rng(seed)
    edges = np.cumsum(rng.integers(0, longest, 4 * samples.shape[1] // longest + 9))
    return np.split(samples, edges[edges < samples.shape[1]], axis=1)
