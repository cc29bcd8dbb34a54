"""Keeps an epoch's cost the same whether or not its signal is usable.

Where the signal is rejected, the analyses measure this noise and drop the result. So a box that
keeps up with the headset on the table keeps up with a patient. A gap costs nothing.
"""

import numpy as np

from edge.dsp.core import Float64

_RMS_UV = 20.0


def ballast_uv(n_rows: int, n_samples: int) -> Float64:
    return np.random.default_rng(0).normal(0, _RMS_UV, (n_rows, n_samples))
