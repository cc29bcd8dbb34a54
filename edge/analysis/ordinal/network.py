"""Runs one step of the GRU."""

from bisect import bisect_left
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge.analysis.inference import BoundRun
from edge.analysis.model_files import open_model
from edge.analysis.ordinal.spectrogram import BIN_NAMES
from edge.dsp.core import Float32

MODEL_NAME, MODEL_FILE, FORMAT = "ordinal", "ordinal.onnx", 1
LEVELS = (-5, -4, -3, -2, -1, 0)
N_LAYERS = 2
MAX_HIDDEN = 1024
MEMORY_STEPS = 120  # the longest run that the network is trained on, or makes at the bedside
STAND_IN_LABELS = "bis-stand-in"


class Step(NamedTuple):
    """For each run: the value before the ordinal layer, the chances of `LEVELS`, and the state."""

    score: Float32
    probabilities: Float32
    state: Float32


def median_level(probabilities: Float32) -> int:
    """The level with the least expected absolute error."""
    return LEVELS[bisect_left(list(accumulate(probabilities.tolist()[:-1])), 0.5)]


class Network:
    """`labels` names the scale that it learned. Its first `burn_in_steps` are not to be trusted."""

    def __init__(self, folder: Path | None) -> None:
        model = open_model(MODEL_NAME, folder, FORMAT, BIN_NAMES)
        self.version = model.version
        self.labels = str(model.manifest.get("labels"))
        for key, limit in (("n_hidden", MAX_HIDDEN), ("burn_in_steps", MEMORY_STEPS // 2)):
            value = model.manifest.get(key)
            if type(value) is not int or not 1 <= value <= limit:
                raise model.refusal(f"its {key} is not a whole number from 1 to {limit}")
        self._n_hidden: int = model.manifest["n_hidden"]
        self.burn_in_steps: int = model.manifest["burn_in_steps"]
        self.session = model.session(MODEL_FILE)
        state = self.blank_state(2)
        try:
            step = self.step(np.zeros((2, len(BIN_NAMES)), np.float32), state)
        except Exception as error:  # onnxruntime's errors share no base class
            raise model.refusal("its graph does not take a spectrum and a state") from error
        shapes = [(2,), (2, len(LEVELS)), state.shape]
        if [output.shape for output in step] != shapes or not np.isfinite(step.probabilities).all():
            raise model.refusal("its graph does not give a score, six chances and a state")

    def blank_state(self, n_runs: int) -> Float32:
        return np.zeros((N_LAYERS, n_runs, self._n_hidden), np.float32)

    def step(self, columns_db: Float32, state: Float32) -> Step:
        """Moves independent runs on, each by its row of (runs, frequencies)."""
        return Step(*self.session.run(Step._fields, {"column_db": columns_db, "previous": state}))


class Runs:
    """Independent runs that read the same columns. `last` is overwritten by each step."""

    def __init__(self, network: Network, n_runs: int) -> None:
        self._column_db = np.zeros((n_runs, len(BIN_NAMES)), np.float32)
        self._previous = network.blank_state(n_runs)
        inputs = {"column_db": self._column_db, "previous": self._previous}
        self._bound = BoundRun(network.session, inputs, Step._fields)
        self.last = Step(*self._bound.outputs)

    def restart(self, run: int) -> None:
        self._previous[:, run] = 0

    def step(self, column_db: Float32) -> None:
        self._column_db[...] = column_db
        self._bound.run()
        self._previous[...] = self.last.state
