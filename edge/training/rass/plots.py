"""The study's plots, after figures 5 to 9 and 12 of Zheng et al."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from edge.analysis.rass.levels import LEVELS
from edge.analysis.rass.prior import STAND_IN_LABELS
from edge.training.rass.confusion import MEASURES
from edge.training.rass.trials import PAPER_COVARIANCE_SCALES, Trace
from edge.training.study import Plot

MAX_TRACES = 24

Series = Mapping[str, Mapping[str, Mapping[str, Any]]]


def _draw_measures(series: Series, x_label: str, figure: Any) -> None:
    """Means and their standard errors. Counts are joined by lines, and other conditions not."""
    figure.set_size_inches(12, 3.6)
    for axes, (measure, title) in zip(figure.subplots(1, 3), MEASURES.items(), strict=True):
        for position, (label, rows) in enumerate(series.items()):
            values = [(row[measure], row[f"{measure}_error"]) for row in rows.values()]
            means, errors = np.array(values, float).T
            if all(name.isdigit() for name in rows):
                counts = [int(name) for name in rows]
                axes.plot(counts, means, ".-", label=label)
                axes.fill_between(counts, means - errors, means + errors, alpha=0.2)
            else:
                x = np.arange(len(rows)) + 0.15 * (position - (len(series) - 1) / 2)
                axes.errorbar(x, means, errors, fmt="o", label=label)
                axes.set_xticks(range(len(rows)), list(rows))
        axes.set(title=title, xlabel=x_label)
    if len(series) > 1:
        figure.axes[0].legend()


def _draw_confusion(matrices: Mapping[str, Any], figure: Any) -> None:
    figure.set_size_inches(9, 4)
    for axes, (name, counts) in zip(figure.subplots(1, 2), matrices.items(), strict=True):
        shares = counts / np.maximum(np.sum(counts, axis=1, keepdims=True), 1)
        axes.imshow(shares, vmin=0, vmax=1, cmap="Blues")
        for (row, column), share in np.ndenumerate(shares):
            colour = "white" if share > 0.6 else "black"
            axes.text(column, row, f"{share:.0%}", ha="center", va="center", color=colour)
        axes.set_xticks(range(len(LEVELS)), LEVELS)
        axes.set_yticks(range(len(LEVELS)), LEVELS)
        axes.set(title=name, xlabel="shown", ylabel="label")


def _draw_weights(shares: Mapping[str, float], figure: Any) -> None:
    figure.set_size_inches(7, 3)
    axes = figure.add_subplot()
    axes.bar(list(shares), list(shares.values()))
    axes.set(ylabel="share of the largest weights")


def _draw_traces(traces: Sequence[tuple[str, Trace]], figure: Any) -> None:
    n_rows = -(-len(traces) // 3)
    figure.set_size_inches(12, 1.9 * n_rows)
    for position, (patient, trace) in enumerate(traces, 1):
        axes = figure.add_subplot(n_rows, 3, position)
        axes.plot(trace.t / 60, trace.label, ".", color="0.75", markersize=6, label="label")
        axes.plot(trace.t / 60, trace.generic - 0.1, linewidth=0.7, label="frozen")
        axes.plot(trace.t / 60, trace.rass + 0.1, linewidth=0.7, label="adapted")
        axes.set(ylim=(LEVELS[0] - 0.5, 0.5), yticks=LEVELS, xlabel="minutes")
        axes.set_title(patient, parse_math=False)
    figure.axes[0].legend()


def plots(figures: Mapping[str, Any], traces: Sequence[tuple[str, Trace]]) -> list[Plot]:
    def measures(x_label: str, **names: str) -> Any:
        series = {label: figures[name] for label, name in names.items() if figures.get(name)}
        return partial(_draw_measures, series, x_label) if series else None

    models = {name: name for name in ("bedside", *PAPER_COVARIANCE_SCALES)}
    drawings = {
        "By number of assessments": measures(
            "scores seen", frozen="adaptations_frozen", adapted="adaptations"
        ),
        "Update rules": measures("rule", **models),
        "Scores off by one level": measures("share of scores", adapted="label_noise"),
        "By medication": measures("group", adapted="medication"),
        "Confusion matrices": partial(_draw_confusion, figures["confusion"]),
        "Weights by band": partial(_draw_weights, figures["top_weights_by_band"]),
        "RASS and its label, case by case": partial(_draw_traces, traces[:MAX_TRACES]),
    }
    caveat = " (BIS stand-in levels)" * (STAND_IN_LABELS in figures["labels"])
    return [Plot(title + caveat, draw) for title, draw in drawings.items() if draw]
