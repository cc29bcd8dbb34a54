"""One pass over raw samples, for the quality rules."""

from collections.abc import Sequence

import numpy as np

from edge.dsp.core import Float64, checked, doubles, indices, integers, lib, strided

MAX_SLICES = 256


class Scanner:
    """`rails` is (rows, 2). Each variance is over `widths` adjoining slices of `n_slice`.

    It reads the listed `rows`, or else all.
    """

    def __init__(
        self,
        rails: Float64,
        n_samples: int,
        n_slice: int,
        widths: tuple[int, int],
        rows: Sequence[int] | None = None,
    ) -> None:
        rails = checked(rails, np.float64, n_samples=2)
        chosen = indices(range(len(rails)) if rows is None else rows, len(rails))
        n_slices = n_samples // n_slice if n_slice > 0 else 0
        if not 0 < min(widths) <= max(widths) <= n_slices <= MAX_SLICES:
            raise ValueError(f"expected at most {MAX_SLICES} slices, and widths that fit in them")
        self._shape = len(rails), n_samples
        self._found = np.empty((len(chosen), 6))
        self._settings = (
            *(integers(chosen), len(chosen), n_samples, n_slice),
            *(doubles(rails[chosen]), *widths, doubles(self._found)),
        )

    def scan(self, samples: Float64) -> list[list[float]]:
        """For each row: the samples that are missing, those at or past a rail, the peak-to-peak
        amplitude, the largest step, and the two least variances. The last four ignore NaN."""
        if samples.shape != self._shape:
            raise ValueError(f"expected shape {self._shape}, got {samples.shape}")
        lib.scan_rows(*strided(samples, len(samples)), *self._settings)
        return self._found.tolist()
