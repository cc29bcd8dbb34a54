"""Leaves each subject out in turn, and measures the four classifiers and the 44 features."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge.analysis.sedation.features import FEATURE_NAMES
from edge.dsp.core import Float64
from edge.training import cohort
from edge.training.classifiers import metrics, models, presentation
from edge.training.classifiers.examples import Epochs, gather_epochs, patient_names
from edge.training.classifiers.groups import across_groups
from edge.training.study import Findings, Study


@dataclass(frozen=True)
class Fold:
    scores: Float64
    settings: dict[str, float]
    weights: Float64 | None


def _fold(name: str, epochs: Epochs, patient: int, seed: int) -> Fold:
    tested = epochs.patients == patient
    model = models.fit(name, epochs.where(~tested), seed)
    scores = models.scores(model, epochs.features[tested])
    return Fold(scores, models.settings_of(name, model), models.weights(model))


def _feature_figures(epochs: Epochs, weights: dict[str, Float64], seed: int) -> dict[str, Any]:
    figures = {}
    for index, name in enumerate(FEATURE_NAMES):
        values = epochs.features[:, index]
        rising, falling = (metrics.auc(epochs, sign * values, seed) for sign in (1, -1))
        rises = (rising["value"] or 0) >= 0.5
        figures[name] = {
            "auc": rising if rises else falling,
            "when_sedated": "higher" if rises else "lower",
            "weights": {model: round(own[:, index].mean(), 4) for model, own in weights.items()},
        }
    return figures


def _commonest_settings(folds: Sequence[Fold]) -> dict[str, float]:
    return dict(Counter(tuple(fold.settings.items()) for fold in folds).most_common(1)[0][0])


def evaluate(study: Study) -> Findings:
    entries = cohort.labelled_cases(study.data)
    epochs = gather_epochs(study, entries)
    models.check_enough(epochs)
    patients, names = np.unique(epochs.patients), patient_names(entries)
    results, scores, weights = {}, {}, {}
    for name, kind in models.KINDS.items():
        work = [(name, epochs, patient, study.seed) for patient in patients]
        folds = study.map(_fold, work, f"{kind.title}, without each patient")
        scores[name], by_patient = np.empty(len(epochs.sedated)), {}
        for patient, fold in zip(patients, folds, strict=True):
            tested = epochs.patients == patient
            scores[name][tested] = fold.scores
            by_patient[names[patient]] = metrics.auc(epochs.where(tested), fold.scores, 0)["value"]
        results[name] = {
            **metrics.measures(epochs, scores[name], kind.threshold, study.seed),
            "settings": _commonest_settings(folds),
            "auc_by_patient": by_patient,
        }
        if folds[0].weights is not None:
            weights[name] = np.array([fold.weights for fold in folds])
    figures = {
        "scales": cohort.scales_of(study.data),
        "n_patients": len(patients),
        "n_awake_epochs": int(np.sum(~epochs.sedated)),
        "n_sedated_epochs": int(np.sum(epochs.sedated)),
        "models": results,
        "features": _feature_figures(epochs, weights, study.seed),
        "groups": across_groups(study, entries, epochs),
    }
    plots = presentation.plots(figures, epochs.sedated, scores, weights)
    return Findings("Four classifiers", presentation.tables(figures), figures, plots)
