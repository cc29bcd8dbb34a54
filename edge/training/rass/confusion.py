"""Confusion matrices, and the measures that follow from them."""

from collections.abc import Iterable

import numpy as np

from edge.analysis.rass.levels import LEVELS
from edge.analysis.records import rounded
from edge.dsp.core import Float64

MEASURES = {"accuracy": "Exact", "within_one": "Within one level", "mae": "Mean absolute error"}
_DISTANCES = np.abs(LEVELS[:, None] - LEVELS)
_COSTS = {"accuracy": _DISTANCES == 0, "within_one": _DISTANCES <= 1, "mae": _DISTANCES}


def confusion(labels: Float64, predictions: Float64) -> Float64:
    """Counts of (label, prediction) over the epochs that have both."""
    known = np.isfinite(labels + predictions)
    cells = (labels[known] - LEVELS[0]) * len(LEVELS) + predictions[known] - LEVELS[0]
    counts = np.bincount(cells.astype(int), minlength=_DISTANCES.size)
    return counts.reshape(_DISTANCES.shape).astype(float)


def by_patient(matrices: Iterable[Float64], measure: str) -> list[float]:
    """The measure of each matrix that has an epoch."""
    return [float((each * _COSTS[measure]).sum() / each.sum()) for each in matrices if each.any()]


def summary(matrices: Iterable[Float64]) -> dict[str, float | None]:
    """Means over patients with their standard errors, and the balanced accuracy of all epochs."""
    matrices = [each for each in matrices if each.any()]
    figures: dict[str, float | None] = {"n_patients": len(matrices)}
    for measure in MEASURES:
        values = by_patient(matrices, measure)
        figures[measure] = rounded(np.mean(values), 4) if values else None
        error = np.std(values, ddof=1) / np.sqrt(len(values)) if len(values) > 1 else None
        figures[f"{measure}_error"] = rounded(error, 4)
    pooled = sum(matrices, np.zeros(_DISTANCES.shape))
    seen = pooled.any(axis=1)
    recalls = pooled.diagonal()[seen] / pooled.sum(axis=1)[seen]
    figures["balanced_accuracy"] = rounded(recalls.mean(), 4) if matrices else None
    return figures
