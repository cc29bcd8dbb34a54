"""The tables and plots of the classifiers' study."""

from functools import partial
from typing import Any

import numpy as np
from sklearn.metrics import roc_curve

from edge.analysis.sedation.features import FEATURE_NAMES
from edge.dsp.core import Float64, Mask
from edge.training.classifiers.groups import EVERYONE, GROUPINGS, MAX_GROUPS, MODEL
from edge.training.classifiers.models import KINDS
from edge.training.study import Plot, Table, interval_text, number_text

_MEASURES = {"auc": "AUC", "sensitivity": "Sensitivity", "specificity": "Specificity", "f1": "F1"}
_STATES = {
    "bis": "BIS of 80 or more stands in for awake, and under 60 for sedated.",
    "moaas": "MOAA/S 4-5 is awake, and 0-1 is sedated.",
    "rass": "RASS -1 or more is awake, and -4 or less is sedated.",
}


def _model_table(figures: dict[str, Any]) -> Table:
    rows = [
        [
            KINDS[name].title,
            *(interval_text(**own[key]) for key in _MEASURES),
            ", ".join(f"{key} {value:g}" for key, value in own["settings"].items()),
        ]
        for name, own in figures["models"].items()
    ]
    notes = [
        f"{figures['n_awake_epochs']} awake and {figures['n_sedated_epochs']} sedated epochs of "
        f"{figures['n_patients']} patients, each left out in turn. Epochs are pooled, sedated is "
        "positive, and the 95 % intervals are a bootstrap over patients.",
        *(_STATES[scale] for scale in figures["scales"]),
    ]
    if absent := [grouping for grouping in GROUPINGS if grouping not in figures["groups"]]:
        notes.append(f"The cohort has no two groups to compare by: {', '.join(absent)}.")
    columns = ["Model", *_MEASURES.values(), "Commonest settings"]
    return Table("Awake against sedated", columns, rows, " ".join(notes))


def _group_table(grouping: str, by_training: dict[str, Any]) -> Table:
    return Table(
        f"AUC across groups by {grouping}",
        ["Trained on", *(f"Tested on {name}" for name in by_training[EVERYONE])],
        [
            [trained, *(interval_text(**estimate) for estimate in by_test.values())]
            for trained, by_test in by_training.items()
        ],
        f"{KINDS[MODEL].title}, never trained on the tested patient. At most the {MAX_GROUPS} "
        "largest groups. A dash means that a group lacks awake or sedated epochs.",
    )


def _feature_table(features: dict[str, Any]) -> Table:
    weighted = features[FEATURE_NAMES[0]]["weights"]
    return Table(
        "Each feature alone, and its weight",
        ["Feature", "AUC", "When sedated", *(KINDS[name].title for name in weighted)],
        [
            [
                name,
                interval_text(**own["auc"]),
                own["when_sedated"],
                *(number_text(weight, 2) for weight in own["weights"].values()),
            ]
            for name, own in sorted(features.items(), key=lambda item: -item[1]["auc"]["value"])
        ],
        "A weight is the absolute coefficient or the decrease in impurity, scaled so that a fold's "
        "largest is 1, and averaged over the folds.",
    )


def tables(figures: dict[str, Any]) -> list[Table]:
    groups = [_group_table(*each) for each in figures["groups"].items()]
    return [_model_table(figures), *groups, _feature_table(figures["features"])]


def _draw_curves(sedated: Mask, scores: dict[str, Float64], figure: Any) -> None:
    figure.set_size_inches(5.5, 5)
    axes = figure.add_subplot()
    for name, own in scores.items():
        axes.plot(*roc_curve(sedated, own)[:2], label=KINDS[name].title)
    axes.plot([0, 1], [0, 1], ":", color="0.6")
    axes.set(xlabel="1 - specificity", ylabel="sensitivity")
    axes.legend(loc="lower right")


def _draw_features(features: dict[str, Any], weights: dict[str, Float64], figure: Any) -> None:
    figure.set_size_inches(12, 8.5)
    first, *others = figure.subplots(1, 1 + len(weights), sharey=True)
    rows, aucs = np.arange(len(features)), [own["auc"] for own in features.values()]
    first.hlines(rows, *np.transpose([auc["interval"] for auc in aucs]))
    first.plot([auc["value"] for auc in aucs], rows, "o", markersize=4)
    first.axvline(0.5, linestyle=":", color="0.6")
    first.set(title="AUC alone, with 95 % interval", yticks=rows, yticklabels=list(features))
    for axes, (name, own) in zip(others, weights.items(), strict=True):
        image = axes.imshow(own.T, aspect="auto", cmap="Blues", vmin=0, vmax=1)
        axes.set(title=KINDS[name].title, xlabel="folds", xticks=[])
    figure.colorbar(image, ax=others, label="weight", aspect=50)


def plots(
    figures: dict[str, Any], sedated: Mask, scores: dict[str, Float64], weights: dict[str, Float64]
) -> list[Plot]:
    return [
        Plot("ROC curves", partial(_draw_curves, sedated, scores)),
        Plot("AUC and weights by feature", partial(_draw_features, figures["features"], weights)),
    ]
