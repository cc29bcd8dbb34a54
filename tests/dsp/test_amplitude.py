import numpy as np
import pytest
from scipy import stats

from edge.dsp import amplitude
from tests.signals import pink, tone

SHAPES = [(1, 4), (2, 13), (2, 1000), (9, 1003)]


@pytest.mark.parametrize("shape", SHAPES)
def test_moments_match_scipy(shape):
    samples = pink(*shape, dtype=np.float32) ** 2
    wide = samples.astype(float)
    expected = [wide.mean(1), wide.std(1), stats.skew(wide, 1), stats.kurtosis(wide, 1)]
    np.testing.assert_allclose(amplitude.moments(samples), np.transpose(expected), rtol=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
def test_hjorth_parameters_follow_their_definition(shape):
    samples = pink(*shape, dtype=np.float32)
    level, slope, bend = (np.diff(samples.astype(float), n).var(1) for n in range(3))
    expected = [level, np.sqrt(slope / level), np.sqrt(bend * level) / slope]
    np.testing.assert_allclose(amplitude.hjorth(samples), np.transpose(expected), rtol=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
def test_nleo_follows_its_definition(shape):
    x = pink(*shape, dtype=np.float32)
    expected = np.abs(x[:, 2:-1] * x[:, 1:-2] - x[:, 3:] * x[:, :-3])
    np.testing.assert_allclose(amplitude.nleo(x), expected, atol=1e-3)


def test_the_nleo_of_a_tone_is_constant():
    radians = 2 * np.pi * 10 / 250
    energy = amplitude.nleo(tone(10, 500, peak_uv=20)[None].astype(np.float32))
    np.testing.assert_allclose(energy, 400 * np.sin(radians) * np.sin(2 * radians), rtol=1e-4)
