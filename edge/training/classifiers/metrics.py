"""AUC, sensitivity, specificity and F1 over pooled epochs, with a bootstrap over patients."""

from typing import TypedDict

import numpy as np

from edge.analysis.records import rounded
from edge.dsp.core import Float64
from edge.training.classifiers.examples import Epochs

N_BOOTSTRAPS = 1000  # Ramaswamy et al., section 3


class Estimate(TypedDict):
    """`interval` is the 95 % one. None is undefined."""

    value: float | None
    interval: list[float | None]


def _multiplicities(n_patients: int, seed: int) -> Float64:
    """How often each patient counts: once in the first row, and by chance in the others."""
    if not n_patients:
        return np.empty((1, 0))
    chances = np.full(n_patients, 1 / n_patients)
    draws = np.random.default_rng(seed).multinomial(n_patients, chances, N_BOOTSTRAPS)
    return np.vstack([np.ones(n_patients), draws])


def _ratio(numerators: Float64, denominators: Float64) -> Estimate:
    if not denominators[0]:
        return {"value": None, "interval": [None, None]}
    value, *draws = numerators[denominators > 0] / denominators[denominators > 0]
    interval = [rounded(end, 4) for end in np.percentile(draws, [2.5, 97.5])]
    return {"value": rounded(value, 4), "interval": interval}


def auc(epochs: Epochs, scores: Float64, seed: int) -> Estimate:
    """Counts the rightly ordered pairs of epochs once for each pair of patients, then weighs."""
    names, patients = np.unique(epochs.patients, return_inverse=True)
    sedated, n_patients = epochs.sedated, len(names)
    ordered = np.zeros((n_patients, n_patients))
    for patient in range(n_patients):
        awake = np.sort(scores[~sedated & (patients == patient)])
        n_below = awake.searchsorted(scores[sedated]) + awake.searchsorted(scores[sedated], "right")
        ordered[patient] = np.bincount(patients[sedated], n_below / 2, n_patients)
    counts = _multiplicities(n_patients, seed)
    n_sedated, n_awake = (
        counts @ np.bincount(patients[state], minlength=n_patients) for state in (sedated, ~sedated)
    )
    return _ratio(np.sum(counts @ ordered * counts, axis=1), n_sedated * n_awake)


def measures(epochs: Epochs, scores: Float64, threshold: float, seed: int) -> dict[str, Estimate]:
    """Sedated is the positive class."""
    names, patients = np.unique(epochs.patients, return_inverse=True)
    counts, sedated, called = _multiplicities(len(names), seed), epochs.sedated, scores >= threshold
    hits, misses, false_alarms, rejections = (
        counts @ np.bincount(patients[rows], minlength=len(names))
        for rows in (sedated & called, sedated & ~called, ~sedated & called, ~sedated & ~called)
    )
    return {
        "auc": auc(epochs, scores, seed),
        "sensitivity": _ratio(hits, hits + misses),
        "specificity": _ratio(rejections, rejections + false_alarms),
        "f1": _ratio(2 * hits, 2 * hits + misses + false_alarms),
    }
