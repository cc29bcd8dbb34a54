"""The six levels, RASS -5 to 0, and where they lie on the scale of the index."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from edge.analysis.assessment import MIN_RASS
from edge.dsp.core import Float64

Levels = NDArray[np.intp]

LEVELS = np.arange(MIN_RASS, 1)
# The stand-in bands begin at 40, 60, 70, 80 and 90, and BIS is a whole number.
EDGES = np.array([39.5, 59.5, 69.5, 79.5, 89.5])
# The lightest level that may be shown: 0, and then one for each suppression ratio reached.
_SUPPRESSION_RATIOS = (0.1, 0.25, 0.4, 0.8)
_CEILINGS = (0, -1, -3, -4, -5)
_ROUNDING = 5e-4  # of a ratio in an observation


def ceiling(suppression_ratio: float) -> int:
    return _CEILINGS[bisect_left(_SUPPRESSION_RATIOS, suppression_ratio + _ROUNDING)]


def one_vs_rest(levels: Levels) -> Float64:
    return np.where(levels[:, None] == LEVELS, 1.0, -1.0)
