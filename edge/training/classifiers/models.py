"""The four classifiers and their grid search (Ramaswamy et al., section 2.5)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from edge.dsp.core import Float64
from edge.errors import InputError
from edge.training.classifiers.examples import Epochs, Indices

MAX_ROWS_PER_STATE = 600  # neighbouring epochs are nearly alike, and an SVM's cost is quadratic
N_INNER_FOLDS = 3
MIN_PATIENTS_PER_STATE = 3  # one to leave out, and two for the inner folds


@dataclass(frozen=True)
class Kind:
    """A score of `threshold` or more means sedated. Of settings that tie, the first is taken."""

    title: str
    estimator: Any
    grid: dict[str, list[float]]
    threshold: float = 0.5


KINDS = {
    "elastic_net": Kind(
        "Elastic-net logistic regression",
        LogisticRegression(solver="saga", l1_ratio=0.9, tol=5e-3, max_iter=5000),
        {"C": [0.1, 1.0], "l1_ratio": [0.9, 0.5, 0.1]},
    ),
    "svm": Kind("Gaussian SVM", SVC(), {"C": [1.0, 50.0], "gamma": [0.002, 0.02, 0.2]}, 0.0),
    "random_forest": Kind("Random forest", RandomForestClassifier(), {"n_estimators": [50, 150]}),
    # Bagged trees are a forest whose splits see every feature, and export as one node this way.
    "bagged_trees": Kind(
        "Bagged trees",
        RandomForestClassifier(30, max_features=None),
        {"n_estimators": [10, 30, 60]},
    ),
}


def check_enough(epochs: Epochs) -> None:
    n_awake, n_sedated = epochs.n_patients(sedated=False), epochs.n_patients(sedated=True)
    if min(n_awake, n_sedated) < MIN_PATIENTS_PER_STATE:
        raise InputError(
            f"The classifiers need {MIN_PATIENTS_PER_STATE} patients with clean EEG while awake "
            f"(RASS -1 or more, MOAA/S 4-5) and {MIN_PATIENTS_PER_STATE} while sedated (RASS -4 or "
            f"less, MOAA/S 0-1). There are {n_awake} and {n_sedated}: add patients."
        )


def _sample(epochs: Epochs, seed: int) -> Epochs:
    """As many rows of one state as of the other, taken from each patient in turn."""
    shuffled = epochs.where(np.random.default_rng(seed).permutation(len(epochs.sedated)))
    states = [np.flatnonzero(shuffled.sedated == state) for state in (False, True)]
    n_rows = min(MAX_ROWS_PER_STATE, *map(len, states))
    kept = []
    for rows in states:
        patients, turns = shuffled.patients[rows], np.empty(len(rows))
        for patient in np.unique(patients):
            turns[patients == patient] = np.arange(np.sum(patients == patient))
        kept.append(rows[turns.argsort(kind="stable")[:n_rows]])
    return shuffled.where(np.concatenate(kept))


def inner_folds(epochs: Epochs) -> list[tuple[Indices, Indices]]:
    """Split by patient, with both states on both sides. There may be none."""
    patients = np.unique(epochs.patients).tolist()
    patients.sort(key=lambda patient: np.unique(epochs.sedated[epochs.patients == patient]).mean())
    folds = []
    for fold in range(N_INNER_FOLDS):
        tested = np.isin(epochs.patients, patients[fold::N_INNER_FOLDS])
        if all(len(np.unique(epochs.sedated[side])) == 2 for side in (tested, ~tested)):
            folds.append((np.flatnonzero(~tested), np.flatnonzero(tested)))
    return folds


def fit(name: str, epochs: Epochs, seed: int, *, search: bool = True) -> Pipeline:
    """Z-scores and then classifies. Both are learned from `epochs` alone."""
    kind, sample = KINDS[name], _sample(epochs, seed)
    estimator = clone(kind.estimator).set_params(random_state=seed)
    model = Pipeline([("scale", StandardScaler()), ("classify", estimator)])
    if not search or not (folds := inner_folds(sample)):
        return model.fit(sample.features, sample.sedated)
    grid = {f"classify__{key}": values for key, values in kind.grid.items()}
    searched = GridSearchCV(model, grid, scoring="roc_auc", cv=folds, n_jobs=1, error_score="raise")
    return searched.fit(sample.features, sample.sedated).best_estimator_


def settings_of(name: str, model: Pipeline) -> dict[str, float]:
    return {key: getattr(model[-1], key) for key in KINDS[name].grid}


def scores(model: Pipeline, features: Float64) -> Float64:
    """The probability of sedation, or the SVM's margin."""
    if isinstance(model[-1], SVC):
        return np.asarray(model.decision_function(features))
    return np.asarray(model.predict_proba(features)[:, 1])


def weights(model: Pipeline) -> Float64 | None:
    """Each feature's, with the largest as 1. A Gaussian SVM has none."""
    if isinstance(model[-1], SVC):
        return None
    is_linear = isinstance(model[-1], LogisticRegression)
    sizes = np.abs(model[-1].coef_[0] if is_linear else model[-1].feature_importances_)
    return np.asarray(sizes / (sizes.max() or 1))
