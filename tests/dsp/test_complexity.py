import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from edge.dsp import complexity
from tests.signals import pink

MEASURES = [
    complexity.SampleEntropy(100).compute,
    complexity.permutation_entropy,
    complexity.svd_entropy,
    complexity.amplitude_entropy,
    complexity.higuchi_dimension,
]


def counted_sample_entropy(x, tolerance):
    radius = np.float32(tolerance * x.astype(float).std())
    near = np.abs(x[:, None] - x) < radius
    pairs = np.triu(near[:-2, :-2] & near[1:-1, 1:-1], 1)
    with np.errstate(all="ignore"):
        return np.log(pairs.sum() / (pairs & near[2:, 2:]).sum())


@given(st.integers(4, 400), st.integers(0, 999), st.sampled_from([0.05, 0.2, 1.0]), st.booleans())
def test_sample_entropy_counts_every_pair(n_samples, seed, tolerance, is_coarse):
    samples = pink(2, n_samples, seed, dtype=np.float32)
    samples[0, seed % n_samples] *= 100
    samples = np.round(samples / 8) if is_coarse else samples
    expected = [counted_sample_entropy(row, tolerance) for row in samples]
    ours = complexity.SampleEntropy(n_samples, tolerance).compute(samples)
    np.testing.assert_allclose(ours, expected)


def test_permutation_entropy_of_the_example_of_bandt_and_pompe():
    samples = np.array([[4, 7, 9, 10, 6, 11, 3]], np.float32)
    assert complexity.permutation_entropy(samples) * np.log2(6) == pytest.approx(1.522, abs=1e-3)


def test_svd_entropy_matches_numpy():
    samples = pink(3, 1000, dtype=np.float32)
    embedded = np.lib.stride_tricks.sliding_window_view(samples.astype(float), 3, axis=1)
    expected = stats.entropy(np.linalg.svd(embedded, compute_uv=False), base=3, axis=1)
    np.testing.assert_allclose(complexity.svd_entropy(samples), expected, rtol=1e-6)


def test_amplitude_entropy_matches_scipy():
    samples = pink(3, 1000, dtype=np.float32)
    expected = [stats.entropy(np.histogram(row.astype(float), 32)[0], base=32) for row in samples]
    np.testing.assert_allclose(complexity.amplitude_entropy(samples), expected)


def test_a_line_has_dimension_one_and_white_noise_two():
    noise = np.random.default_rng(0).standard_normal(4000)
    dimensions = complexity.higuchi_dimension(np.array([np.arange(4000), noise], np.float32))
    np.testing.assert_allclose(dimensions, [1, 2], atol=0.02)


@pytest.mark.parametrize("measure", MEASURES)
def test_a_missing_sample_gives_nan_in_its_row_alone(measure):
    samples = pink(2, 100, dtype=np.float32)
    samples[0, 50] = np.nan
    assert np.isnan(measure(samples)).tolist() == [True, False]
