import numpy as np
import pytest
from scipy import stats

from edge.dsp.bands import BandDescriber
from tests.signals import pink


@pytest.mark.parametrize("n_bins", [9, 98, 501])
def test_it_matches_numpy_and_scipy(n_bins):
    power = pink(3, n_bins, dtype=np.float32) ** 6
    power[0, 4] = 0
    shares = power / power.sum(axis=1, keepdims=True, dtype=float)
    expected = np.column_stack(
        [
            np.add.reduceat(power, [0, 3, 5], axis=1, dtype=float),
            (shares.cumsum(axis=1) >= 0.95).argmax(axis=1),
            power.argmax(axis=1),
            -np.log((shares**2).sum(axis=1)) / np.log(n_bins),
            stats.entropy(shares[:, 2:], base=n_bins - 2, axis=1),
        ]
    )
    ours = BandDescriber([0, 3, 5, n_bins], 0.95, 2).describe(power)
    np.testing.assert_allclose(ours, expected, rtol=1e-5, atol=1e-6)


def test_edges_out_of_order_are_refused():
    with pytest.raises(ValueError, match="rise from 0"):
        BandDescriber([0, 9, 5], 0.95)
