import numpy as np
import pytest
from scipy import signal

from edge.dsp.mix import RowMixer, RowPicker
from tests.signals import pink

WEIGHTS = np.array([[1, -1, 0, 0], [0, 0, 0, 0], [0.5, 0.25, 0, 2.0]])
VIEWS = {
    "whole": lambda x: x,
    "window": lambda x: x[:, 3:-7],
    "reversed": lambda x: x[::-1],
    "decimated": lambda x: x[:, ::3],
    "by column": np.asfortranarray,
    "one row repeated": lambda x: np.broadcast_to(x[0], x.shape),
    "two samples": lambda x: x[:, :2],
}


@pytest.fixture(params=VIEWS)
def samples(request):
    return VIEWS[request.param](pink(4, 1001) + 1e5 * np.arange(4)[:, None] + np.arange(1001))


def test_mixing_is_a_matrix_product(samples):
    np.testing.assert_allclose(RowMixer(WEIGHTS).mix(samples), WEIGHTS @ samples, atol=1e-9)


def test_levelling_removes_the_least_squares_line(samples):
    expected = signal.detrend(WEIGHTS @ samples)
    np.testing.assert_allclose(RowMixer(WEIGHTS).levelled(samples), expected, atol=2e-5)


def test_picking_bounds_and_moves(samples):
    picked = RowPicker([3, 0], 4, 3.005e5, 0.5).pick(samples)
    np.testing.assert_array_equal(picked, samples[[3, 0]].clip(-3.005e5, 3.005e5) + 0.5)


def test_what_is_not_finite_is_kept_or_bounded_by_picking_and_is_zero_in_a_mix():
    samples = np.tile([np.nan, np.inf, -np.inf], (1, 3))
    np.testing.assert_array_equal(RowPicker([0], 1, 9, 0).pick(samples), [[np.nan, 9, -9] * 3])
    assert not RowMixer(np.ones((1, 1))).mix(samples).any()


def test_what_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="from 0 to 3"):
        RowPicker([4], 4, 1, 0)
    with pytest.raises(ValueError, match="4 rows"):
        RowMixer(WEIGHTS).mix(pink(3, 10))
    with pytest.raises(TypeError, match="float64"):
        RowMixer(WEIGHTS).mix(pink(4, 10, dtype=np.float32))
    with pytest.raises(ValueError, match="2 samples"):
        RowMixer(WEIGHTS).levelled(pink(4, 1))
