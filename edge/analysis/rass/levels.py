"""The six levels, RASS -5 to 0, and where they lie on the scale of the index."""

import numpy as np
from numpy.typing import NDArray

from edge.analysis.assessment import MIN_RASS
from edge.dsp.core import Float64

Levels = NDArray[np.intp]

LEVELS = np.arange(MIN_RASS, 1)
# The stand-in bands begin at 40, 60, 70, 80 and 90, and BIS is a whole number.
EDGES = np.array([39.5, 59.5, 69.5, 79.5, 89.5])
# The lightest level that may be shown: 0, and then one for each suppression ratio reached.
_SUPPRESSION_RATIOS = np.array([0.1, 0.25, 0.4, 0.8])
_CEILINGS = np.array([0, -1, -3, -4, -5])
_ROUNDING = 5e-4  # of a ratio in an observation


def level_of(depth: Float64) -> Levels:
    return MIN_RASS + EDGES.searchsorted(depth, "right")


def ceiling(suppression_ratio: Float64) -> Levels:
    return _CEILINGS[_SUPPRESSION_RATIOS.searchsorted(suppression_ratio + _ROUNDING)]


def one_vs_rest(levels: Levels) -> Float64:
    return np.where(levels[:, None] == LEVELS, 1.0, -1.0)
