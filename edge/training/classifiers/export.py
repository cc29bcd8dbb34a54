"""Writes the four classifiers as ONNX, for use outside the monitor."""

from pathlib import Path
from typing import Any

import numpy as np
from onnx import ModelProto, TensorProto, helper, numpy_helper
from skl2onnx import to_onnx
from skl2onnx.common.data_types import FloatTensorType
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC

from edge.analysis.model_files import write_model
from edge.analysis.sedation.features import FEATURE_NAMES
from edge.training import cohort
from edge.training.classifiers import models
from edge.training.classifiers.examples import Epochs, gather_epochs
from edge.training.sedation.forest import OPSETS
from edge.training.study import Study

MODEL_NAME, FORMAT = "classifiers", 1
_ML, _SHAPE = "ai.onnx.ml", [None, len(FEATURE_NAMES)]


def _svm_graph(model: Pipeline) -> ModelProto:
    """skl2onnx reads attributes of `SVC` that scikit-learn is removing."""
    scaler, svm = model[0], model[-1]
    offset, scale = scaler.mean_.tolist(), (1 / scaler.scale_).tolist()
    margin: dict[str, Any] = {
        "kernel_type": "RBF",
        "kernel_params": [float(svm.gamma), 0.0, 0.0],
        "n_supports": len(svm.support_),
        "support_vectors": svm.support_vectors_.ravel().tolist(),
        "coefficients": svm.dual_coef_.ravel().tolist(),
        "rho": svm.intercept_.tolist(),
    }
    graph = helper.make_graph(
        [
            helper.make_node("Scaler", ["features"], ["z"], domain=_ML, offset=offset, scale=scale),
            helper.make_node("SVMRegressor", ["z"], ["margin"], domain=_ML, **margin),
        ],
        "classifier",
        [helper.make_tensor_value_info("features", TensorProto.FLOAT, _SHAPE)],
        [helper.make_tensor_value_info("margin", TensorProto.FLOAT, [None, 1])],
    )
    opsets = [helper.make_opsetid(domain, version) for domain, version in OPSETS.items()]
    return helper.make_model(graph, opset_imports=opsets, ir_version=8)


def graph_of(model: Pipeline) -> bytes:
    """From `features` (rows, 44) to `score` (rows), which is what `models.scores` gives."""
    if isinstance(model[-1], SVC):
        exported = _svm_graph(model)
    else:
        inputs, options = (
            [("features", FloatTensorType(_SHAPE))],
            {id(model[-1]): {"zipmap": False}},
        )
        exported = to_onnx(model, None, "classifier", inputs, OPSETS, options)
    graph = exported.graph
    graph.initializer.append(numpy_helper.from_array(np.array(-1), "last"))
    graph.node.append(
        helper.make_node("Gather", [graph.output[-1].name, "last"], ["score"], axis=1)
    )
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
