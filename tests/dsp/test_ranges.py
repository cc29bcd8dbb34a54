import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from edge.dsp.ranges import peak_to_peak


@pytest.mark.parametrize(("window", "hop"), [(1, 1), (3, 2), (8, 8), (25, 25), (32, 16), (101, 7)])
def test_matches_numpy(window, hop):
    samples = np.random.default_rng(0).normal(size=(3, 101)).astype(np.float32)
    expected = np.ptp(sliding_window_view(samples, window, axis=1)[:, ::hop], axis=2)
    np.testing.assert_array_equal(peak_to_peak(samples, window, hop), expected)


@pytest.mark.parametrize(("window", "hop"), [(11, 1), (0, 1), (2, 0)])
def test_refuses_a_window_that_does_not_fit(window, hop):
    with pytest.raises(ValueError, match="expected"):
        peak_to_peak(np.zeros((1, 10), np.float32), window, hop)
