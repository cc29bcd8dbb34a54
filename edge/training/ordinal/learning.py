"""Fits the GRU, and measures its burn-in."""

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional

from edge.analysis.ordinal.network import LEVELS, MEMORY_STEPS
from edge.dsp.core import Float64
from edge.training.cohort import level_of
from edge.training.ordinal.batches import Batches
from edge.training.ordinal.examples import Examples
from edge.training.ordinal.gru import OrdinalGru

N_RUNS = 48
LEARNING_RATE, WEIGHT_DECAY, MAX_GRADIENT = 0.01, 0.05, 1.0
MIDDLE_DEPTH, DEPTH_PER_SCORE = 62.0, 8.0
N_PROBES, N_PROBE_STEPS = 400, 15
PLATEAU_LEVELS, PLATEAU_SHARE = 0.5, 0.9


def _loss(
    model: OrdinalGru, scores: torch.Tensor, logits: torch.Tensor, depths: Float64
) -> torch.Tensor:
    """The ordistic likelihood, and a term for where inside its level a BIS value lies."""
    known = np.isfinite(depths)
    classes = torch.from_numpy(level_of(depths[known]) - LEVELS[0]).long()
    targets = torch.from_numpy((depths[known] - MIDDLE_DEPTH) / DEPTH_PER_SCORE).float()
    rows = torch.from_numpy(known)
    estimates = model.depth(scores[rows][:, None])[:, 0]
    likelihood = functional.cross_entropy(logits[rows], classes)
    return likelihood + functional.smooth_l1_loss(estimates, targets, beta=0.5)


def fit_gru(examples: Sequence[Examples], seed: int, n_hidden: int, n_updates: int) -> OrdinalGru:
    # A network this small gains nothing from threads, and their number would change its weights.
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    batches = Batches(examples, seed)
    model = OrdinalGru(n_hidden, batches.draw(N_RUNS)[0].mean(axis=(0, 1)))
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, n_updates)
    for _ in range(n_updates):
        columns_db, depths = batches.draw(N_RUNS)
        scores, logits = model(torch.from_numpy(columns_db))
        optimiser.zero_grad()
        torch.autograd.backward(_loss(model, scores, logits, depths))
        torch.nn.utils.clip_grad_norm_(model.parameters(), MAX_GRADIENT)
        optimiser.step()
        schedule.step()
    return model.eval()


def burn_in_steps(model: OrdinalGru, examples: Sequence[Examples], seed: int) -> int:
    """The steps that constant inputs take to reach their plateau (Sun et al., section III-B)."""
    probes_db = Batches(examples, seed).draw(N_PROBES)[0][:N_PROBE_STEPS].mean(axis=0)
    with torch.no_grad():
        _, logits = model(torch.from_numpy(probes_db).expand(MEMORY_STEPS, -1, -1))
    levels = logits.softmax(-1).numpy() @ LEVELS
    settled_shares = np.mean(np.abs(levels - levels[-1]) <= PLATEAU_LEVELS, axis=1)
    unsettled = np.flatnonzero(settled_shares < PLATEAU_SHARE)
    return min(int(unsettled.max(initial=-1)) + 2, MEMORY_STEPS // 2)
