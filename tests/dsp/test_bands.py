import numpy as np
import pytest
from scipy import stats

from edge.dsp.bands import Asymmetry, BandDecibels, BandDescriber, BandSums
from tests.peers import on_both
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


DENSITY = np.exp(np.random.default_rng(0).uniform(-20, 20, (5, 101))).astype(np.float32)
WEIGHTS = np.array([[0.5, 0, 0.5, 0, 0], [0, 0, 0, 0, 1]], np.float32)


@pytest.mark.parametrize(
    "work",
    [
        lambda: BandDecibels(101, [2, 3, 10, 50, 101], 1e-6).measure(DENSITY, WEIGHTS),
        lambda: BandDecibels(101, range(101), 1e-6).measure(DENSITY, WEIGHTS),
        lambda: BandSums(101, [(1, 30), (0, 101), (7, 8)], 0.9).measure(DENSITY, WEIGHTS),
        lambda: Asymmetry((5, 101), [(0, 4), (1, 2)], (1, 100)).measure(DENSITY),
    ],
    ids=["decibels", "decibels by bin", "sums", "asymmetry"],
)
def test_a_summary_matches_numpy(work):
    np.testing.assert_allclose(*on_both(work), rtol=1e-5)


@pytest.mark.parametrize(
    "make",
    [
        lambda: BandDecibels(10, [0, 11], 1),
        lambda: BandDecibels(10, [3, 3], 1),
        lambda: BandDecibels(10, [0, 5], 0),
        lambda: BandSums(10, [(-1, 4)], 0.9),
        lambda: BandSums(10**6, [(0, 4)], 0.9),
        lambda: Asymmetry((2, 10), [(0, 2)], (0, 10)),
        lambda: Asymmetry((2, 10), [(0, 1)], (0, 11)),
    ],
)
def test_bands_beyond_the_spectrum_are_refused(make):
    with pytest.raises(ValueError, match="expected"):
        make()
