"""Runs an ONNX session again and again, without converting or allocating its arrays."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from onnxruntime import OrtValue

from edge.dsp.core import Float32


class BoundRun:
    """`run` reads the arrays of `inputs` as they then are, and overwrites `outputs`."""

    def __init__(self, session: Any, inputs: Mapping[str, Float32], names: Sequence[str]) -> None:
        self.outputs: list[Float32] = [found.copy() for found in session.run(names, inputs)]
        self._inputs = inputs  # the binding does not keep them alive
        binding = session.io_binding()
        for name, array in inputs.items():
            binding.bind_ortvalue_input(name, OrtValue.ortvalue_from_numpy(array))
        for name, array in zip(names, self.outputs, strict=True):
            binding.bind_ortvalue_output(name, OrtValue.ortvalue_from_numpy(array))
        self.run = partial(session.run_with_iobinding, binding)
