import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from edge.dsp.scan import Scanner
from tests.signals import pink


@pytest.mark.parametrize(("n_samples", "n_slice"), [(1000, 25), (2500, 25), (143, 7), (20, 1)])
def test_it_matches_numpy(n_samples, n_slice):
    samples = pink(5, n_samples) + np.array([[0], [1e5], [0], [0], [0]])
    samples[1, 3 : 3 + n_samples // 2] = 9e4
    samples[2, [0, 1, -1]] = np.nan
    rails = np.tile([-25.0, 30.0], (5, 1))
    found = np.transpose(Scanner(rails, n_samples, n_slice, (10, 5)).scan(samples))
    n_missing, n_railed, span, largest_step, *least_variances = found
    np.testing.assert_array_equal(n_missing, [0, 0, 3, 0, 0])
    np.testing.assert_array_equal(n_railed, ((samples <= -25) | (samples >= 30)).sum(1))
    np.testing.assert_array_equal(span, np.nanmax(samples, 1) - np.nanmin(samples, 1))
    np.testing.assert_array_equal(largest_step, np.nanmax(np.abs(np.diff(samples)), 1))
    for least, width in zip(least_variances, (10, 5), strict=True):
        windows = sliding_window_view(samples, width * n_slice, axis=1)[:, ::n_slice]
        np.testing.assert_allclose(least, np.nanmin(windows.var(axis=2), 1), atol=1e-12)


def test_what_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="widths"):
        Scanner(np.zeros((1, 2)), 100, 25, (5, 1))
    with pytest.raises(ValueError, match=r"shape \(1, 100\)"):
        Scanner(np.zeros((1, 2)), 100, 25, (4, 1)).scan(pink(1, 99))
