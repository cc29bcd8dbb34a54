"""Writes the ordinal model: once for the bedside, or once for each patient left out."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from edge.analysis.model_files import write_model
from edge.analysis.ordinal.network import FORMAT, LEVELS, MODEL_FILE, MODEL_NAME, STAND_IN_LABELS
from edge.analysis.ordinal.spectrogram import BIN_NAMES
from edge.errors import InputError
from edge.training import cohort
from edge.training.ordinal.card import model_card
from edge.training.ordinal.examples import Examples, gather_examples
from edge.training.study import Study

N_HIDDEN, N_UPDATES = 32, 450
MIN_STEPS_PER_LEVEL = 20


def labels_of(data: Path) -> str:
    scales = cohort.scales_of(data)
    return STAND_IN_LABELS if "bis" in scales else "+".join(scales)


def _fit(
    examples: Sequence[Examples], left_out: Collection[str], labels: str, seed: int, out: Path
) -> None:
    # `explain` shares this package, and runs without PyTorch.
    from edge.training.ordinal.gru import export_step
    from edge.training.ordinal.learning import burn_in_steps, fit_gru

    kept = [each for each in examples if each.patient not in left_out]
    depths = [each.depths for each in kept if not each.is_volunteer]
    levels = cohort.level_of(np.concatenate([np.empty(0), *depths]))
    counts = {str(level): int(np.sum(levels == level)) for level in LEVELS}
    if sum(count >= MIN_STEPS_PER_LEVEL for count in counts.values()) < 2:
        raise InputError(
            "The ordinal model needs clean EEG before scores of at least two different levels. "
            "Add patients, or check the assessments' times."
        )
    model = fit_gru(kept, seed, N_HIDDEN, N_UPDATES)
    fields = {
        "labels": labels,
        "seed": seed,
        "n_hidden": N_HIDDEN,
        "burn_in_steps": burn_in_steps(model, kept, seed),
        "n_people": len({each.patient for each in kept}),
        "n_steps_by_level": counts,
        "features": BIN_NAMES,
    }
    write_model(MODEL_NAME, out, FORMAT, fields, {MODEL_FILE: export_step(model)})


def train(study: Study, out: Path) -> None:
    _fit(gather_examples(study), (), labels_of(study.data), study.seed, out)
    (out / f"{MODEL_NAME}.md").write_text(model_card(study, out))


def fit_folds(study: Study, out: Path) -> dict[str, Path]:
    """For each patient and awake volunteer, a models folder under `out` that has not seen them."""
    folds = {out / f"fold{n}": people for n, people in enumerate(cohort.left_out(study.data))}
    examples, labels = gather_examples(study), labels_of(study.data)
    work = [(examples, people, labels, study.seed, folder) for folder, people in folds.items()]
    study.map(_fit, work, "Fitting a GRU without each patient")
    return {person: folder for folder, people in folds.items() for person in people}
