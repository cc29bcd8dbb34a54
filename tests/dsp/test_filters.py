import numpy as np
import pytest
from scipy import signal

from edge.dsp.filters import SosFilter
from tests.signals import cut, pink

SOS = signal.butter(4, (0.5, 25), "bandpass", fs=250, output="sos")


@pytest.mark.parametrize("n_channels", [1, 2, 3, 4, 5, 19])
@pytest.mark.parametrize("order", [1, 2, 3, 5, 7])
def test_it_matches_sosfilt(n_channels, order):
    sos = signal.butter(order, (0.5, 25), "bandpass", fs=250, output="sos")
    samples = pink(n_channels, 1501)
    expected = signal.sosfilt(sos, samples)
    np.testing.assert_allclose(SosFilter(sos, n_channels).process(samples), expected, atol=1e-4)


def test_blocks_do_not_change_a_bit():
    samples = pink(5, 3000)
    in_parts = SosFilter(SOS, 5)
    parts = [in_parts.process(block) for block in cut(samples)]
    np.testing.assert_array_equal(np.hstack(parts), SosFilter(SOS, 5).process(samples))


def test_a_primed_channel_ignores_an_offset_of_100_mv():
    samples = pink(2, 1000)
    primed = SosFilter(SOS, 2)
    primed.prime(1, 1e5)
    filtered = primed.process(samples + np.array([[0], [1e5]]))
    np.testing.assert_allclose(filtered, signal.sosfilt(SOS, samples), atol=1e-3)


def test_a_bad_channel_does_not_reach_its_neighbours():
    samples = pink(3, 500)
    samples[1, 10] = np.nan
    assert np.isfinite(SosFilter(SOS, 3).process(samples)[[0, 2]]).all()


def test_misuse_is_refused():
    sos_filter = SosFilter(SOS, 2)
    with pytest.raises(ValueError, match="2 rows"):
        sos_filter.process(pink(3, 10))
    with pytest.raises(TypeError, match="float64"):
        sos_filter.process(pink(2, 10, dtype=np.float32))
    with pytest.raises(IndexError):
        sos_filter.prime(2, 0.0)
    with pytest.raises(ValueError, match="a0"):
        SosFilter(2 * SOS, 1)
