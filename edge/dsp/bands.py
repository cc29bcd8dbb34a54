"""Descriptors of power spectra."""

from collections.abc import Sequence

import numpy as np

from edge.dsp.core import Float32, Float64, checked, doubles, ffi, floats, lib


class BandDescriber:
    """`edges` are the rising bin numbers between bands, from 0 to the number of bins."""

    def __init__(self, edges: Sequence[int], edge_share: float, first_entropy_bin: int = 0) -> None:
        self._n_bins, self._n_bands = edges[-1], len(edges) - 1
        if edges[0] or sorted(edges) != list(edges) or not 0 <= first_entropy_bin < edges[-1] - 1:
            raise ValueError("expected edges that rise from 0, and two bins for the entropy")
        self._settings = ffi.new("int[]", list(edges)), self._n_bands, edge_share, first_entropy_bin

    def describe(self, power: Float32) -> Float64:
        """(rows, bands + 4): each band's sum, the bins of the spectral edge and of the peak,
        Renyi's entropy of order 2 and Shannon's, both scaled to 0..1."""
        power = checked(power, np.float32, n_samples=self._n_bins)
        values = np.empty((len(power), self._n_bands + 4))
        lib.bands_describe(floats(power), *power.shape, *self._settings, doubles(values))
        return values
