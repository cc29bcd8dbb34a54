"""How far this patient's scores lie from the population's depth, and for how long.

A Gaussian process over time and depth is updated by moment matching, once for each of a few
hypotheses. The account of the patient that best explains the scores is used.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from edge.analysis.rass.levels import EDGES, LEVELS, Levels
from edge.dsp.core import Float64


class Account(NamedTuple):
    """Every score is `offset_levels` lighter than the depth plus a drift would give.

    The drift has a lasting and a passing part, whose standard deviations are in spreads. The
    account is not believed on fewer than `min_scores`, which may well be slips. AROW's
    covariance is multiplied by `covariance_scale`, which lets the spectra overrule the depth.
    """

    offset_levels: int
    drift_spreads: tuple[float, float]
    min_scores: int
    covariance_scale: float = 1.0


_USUAL_DRIFT = (0.25, 1.15)
USUAL = Account(0, _USUAL_DRIFT, 0)
LIGHTER, DEEPER = Account(+1, _USUAL_DRIFT, 3), Account(-1, _USUAL_DRIFT, 3)
UNLIKE_THE_POPULATION = Account(0, (6.0, 2.0), 2, covariance_scale=100.0)
# An account, the share of scores that slip by one level, and the prior probability of both.
HYPOTHESES = (
    (USUAL, 0.02, 0.33),
    (USUAL, 0.40, 0.555),
    (LIGHTER, 0.02, 0.10),
    (DEEPER, 0.02, 0.01),
    (UNLIKE_THE_POPULATION, 0.20, 0.005),
)
BLUNDER_SHARE = 0.004  # of scores, for each level: those that say nothing
CHANGE_OF_HYPOTHESIS = 0.02  # the chance, at each assessment, that it is drawn anew
TIME_CONSTANTS_S = np.array([np.inf, 900.0])
DEPTH_REACH = 20.0  # a score says little about depths further from its own than this
NOISE_SPREADS = 0.15


def _score_likelihood(offset_levels: int, slip_share: float) -> Float64:
    """(scores, true levels)."""
    distance = np.abs(LEVELS[:, None] - (LEVELS + offset_levels).clip(LEVELS[0], LEVELS[-1]))
    slips = (distance == 1) / (distance == 1).sum(axis=0)
    return np.asarray(BLUNDER_SHARE + (1 - slip_share) * (distance == 0) + slip_share * slips)


_ACCOUNTS = [account for account, _, _ in HYPOTHESES]
_PRIOR = np.array([probability for _, _, probability in HYPOTHESES])
_VARIANCES = np.array([account.drift_spreads for account in _ACCOUNTS]) ** 2
_MIN_SCORES = np.array([account.min_scores for account in _ACCOUNTS])
_SAME_ACCOUNT = np.array([[one == other for other in _ACCOUNTS] for one in _ACCOUNTS])
_LIKELIHOODS = np.stack([_score_likelihood(a.offset_levels, slip) for a, slip, _ in HYPOTHESES], 1)
_LONG_AFTER_S = 1e12
_NODES = np.linspace(-4, 4, 129)
_NODE_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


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
            belief = evidence * (belief + CHANGE_OF_HYPOTHESIS * (_PRIOR - belief))
            belief = belief / belief.sum()
        best = ((_SAME_ACCOUNT @ belief) * (len(t) >= _MIN_SCORES)).argmax()
        shares = belief * _SAME_ACCOUNT[best]
        self.account: Account = _ACCOUNTS[best]
        self._weights, self._variances = shares @ weights / shares.sum(), variances[best]

    def _likeness(self, t: Float64, depth: Float64) -> Float64:
        """(rows, scores, time constants)."""
        apart_s = np.abs(t[:, None, None] - self._t[:, None])
        apart = (depth[:, None, None] - self._depth[:, None]) / DEPTH_REACH
        return np.asarray(np.exp(apart_s / -TIME_CONSTANTS_S - apart * apart / 2))

    def shift(self, t: Float64, depth: Float64) -> Float64:
        """What to add to the population's `depth` at each `t`."""
        return np.asarray(self._likeness(t, depth) @ self._variances @ self._weights)

    def lasting_shift(self, depth: Float64) -> Float64:
        return self.shift(np.full(len(depth), _LONG_AFTER_S), depth)
