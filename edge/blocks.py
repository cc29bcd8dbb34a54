"""What sources deliver and the pipeline takes: (channels, samples) in microvolts, and gaps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Gap:
    """Samples that never arrived."""

    n_samples: int


Block = NDArray[np.float64] | Gap
