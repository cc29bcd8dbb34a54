"""How far this patient's scores lie from the population's depth, and for how long.

A Gaussian process over time and depth is updated by moment matching, once for each of a few
accounts of the patient. The account that best explains the scores is used.
"""

import numpy as np
from scipy.special import ndtr

from edge.analysis.rass.levels import EDGES, LEVELS, Levels
from edge.dsp.core import Float64

TIME_CONSTANTS_S = np.array([np.inf, 1200.0, 120.0])
# An account: its prior probability, the whole levels by which every score is lighter, and for
# each time constant the drift's standard deviation, in spreads.
_ACCOUNTS = np.array(
    [
        (0.91, 0, 0.4, 0.9, 0.75),  # like the population
        (0.03, +1, 0.4, 0.9, 0.75),
        (0.03, -1, 0.4, 0.9, 0.75),
        (0.03, 0, 6.0, 2.0, 0.75),  # an EEG that says little about this patient's level
    ]
)
CHANGE_OF_ACCOUNT = 0.05  # the chance, at each assessment, that the account is drawn anew
DEPTH_REACH = 20.0  # a score says little about depths further from its own than this
NOISE_SPREADS = 0.4
SLIP_SHARE, BLUNDER_SHARE = 0.15, 0.002  # scores that are off by one level, or by any number

_PRIOR, _OFFSETS, _VARIANCES = _ACCOUNTS[:, 0], _ACCOUNTS[:, 1].astype(int), _ACCOUNTS[:, 2:] ** 2
_NODES = np.linspace(-4, 4, 65)
_NODE_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


def _score_likelihoods() -> Float64:
    """(scores, accounts, true levels)."""
    meant = (LEVELS + _OFFSETS[:, None]).clip(LEVELS[0], LEVELS[-1])
    distance = np.abs(LEVELS[:, None, None] - meant)
    return BLUNDER_SHARE + (1 - SLIP_SHARE) * (distance == 0) + SLIP_SHARE / 2 * (distance == 1)


_LIKELIHOODS = _score_likelihoods()


class Drift:
    """Fitted to `levels` scored at the sorted times `t`, when the population said `depth`."""

    def __init__(self, t: Float64, depth: Float64, levels: Levels, spread: float) -> None:
        self._t, self._depth = t, depth
        variances = _VARIANCES * spread**2
        kernels = np.moveaxis(self._likeness(t, depth) @ variances.T, -1, 0)
        weights, shrinkage = np.zeros(kernels.shape[:2]), np.zeros(kernels.shape)
        belief = _PRIOR
        for row, level in enumerate(levels):
            kernel = kernels[:, row]
            direction = (shrinkage @ kernel[:, :, None])[:, :, 0]
            direction[:, row] += 1
            deviation = np.sqrt((direction * kernel).sum(axis=1, keepdims=True))
            nodes = depth[row] + (weights * kernel).sum(axis=1, keepdims=True) + deviation * _NODES
            above = ndtr((nodes[:, None] - EDGES[:, None]) / (NOISE_SPREADS * spread))
            likelihood = _LIKELIHOODS[level - LEVELS[0]]
            steps = np.diff(likelihood)[:, None]
            posterior = _NODE_WEIGHTS * (likelihood[:, :1] + (steps @ above)[:, 0])
            evidence = posterior.sum(axis=1)
            mean = posterior @ _NODES / evidence
            # A surprising score may widen the posterior, which a later step could not undo.
            variance = np.minimum(posterior @ _NODES**2 / evidence - mean**2, 1)
            direction /= deviation
            weights += mean[:, None] * direction
            shrinkage += (variance - 1)[:, None, None] * direction[:, None] * direction[:, :, None]
            belief = evidence * (belief + CHANGE_OF_ACCOUNT * (_PRIOR - belief))
            belief = belief / belief.sum()
        account = belief.argmax()
        self.offset_levels = int(_OFFSETS[account])
        self._weights, self._variances = weights[account], variances[account]

    def _likeness(self, t: Float64, depth: Float64) -> Float64:
        """(rows, scores, time constants)."""
        apart_s = np.abs(t[:, None, None] - self._t[:, None])
        apart = (depth[:, None, None] - self._depth[:, None]) / DEPTH_REACH
        return np.exp(apart_s / -TIME_CONSTANTS_S - apart * apart / 2)

    def shift(self, t: Float64, depth: Float64) -> Float64:
        """What to add to the population's `depth` at each `t`."""
        return np.asarray(self._likeness(t, depth) @ self._variances @ self._weights)
