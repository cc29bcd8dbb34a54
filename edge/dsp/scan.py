"""One pass over raw samples, for the quality rules."""

from typing import NamedTuple

import numpy as np

from edge.dsp.core import Float64, checked, doubles, lib

MAX_SLICES = 256


class Scan(NamedTuple):
    """One value a row in each. All but the counts ignore missing samples."""

    n_missing: Float64
    n_railed: Float64
    peak_to_peak: Float64
    largest_step: Float64
    first_least_variance: Float64
    second_least_variance: Float64


def scan(samples: Float64, rails: Float64, n_slice: int, widths: tuple[int, int]) -> Scan:
    """`rails` is (rows, 2). Each variance is over `widths` adjoining slices of `n_slice`."""
    samples = checked(samples, np.float64, min_samples=1)
    n_rows, n_samples = samples.shape
    rails = checked(rails, np.float64, n_rows=n_rows, n_samples=2)
    if not (n_slice > 0 and 0 < min(widths) <= max(widths) <= n_samples // n_slice <= MAX_SLICES):
        raise ValueError(f"expected at most {MAX_SLICES} slices, and widths that fit in them")
    values = np.empty((n_rows, len(Scan._fields)))
    lib.scan_rows(
        doubles(samples), n_rows, n_samples, n_slice, doubles(rails), *widths, doubles(values)
    )
    return Scan(*values.T)
