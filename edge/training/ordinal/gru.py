"""The network of Sun et al., section II-D, in PyTorch, and its export as one ONNX step."""

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn

from edge.analysis.ordinal.network import LEVELS, N_LAYERS, Step
from edge.analysis.ordinal.spectrogram import FREQUENCIES_HZ
from edge.dsp.core import Float32

DROPOUT = 0.5
SCORE_SPAN = 8.0  # between the ordistic means of the deepest and the lightest level
SHAPE_SCALE_DB, POWER_SCALE_DB = 4.0, 10.0
OPSET = 17
_N_BINS = len(FREQUENCIES_HZ)


class OrdinalGru(nn.Module):
    """Reads each column less its own mean, and that mean. The paper removes the patient's mean."""

    mixing: Tensor
    offsets: Tensor

    def __init__(self, n_hidden: int, typical_db: Float32) -> None:
        super().__init__()
        shape = (torch.eye(_N_BINS) - 1 / _N_BINS) / SHAPE_SCALE_DB
        mixing = torch.hstack([shape, torch.full((_N_BINS, 1), 1 / _N_BINS / POWER_SCALE_DB)])
        self.register_buffer("mixing", mixing)
        self.register_buffer("offsets", -torch.from_numpy(typical_db) @ mixing)
        self.gru = nn.GRU(_N_BINS + 1, n_hidden, N_LAYERS, dropout=DROPOUT)
        self.readout = nn.Linear(n_hidden, 1)
        self.depth = nn.Linear(1, 1)  # of the score; it helps the learning, and is not exported
        nn.init.ones_(self.depth.weight)
        nn.init.zeros_(self.depth.bias)
        self.spacings = nn.Parameter(torch.zeros(len(LEVELS) - 1))
        self.log_priors = nn.Parameter(torch.zeros(len(LEVELS)))

    def ordistic(self) -> tuple[Tensor, Tensor]:
        """Each level's logit is slope * score + intercept: unit Gaussians around ordered means."""
        means = SCORE_SPAN * (nn.functional.pad(self.spacings.softmax(0).cumsum(0), (1, 0)) - 0.5)
        return means, self.log_priors - means**2 / 2

    def forward(self, columns_db: Tensor) -> tuple[Tensor, Tensor]:
        """(steps, runs, frequencies), from a blank state, to each step's score and logits."""
        hidden, _ = self.gru(columns_db @ self.mixing + self.offsets)
        scores = self.readout(hidden)
        slopes, intercepts = self.ordistic()
        return scores[..., 0], scores * slopes + intercepts


def _layer_constants(gru: nn.GRU, layer: int) -> dict[str, Tensor]:
    def gates(name: str) -> Tensor:
        reset, update, new = getattr(gru, f"{name}_l{layer}").chunk(3)
        return torch.cat([update, reset, new])[None]  # the order of ONNX

    return {
        f"w{layer}": gates("weight_ih"),
        f"r{layer}": gates("weight_hh"),
        f"b{layer}": torch.hstack([gates("bias_ih"), gates("bias_hh")]),
    }


def export_step(model: OrdinalGru) -> bytes:
    """The graph that `edge.analysis.ordinal.network.Network` runs."""
    n_hidden, node = model.gru.hidden_size, helper.make_node
    slopes, intercepts = model.ordistic()
    constants = {
        "mixing": model.mixing,
        "offsets": model.offsets,
        "readout": model.readout.weight.T,
        "readout_bias": model.readout.bias,
        "slopes": slopes[None],
        "intercepts": intercepts,
        "first_axis": torch.tensor([0]),
        "last_axis": torch.tensor([1]),
    }
    nodes = [
        node("Gemm", ["column_db", "mixing", "offsets"], ["centred"]),
        node("Unsqueeze", ["centred", "first_axis"], ["h0"]),
        node("Split", ["previous"], [f"previous{layer}" for layer in range(N_LAYERS)]),
    ]
    for layer in range(N_LAYERS):
        weights = _layer_constants(model.gru, layer)
        constants |= weights
        inputs, outputs = [f"h{layer}", *weights, "", f"previous{layer}"], ["", f"h{layer + 1}"]
        nodes.append(node("GRU", inputs, outputs, hidden_size=n_hidden, linear_before_reset=1))
    nodes += [
        node("Concat", [f"h{layer + 1}" for layer in range(N_LAYERS)], ["state"], axis=0),
        node("Squeeze", [f"h{N_LAYERS}", "first_axis"], ["top"]),
        node("Gemm", ["top", "readout", "readout_bias"], ["scores"]),
        node("Squeeze", ["scores", "last_axis"], ["score"]),
        node("Gemm", ["scores", "slopes", "intercepts"], ["logits"]),
        node("Softmax", ["logits"], ["probabilities"]),
    ]

    def tensor(name: str, *shape: int | str) -> onnx.ValueInfoProto:
        return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape)

    score, probabilities, state = Step._fields
    graph = helper.make_graph(
        nodes,
        "ordinal",
        [tensor("column_db", "runs", _N_BINS), tensor("previous", N_LAYERS, "runs", n_hidden)],
        [
            tensor(score, "runs"),
            tensor(probabilities, "runs", len(LEVELS)),
            tensor(state, N_LAYERS, "runs", n_hidden),
        ],
        [
            numpy_helper.from_array(np.ascontiguousarray(values.detach().numpy()), name)
            for name, values in constants.items()
        ],
    )
    opsets = [helper.make_opsetid("", OPSET)]
    return bytes(helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString())
