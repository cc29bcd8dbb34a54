"""Entropies and fractal dimension: one value a row, NaN where it is undefined."""

from collections.abc import Callable

import numpy as np

from edge.dsp.core import Float32, Float64, checked, doubles, floats, lib, owned


def _per_row(
    kernel: Callable[..., None], samples: Float32, min_samples: int, *arguments: int
) -> Float64:
    samples = checked(samples, np.float32, min_samples=min_samples)
    values = np.empty(len(samples))
    kernel(floats(samples), *samples.shape, *arguments, doubles(values))
    return values


class SampleEntropy:
    """Richman and Moorman 2000, with templates of 2. `tolerance` is in standard deviations."""

    def __init__(self, n_samples: int, tolerance: float = 0.2) -> None:
        self.n_samples = n_samples
        self.tolerance = tolerance
        self.handle = owned(
            lib.sample_entropy_create(n_samples),
            lib.sample_entropy_destroy,
            f"sample entropy takes 4 to 65536 samples, not {n_samples}",
        )

    def compute(self, samples: Float32) -> Float64:
        samples = checked(samples, np.float32, n_samples=self.n_samples)
        values = np.empty(len(samples))
        lib.sample_entropy_compute(
            self.handle, floats(samples), len(samples), self.tolerance, doubles(values)
        )
        return values


def permutation_entropy(samples: Float32) -> Float64:
    """Bandt and Pompe 2002: order 3, delay 1, scaled to 0..1."""
    return _per_row(lib.entropy_permutation, samples, 3)


def svd_entropy(samples: Float32) -> Float64:
    """Entropy of the singular values of the order 3, delay 1 embedding, scaled to 0..1."""
    return _per_row(lib.entropy_svd, samples, 3)


def amplitude_entropy(samples: Float32) -> Float64:
    """Shannon entropy of a 32-bin amplitude histogram, scaled to 0..1."""
    return _per_row(lib.entropy_amplitude, samples, 3)


def higuchi_dimension(samples: Float32, max_lag: int = 10) -> Float64:
    """Higuchi 1988."""
    if max_lag < 2:
        raise ValueError(f"max_lag must be at least 2, not {max_lag}")
    return _per_row(lib.fractal_higuchi, samples, 2 * max_lag, max_lag)
