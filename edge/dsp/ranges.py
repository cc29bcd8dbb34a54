"""Peak-to-peak amplitudes in sliding windows."""

import numpy as np

from edge.dsp.core import Float32, checked, floats, lib


def peak_to_peak(samples: Float32, window: int, hop: int) -> Float32:
    """(rows, windows) of finite samples. What is left over at the end is dropped."""
    if window < 1 or hop < 1:
        raise ValueError(f"expected a positive window and hop, got {window} and {hop}")
    samples = checked(samples, np.float32, min_samples=window)
    n_rows, n_samples = samples.shape
    ranges = np.empty((n_rows, (n_samples - window) // hop + 1), np.float32)
    lib.ranges_slide(floats(samples), n_rows, n_samples, window, hop, floats(ranges))
    return ranges
