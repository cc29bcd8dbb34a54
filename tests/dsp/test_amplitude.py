import numpy as np
import pytest
from scipy import signal, stats

from edge.dsp import amplitude
from tests.signals import cut, pink, tone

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


@pytest.mark.parametrize("n_rows", [1, 5, 12])
@pytest.mark.parametrize("ceiling", [np.inf, 150.0])
def test_local_variance_matches_lfilter_across_blocks(n_rows, ceiling):
    samples = pink(n_rows, 2000, dtype=np.float32)
    forgetting = np.exp(-1 / 26)
    smoothing = [1 - forgetting], [1, -forgetting]
    deviations = samples - signal.lfilter(*smoothing, samples)
    expected = signal.lfilter(*smoothing, np.minimum(deviations**2, ceiling))
    tracker = amplitude.LocalVariance(n_rows, 26, ceiling)
    ours = np.hstack([tracker.process(block) for block in cut(samples)])
    np.testing.assert_allclose(ours, expected, rtol=1e-4)
