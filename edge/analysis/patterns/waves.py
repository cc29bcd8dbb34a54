"""An epoch's leads in the four bands that the extended method reads, at a quarter of the rate."""

from dataclasses import dataclass

import numpy as np

from edge.analysis.patterns.bands import Band
from edge.dsp.core import Float32
from edge.dsp.transients import levels


@dataclass(frozen=True)
class Waves:
    """(leads, 625) microvolts, scaled as if every lead joined neighbouring electrodes."""

    broad: Float32  # the EEG without sweat, and with little muscle
    theta: Float32  # above rhythmic delta and below alpha
    sharp: Float32  # rises with frequency as the background falls, so that sharp waves stand out
    fast: Float32  # spikes and QRS complexes
    levels: Float32  # (2, leads): the median magnitudes of `broad` and `sharp`


class WaveBands:
    def __init__(self) -> None:
        self._bands = Band(1, 14), Band(3, 7), Band(6, 20, low_order=1), Band(10, 24)

    def split(self, halved_uv: Float32) -> Waves:
        broad, theta, sharp, fast = (band.waves(halved_uv) for band in self._bands)
        return Waves(broad, theta, sharp, fast, np.array([levels(broad), levels(sharp)]))
