import numpy as np
import pytest
from scipy import signal

from edge.dsp.resample import HALF_WIDTH, KAISER_BETA, Resampler
from tests.signals import cut, pink, tone

RATES_HZ = [64, 89.077, 100, 125, 128, 178.15, 200, 250.43, 256, 500, 512, 1024, 4999.5, 5000]


def resample(blocks, from_hz, to_hz=250):
    resampler = Resampler(from_hz, to_hz, len(blocks[0]))
    return np.hstack([*map(resampler.process, blocks), resampler.flush()])


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_a_tone_keeps_its_size_and_its_time(rate_hz):
    n_samples = round(8 * rate_hz)
    (resampled,) = resample([tone(21, n_samples, rate_hz, 100)[None] + 6e4], rate_hz)
    assert len(resampled) == np.ceil(n_samples * 250 / rate_hz - 1e-9)
    expected = tone(21, len(resampled), 250, 100) + 6e4
    np.testing.assert_allclose(resampled[100:-100], expected[100:-100], atol=0.02)


@pytest.mark.parametrize(("up", "down"), [(2, 1), (5, 4), (1, 2), (1, 20)])
def test_it_matches_resample_poly(up, down):
    samples = pink(3, 400 * down)
    longer = max(up, down)
    taps = signal.firwin(2 * HALF_WIDTH * longer + 1, 1 / longer, window=("kaiser", KAISER_BETA))
    expected = signal.resample_poly(samples, up, down, axis=1, window=taps)
    resampled = resample([samples], 250 * down / up)
    np.testing.assert_allclose(resampled[:, 50:-50], expected[:, 50:-50], atol=0.01)


@pytest.mark.parametrize("rate_hz", [500, 512, 5000])
def test_what_would_fold_into_the_eeg_is_removed(rate_hz):
    (resampled,) = resample([tone(240, 4 * rate_hz, rate_hz, 1000)[None]], rate_hz)
    assert np.abs(resampled[100:-100]).max() < 0.1


@pytest.mark.parametrize("rate_hz", [89.077, 125, 250, 512])
@pytest.mark.parametrize("n_channels", [1, 7])
def test_blocks_do_not_change_a_bit(rate_hz, n_channels):
    samples = pink(n_channels, 3000)
    whole = resample([samples], rate_hz)
    for longest in (5, 700):
        np.testing.assert_array_equal(resample(cut(samples, 0, longest), rate_hz), whole)


@pytest.mark.parametrize("rate_hz", [64, 125, 512])
def test_a_missing_sample_spoils_only_its_neighbourhood(rate_hz):
    samples = pink(2, 4 * rate_hz)
    samples[0, 2 * rate_hz] = np.nan
    rows, columns = np.isnan(resample([samples], rate_hz)).nonzero()
    lookahead_s = Resampler(rate_hz, 250, 1).lookahead_s
    assert set(rows) == {0}
    assert np.abs(columns / 250 - 2).max() <= lookahead_s + 1e-9 <= 0.26


@pytest.mark.parametrize("rate_hz", [0, -1, np.nan, 1e9])
def test_an_absurd_rate_is_refused(rate_hz):
    with pytest.raises(ValueError, match="rates must be"):
        Resampler(rate_hz, 250, 1)
