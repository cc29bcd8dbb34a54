"""Fits the bagged trees and exports them as one ONNX graph."""

import numpy as np
import onnx
from onnx import helper, numpy_helper
from skl2onnx import to_onnx
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge
from sklearn.preprocessing import StandardScaler

from edge.dsp.core import Float32, Float64

SEDATED_BELOW, AWAKE_FROM = 60.0, 80.0
N_TREES, MIN_LEAF_ROWS, INPUT_SHARE = 30, 10, 0.2
MAX_LEAVES = 700  # bounds memory and time per epoch; 4,000 is no more accurate
RIDGE_ALPHA = 300.0
N_PROJECTION_COPIES = 4  # each split draws from a share of the inputs; copies raise their odds
PROBABILITY_WEIGHT = 0.3  # of p_sedated against index / 100, in choosing splits
OPSETS = {"": 17, "ai.onnx.ml": 3}
_UNUSED_ATTRIBUTES = ("nodes_hitrates", "nodes_missing_value_tracks_true")


def _projections(inputs: Float32, depths: Float64) -> tuple[Float32, Float32]:
    """Linear estimates of the whole, the light and the deep range, as weights and offsets.

    Trees split on one input at a time, and miss a trend that is spread thinly over many.
    """
    targets = np.c_[depths, depths.clip(SEDATED_BELOW, AWAKE_FROM), depths.clip(max=SEDATED_BELOW)]
    scaler = StandardScaler()
    ridge = Ridge(RIDGE_ALPHA).fit(scaler.fit_transform(inputs.astype(float)), targets)
    weights = ridge.coef_ / scaler.scale_
    offsets = ridge.intercept_ - weights @ scaler.mean_
    return (
        np.repeat(weights.T, N_PROJECTION_COPIES, axis=1).astype(np.float32),
        np.repeat(offsets, N_PROJECTION_COPIES).astype(np.float32),
    )


def _graph(trees: onnx.NodeProto, weights: Float32, offsets: Float32) -> bytes:
    forest = helper.make_node(trees.op_type, ["extended"], ["weighted"], domain=trees.domain)
    forest.attribute.extend(a for a in trees.attribute if a.name not in _UNUSED_ATTRIBUTES)
    scales = np.array([1, 1 / PROBABILITY_WEIGHT], np.float32)
    constants = {"weights": weights, "offsets": offsets, "scales": scales}
    graph = helper.make_graph(
        [
            helper.make_node("Gemm", ["inputs", "weights", "offsets"], ["projections"]),
            helper.make_node("Concat", ["inputs", "projections"], ["extended"], axis=1),
            forest,
            helper.make_node("Mul", ["weighted", "scales"], ["depth"]),
        ],
        "sedation",
        [helper.make_tensor_value_info("inputs", onnx.TensorProto.FLOAT, [None, len(weights)])],
        [helper.make_tensor_value_info("depth", onnx.TensorProto.FLOAT, [None, 2])],
        [numpy_helper.from_array(values, name) for name, values in constants.items()],
    )
    opsets = [helper.make_opsetid(domain, version) for domain, version in OPSETS.items()]
    model = helper.make_model(graph, opset_imports=opsets, ir_version=8)
    return bytes(model.SerializeToString())


def fit_forest(inputs: Float32, depths: Float64, seed: int) -> bytes:
    """The ONNX graph that `edge.analysis.sedation.trees.Trees` runs."""
    weights, offsets = _projections(inputs, depths)
    extended = np.hstack([inputs, inputs @ weights + offsets])
    sedated = ((AWAKE_FROM - depths) / (AWAKE_FROM - SEDATED_BELOW)).clip(0, 1)
    forest = ExtraTreesRegressor(
        N_TREES,
        min_samples_leaf=MIN_LEAF_ROWS,
        max_leaf_nodes=MAX_LEAVES,
        max_features=INPUT_SHARE,
        bootstrap=True,
        random_state=seed,
    ).fit(extended, np.c_[depths / 100, PROBABILITY_WEIGHT * sedated])
    (trees,) = to_onnx(forest, extended[:1], target_opset=OPSETS).graph.node
    return _graph(trees, weights, offsets)
