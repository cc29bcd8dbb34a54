import numpy as np
import pytest
from scipy import fft, signal

from edge.dsp.spectra import BandSpectrogram, Demodulator, PowerSpectrum, RealFft
from tests.signals import pink, tone


def assert_close(ours, expected, share=2e-6):
    np.testing.assert_allclose(ours, expected, atol=share * np.abs(expected).max(), rtol=1e-4)


@pytest.mark.parametrize("n_samples", [2, 4, 6, 10, 16, 30, 64, 90, 250, 256, 1000, 2500, 4096])
@pytest.mark.parametrize("n_rows", [1, 4, 9])
def test_the_transform_matches_scipy(n_samples, n_rows):
    samples = pink(n_rows, n_samples, dtype=np.float32)
    assert_close(RealFft(n_samples).transform(samples), fft.rfft(samples.astype(float)))


@pytest.mark.parametrize(("n_samples", "usable"), [(7, 8), (14, 16), (1001, 1024), (0, 2)])
def test_an_unusable_length_names_one_that_works(n_samples, usable):
    with pytest.raises(ValueError, match=f"{usable} is"):
        RealFft(n_samples)


@pytest.mark.parametrize("n_rows", [0, 1, 2, 4, 9, 19])
@pytest.mark.parametrize(("n_samples", "n_tapers"), [(250, 3), (1000, 3), (250, 7), (1000, 8)])
def test_multitaper_is_the_mean_of_scipys_tapered_periodograms(n_rows, n_samples, n_tapers):
    samples = pink(max(1, n_rows), n_samples, dtype=np.float32) + 30
    bandwidth = (n_tapers + 1) / 2
    tapers = signal.windows.dpss(n_samples, bandwidth, n_tapers, sym=False)
    expected = np.mean([signal.periodogram(samples, 250, taper)[1] for taper in tapers], axis=0)
    ours = PowerSpectrum.multitaper(n_samples, 250, bandwidth, n_tapers).power(samples[:n_rows])
    assert ours.shape == (n_rows, n_samples // 2 + 1)
    np.testing.assert_allclose(ours, expected[:n_rows], rtol=2e-3)


@pytest.mark.parametrize("n_rows", [1, 3, 19])
def test_welch_matches_scipy(n_rows):
    samples = pink(n_rows, 2600, dtype=np.float32)
    frequencies_hz, expected = signal.welch(samples, 250, "hamming", 500)
    spectrum = PowerSpectrum.welch(2600, 250, 500)
    np.testing.assert_allclose(spectrum.frequencies_hz, frequencies_hz)
    np.testing.assert_allclose(spectrum.power(samples), expected, rtol=1e-3)


def test_a_bad_row_reaches_no_other_row_and_no_later_call():
    spectrum, samples = PowerSpectrum.multitaper(250, 250, 2, 3), pink(5, 250, dtype=np.float32)
    clean = spectrum.power(samples)
    spoilt = samples.copy()
    spoilt[2, 9] = np.nan
    np.testing.assert_array_equal(spectrum.power(spoilt)[[0, 1, 3, 4]], clean[[0, 1, 3, 4]])
    np.testing.assert_array_equal(spectrum.power(samples), clean)


@pytest.mark.parametrize("n_rows", [1, 2, 9])
def test_modulation_matches_scipys_analytic_signal(n_rows):
    samples = pink(n_rows, 1000, dtype=np.float32)
    analytic = signal.hilbert(samples.astype(float))
    envelope, frequency_hz = Demodulator(1000, 250).demodulate(samples)
    assert_close(envelope, np.abs(analytic))
    expected_hz = np.diff(np.unwrap(np.angle(analytic))) * 250 / (2 * np.pi)
    np.testing.assert_allclose(frequency_hz, expected_hz, atol=0.01)


def test_a_tone_has_its_own_power_and_frequency():
    samples = tone(10, 1000, peak_uv=20)[None].astype(np.float32)
    assert PowerSpectrum.periodogram(1000, 250).power(samples).sum() / 4 == pytest.approx(200, 1e-4)
    np.testing.assert_allclose(Demodulator(1000, 250).demodulate(samples)[1], 10, atol=1e-3)


def test_a_band_spectrogram_matches_scipy():
    samples, chosen, edges = pink(3, 1000, dtype=np.float32), np.array([1, 0, 1], bool), [1, 4, 30]
    columns_db = BandSpectrogram(PowerSpectrum.welch(1000, 250, 250), edges, 1e-6).columns(
        samples, chosen
    )
    density = signal.spectrogram(samples[chosen], 250, "hamming", 250, 125)[2].mean(axis=0)
    expected = np.array([density[1:4].mean(axis=0), density[4:30].mean(axis=0)]).T
    np.testing.assert_allclose(columns_db, 10 * np.log10(expected + 1e-6), atol=1e-3)
