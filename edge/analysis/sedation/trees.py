"""Runs the bagged trees."""

from pathlib import Path

import numpy as np

from edge.analysis.inference import BoundRun
from edge.analysis.model_files import open_model
from edge.analysis.sedation.inputs import INPUT_NAMES
from edge.dsp.core import Float32, Float64

MODEL_NAME, MODEL_FILE, FORMAT = "sedation", "sedation.onnx", 1


class Trees:
    """An ONNX graph from (rows, `INPUT_NAMES`) to (rows, [index / 100, p_sedated])."""

    def __init__(self, folder: Path | None) -> None:
        model = open_model(MODEL_NAME, folder, FORMAT, INPUT_NAMES)
        self.version = model.version
        session = model.session(MODEL_FILE)
        self._inputs = np.zeros((1, len(INPUT_NAMES)), np.float32)
        try:
            inputs = {session.get_inputs()[0].name: self._inputs}
            self._bound = BoundRun(session, inputs, [session.get_outputs()[0].name])
        except Exception as error:  # onnxruntime's errors share no base class
            raise model.refusal("its graph does not take the features it lists") from error
        self._outputs = self._bound.outputs[0].ravel()
        if len(self._outputs) != 2:
            raise model.refusal("its graph does not give an index and a probability")

    def predict(self, inputs: Float32 | Float64) -> list[float]:
        """From one epoch's `INPUT_NAMES`."""
        self._inputs[0] = inputs
        self._bound.run()
        return self._outputs.tolist()
