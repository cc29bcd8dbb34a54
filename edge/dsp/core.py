"""Loads the C core, and checks every array on its way there."""

import os
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

Float32 = NDArray[np.float32]
Float64 = NDArray[np.float64]
Mask = NDArray[np.bool_]

MAX_SAMPLES = 2**30  # the C core counts samples in an int


def _load() -> tuple[str, Any]:
    baseline = import_module("edge.dsp._core_baseline")
    if baseline.lib.cpu_has_avx2_fma() and os.environ.get("EEG_EDGE_SIMD") != "baseline":
        return "avx2", import_module("edge.dsp._core_avx2")
    return "baseline", baseline


VARIANT, _module = _load()
ffi, lib = _module.ffi, _module.lib

# A contiguous array of single or of double precision, as the C core takes it.
floats: Callable[[NDArray[Any]], Any] = partial(ffi.from_buffer, ffi.typeof("float[]"))
doubles: Callable[[Float64], Any] = partial(ffi.from_buffer, ffi.typeof("double[]"))


def checked(
    array: NDArray[Any],
    dtype: type[np.floating[Any]],
    *,
    n_rows: int | None = None,
    n_samples: int | None = None,
    min_samples: int = 0,
) -> NDArray[Any]:
    """`array` as contiguous (rows, samples), or an error that says what would fit."""
    if array.dtype.type is not dtype or not array.dtype.isnative:
        raise TypeError(f"expected {np.dtype(dtype)} samples, got {array.dtype}")
    if array.ndim != 2:
        raise ValueError(f"expected shape (rows, samples), got {array.shape}")
    rows, samples = array.shape
    if n_rows is not None and rows != n_rows:
        raise ValueError(f"expected {n_rows} rows, got {rows}")
    if n_samples is not None and samples != n_samples:
        raise ValueError(f"expected {n_samples} samples a row, got {samples}")
    if not min_samples <= samples <= MAX_SAMPLES:
        raise ValueError(f"expected {min_samples} to {MAX_SAMPLES} samples a row, got {samples}")
    return np.ascontiguousarray(array)


def owned(handle: Any, destroy: Callable[[Any], None], requirement: str) -> Any:
    """Ties a new C handle's life to the returned object."""
    if handle == ffi.NULL:
        raise ValueError(requirement)
    return ffi.gc(handle, destroy)
