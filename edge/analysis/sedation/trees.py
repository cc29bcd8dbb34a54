"""Runs the bagged trees."""

from pathlib import Path

import numpy as np

from edge.analysis.model_files import open_model
from edge.analysis.sedation.inputs import INPUT_NAMES
from edge.dsp.core import Float32, Float64

MODEL_NAME, MODEL_FILE, FORMAT = "sedation", "sedation.onnx", 1


class Trees:
    """An ONNX graph from (rows, `INPUT_NAMES`) to (rows, [index / 100, p_sedated])."""

    def __init__(self, folder: Path | None) -> None:
        model = open_model(MODEL_NAME, folder, FORMAT, INPUT_NAMES)
        self.version = model.version
        self._session = model.session(MODEL_FILE)
        self._input_name = self._session.get_inputs()[0].name
        try:
            shape = self.predict(np.zeros((1, len(INPUT_NAMES)), np.float32)).shape
        except Exception as error:  # onnxruntime's errors share no base class
            raise model.refusal("its graph does not take the features it lists") from error
        if shape != (1, 2):
            raise model.refusal("its graph does not give an index and a probability")

    def predict(self, inputs: Float32) -> Float64:
        outputs = self._session.run(None, {self._input_name: inputs})[0]
        return np.asarray(outputs, float).reshape(len(inputs), -1)
