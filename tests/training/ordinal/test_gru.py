import numpy as np
import onnx
import pytest
import torch
from onnx import numpy_helper

from edge.analysis.model_files import shipped_folder
from edge.analysis.ordinal.network import N_LAYERS, Network
from edge.channels import Channel
from edge.emulator.patient import SimulatedPatient
from edge.training.amplifiers import Amplifier
from edge.training.cohort import Signal
from edge.training.ordinal import batches
from edge.training.ordinal.examples import Examples, _columns
from edge.training.ordinal.gradient import score_gradient
from edge.training.ordinal.gru import SCORE_SPAN, OrdinalGru, export_step
from edge.training.ordinal.learning import burn_in_steps


def constants(graph):
    initializers = onnx.load_from_string(graph).graph.initializer
    return {each.name: torch.tensor(numpy_helper.to_array(each)) for each in initializers}


@pytest.fixture(scope="module")
def twin():
    """The shipped weights, back in PyTorch."""
    saved = constants((shipped_folder() / "ordinal.onnx").read_bytes())
    model = OrdinalGru(len(saved["readout"]), np.zeros(49, np.float32)).eval()
    state = model.state_dict() | {
        "offsets": saved["offsets"],
        "readout.weight": saved["readout"].T,
        "readout.bias": saved["readout_bias"],
        "spacings": (saved["slopes"][0].diff() / SCORE_SPAN).log(),
        "log_priors": saved["intercepts"] + saved["slopes"][0] ** 2 / 2,
    }
    for layer in range(N_LAYERS):
        parts = saved[f"w{layer}"][0], saved[f"r{layer}"][0], *saved[f"b{layer}"][0].chunk(2)
        for name, part in zip(("weight_ih", "weight_hh", "bias_ih", "bias_hh"), parts, strict=True):
            update, reset, new = part.chunk(3)
            state[f"gru.{name}_l{layer}"] = torch.cat([reset, update, new])
    model.load_state_dict(state)
    return model


@pytest.fixture(scope="module")
def hour_db(data):
    whole = Signal.read(data / "anaesthesia" / "case03.edf")
    return _columns(Signal(whole.channels, whole.samples_uv[:, : 125 * 4000], 125))[1][:1800]


def test_onnx_and_pytorch_agree_over_an_hour_of_steps(twin, hour_db):
    assert len(hour_db) == 1800
    with torch.no_grad():
        scores, logits = twin(torch.from_numpy(hour_db)[:, None])
    network, steps = Network(None), []
    for column_db in hour_db:
        steps.append(
            network.step(column_db[None], steps[-1].state if steps else network.blank_state(1))
        )
    assert np.ptp(scores.numpy()) > 3
    assert np.abs([s.score for s in steps] - scores.numpy()).max() < 1e-4
    assert np.abs([s.probabilities for s in steps] - logits.softmax(-1).numpy()).max() < 1e-4


def test_the_export_still_gives_the_shipped_graph(twin):
    shipped, exported = (shipped_folder() / "ordinal.onnx").read_bytes(), export_step(twin)
    assert onnx.load_from_string(exported).graph.node == onnx.load_from_string(shipped).graph.node
    torch.testing.assert_close(constants(exported), constants(shipped), atol=1e-4, rtol=0)


def test_the_gradient_map_is_that_of_autograd(twin, hour_db):
    columns_db = torch.tensor(hour_db[:120], requires_grad=True)
    twin(columns_db[:, None])[0][-1, 0].backward()
    expected = columns_db.grad.numpy()
    found = score_gradient(Network(None), hour_db[:120])
    np.testing.assert_allclose(found, expected, atol=0.01 * np.abs(expected).max())


def test_a_slower_network_has_a_longer_burn_in(twin, hour_db):
    examples = [Examples("a", hour_db, np.full(len(hour_db), 50.0))]
    slow = OrdinalGru(twin.gru.hidden_size, hour_db[0]).eval()
    slow.load_state_dict(twin.state_dict())
    slow.gru.bias_ih_l1.data.chunk(3)[1].add_(2)  # the update gate keeps more of the old state
    assert 1 < burn_in_steps(twin, examples, 0) < burn_in_steps(slow, examples, 0)


def test_an_amplifier_applied_to_the_spectrum_is_the_amplifier():
    signal = Signal([Channel("EEG")], SimulatedPatient(["Fz"], 250, depth=45).read(30000), 250)
    amplifier = Amplifier(0.5, 0.15, highpass_hz=0.5, lowpass_hz=27, lowpass_order=2)
    expected = _columns(signal.through(amplifier))[1].mean(axis=0)
    found = batches._through(amplifier, _columns(signal)[1]).mean(axis=0)
    flat = slice(2, -6)  # 1.5-22 Hz: beyond, the bedside's own filter would shape the added noise
    np.testing.assert_allclose(found[flat], expected[flat], atol=0.5)


def test_every_run_holds_a_label_however_sparse_they_are(monkeypatch):
    monkeypatch.setattr(batches, "SPLICED_SHARE", 0)
    depths = np.full(2000, np.nan)
    depths[[0, 900, 1999]] = 35, 65, 95
    columns_db = np.zeros((2000, 49), np.float32)
    _, drawn = batches.Batches([Examples("a", columns_db, depths)], 0).draw(50)
    assert np.isfinite(drawn).any(axis=0).all()
    assert not columns_db.any()
