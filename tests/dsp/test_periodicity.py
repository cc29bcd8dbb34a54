import numpy as np
import pytest
from scipy import signal

from edge.dsp.periodicity import MIN_HEIGHT, MIN_INTERVAL_S, Periodicity

TIME_S = np.arange(2500) / 250


def reference(window):
    """Section 2.2.5 of Cloostermans et al. 2011, for one window."""
    if np.abs(window[2:-1] * window[1:-2] - window[3:] * window[:-3]).mean() < 2:
        return np.nan
    centred = window - window.mean()
    correlation = np.correlate(centred, centred, "full")[len(window) - 1 :]
    crossings, candidate = [], 0
    for lag in range(1, len(window)):
        if (correlation[lag] < 0) != (correlation[lag - 1] < 0):
            candidate = lag
        is_new_lobe = (correlation[lag] < 0) != len(crossings) % 2
        is_apart = not crossings or candidate - crossings[-1] >= round(MIN_INTERVAL_S * 250)
        if is_new_lobe and is_apart and abs(correlation[lag]) > MIN_HEIGHT * correlation[0]:
            crossings.append(candidate)
    if not 4 <= len(crossings) <= 60:
        return np.nan
    intervals = np.diff(crossings)
    ratios = intervals[1:] / intervals[:-1]
    return np.maximum(ratios, 1 / ratios).mean()


def sine(hz, size_uv):
    return (size_uv * np.sin(2 * np.pi * hz * TIME_S))[None].astype(np.float32)


def test_matches_the_plain_reference():
    noise = np.random.default_rng(0).normal(size=(7, 2500))
    samples = signal.sosfilt(signal.butter(2, (1, 6), "bandpass", fs=250, output="sos"), noise)
    samples = (samples * np.geomspace(20, 400, 7)[:, None] + sine(3, 15)).astype(np.float32)
    expected = [
        [reference(row[start : start + 1250].astype(float)) for start in range(0, 1251, 250)]
        for row in samples
    ]
    assert np.isfinite(expected).sum() > 20
    np.testing.assert_allclose(Periodicity(250).measure(samples), expected, rtol=1e-4)


def test_a_sine_is_periodic():
    np.testing.assert_allclose(Periodicity(250).measure(sine(3, 50)), 1, atol=0.03)


@pytest.mark.parametrize(("hz", "size_uv"), [(3, 5), (10, 50), (0.2, 3000), (3, 0)])
def test_too_little_energy_and_too_many_or_few_crossings_are_not_periodic(hz, size_uv):
    assert np.isnan(Periodicity(250).measure(sine(hz, size_uv))).all()


def test_refuses_a_row_shorter_than_the_window():
    with pytest.raises(ValueError, match="expected 1250 to"):
        Periodicity(250).measure(np.zeros((1, 1249), np.float32))
