"""Writes the four classifiers as ONNX, for use outside the monitor."""

from pathlib import Path

import numpy as np
from onnx import TensorProto, helper, numpy_helper
from skl2onnx import to_onnx
from skl2onnx.common.data_types import FloatTensorType
from sklearn.pipeline import Pipeline

from edge.analysis.model_files import write_model
from edge.analysis.sedation.features import FEATURE_NAMES
from edge.training import cohort
from edge.training.classifiers import models
from edge.training.classifiers.examples import Epochs, gather_epochs
from edge.training.sedation.forest import OPSETS
from edge.training.study import Study

MODEL_NAME, FORMAT = "classifiers", 1


def graph_of(model: Pipeline) -> bytes:
    """From `features` (rows, 44) to `score` (rows), which is what `models.scores` gives."""
    inputs = [("features", FloatTensorType([None, len(FEATURE_NAMES)]))]
    options = {id(model[-1]): {"zipmap": False}}
    exported = to_onnx(model, None, "classifier", inputs, OPSETS, options)
    graph = exported.graph
    by_class = graph.output[1].name
    graph.initializer.append(numpy_helper.from_array(np.array(1), "sedated_column"))
    graph.node.append(helper.make_node("Gather", [by_class, "sedated_column"], ["score"], axis=1))
    del graph.output[:]
    graph.output.append(helper.make_tensor_value_info("score", TensorProto.FLOAT, [None]))
    return bytes(exported.SerializeToString())


def _export(name: str, epochs: Epochs, seed: int) -> tuple[bytes, dict[str, float]]:
    model = models.fit(name, epochs, seed)
    sedated_from = models.KINDS[name].threshold
    return graph_of(model), {"sedated_from": sedated_from, **models.settings_of(name, model)}


def train(study: Study, out: Path) -> None:
    epochs = gather_epochs(study, cohort.labelled_cases(study.data))
    models.check_enough(epochs)
    work = [(name, epochs, study.seed) for name in models.KINDS]
    graphs, settings = zip(*study.map(_export, work, "Fitting the classifiers"), strict=True)
    file_names = [f"{MODEL_NAME}.{name}.onnx" for name in models.KINDS]
    fields = {
        "scales": cohort.scales_of(study.data),
        "seed": study.seed,
        "models": dict(zip(file_names, settings, strict=True)),
        "features": FEATURE_NAMES,
    }
    write_model(MODEL_NAME, out, FORMAT, fields, dict(zip(file_names, graphs, strict=True)))
