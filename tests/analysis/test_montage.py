import numpy as np
import pytest

from edge.analysis.montage import Mixer, Montage
from edge.channels import parse_labels
from edge.errors import InputError

POTENTIALS = {"Fp1": 1, "F7": 10, "T3": 100, "Cz": 1000, "A1": 10_000, "Ref": 100_000}


@pytest.mark.parametrize(
    "labels",
    [
        ["Fp1", "F7", "T3"],
        ["T3-A1", "Fp1-A1"],
        ["Fp1-F7", "F7-T3"],
        ["Cz-Fp1", "T3-Cz"],
        ["T3-Fp1"],
    ],
)
def test_any_wiring_gives_the_same_difference(labels):
    montage = Montage(parse_labels(labels))
    samples = np.array(
        [[POTENTIALS[c.electrode] - POTENTIALS[c.reference]] for c in montage.channels]
    )
    assert Mixer([montage.difference("Fp1", "T3")], len(labels)).mix(samples.astype(float)) == -99


def test_electrodes_on_different_references_have_no_difference():
    assert Montage(parse_labels(["Fp1-A1", "Fp2-A2"])).difference("Fp1", "Fp2") is None


def test_a_lone_unplaced_channel_is_frontal_with_a_notice():
    montage = Montage(parse_labels(["ECG", "EEG"]))
    assert montage.inputs == [1]
    assert "frontal" in montage.notices[0]


def test_several_unplaced_channels_are_not_guessed():
    with pytest.raises(InputError, match="--channels"):
        Montage(parse_labels(["EEG 1", "EEG 2"]))
