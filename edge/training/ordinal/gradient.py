"""How much each cell of the spectrogram moves the GRU's final score."""

import numpy as np

from edge.analysis.ordinal.network import Network
from edge.dsp.core import Float32, Float64

NUDGE_DB, NUDGE_STATE = 0.05, 0.005


def score_gradient(network: Network, columns_db: Float32) -> Float64:
    """d(final score) / d(`columns_db`), for a run from a blank state.

    Back-propagation through central differences of each step, so that the very graph that runs at
    the bedside is explained, and PyTorch is not needed.
    """
    state = network.blank_state(1)
    n_layers, _, n_hidden = state.shape
    n_bins = columns_db.shape[1]
    sizes = np.repeat(np.array([NUDGE_DB, NUDGE_STATE], np.float32), [n_bins, state.size])
    nudges = np.vstack([np.diag(sizes), -np.diag(sizes)])
    state_nudges = nudges[:, n_bins:].reshape(-1, n_layers, n_hidden).swapaxes(0, 1)

    jacobians = []  # from (column, state) to (score, next state)
    for column_db in columns_db:
        step = network.step(column_db + nudges[:, :n_bins], state + state_nudges)
        outputs = np.c_[step.score, step.state.swapaxes(0, 1).reshape(len(nudges), -1)]
        above, below = np.split(outputs.astype(float), 2)
        jacobians.append((above - below) / (2 * sizes[:, None]))
        state = network.step(column_db[None], state).state

    gradient = np.empty(columns_db.shape)
    by_output = np.r_[1.0, np.zeros(state.size)]
    for index in reversed(range(len(columns_db))):
        by_input = jacobians[index] @ by_output
        gradient[index], by_output = by_input[:n_bins], np.r_[0.0, by_input[n_bins:]]
    return gradient
