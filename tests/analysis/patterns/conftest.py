import json

import pytest

from edge.analysis.montage import Montage
from edge.analysis.patterns.analysis import PatternAnalysis
from edge.analysis.patterns.head import TEN_TWENTY
from edge.channels import parse_labels
from edge.emulator.patterns import PatternPatient


@pytest.fixture
def simulated():
    """Ten seconds of a pattern, once the simulator's filters have settled."""

    def make(pattern, electrodes=TEN_TWENTY, seed=0):
        return PatternPatient(pattern, electrodes, 250, seed).read(3000)[:, 500:]

    return make


@pytest.fixture
def read():
    """The pattern record of one epoch, as it is after a trip through JSON."""

    def analyse(epoch_uv, labels=TEN_TWENTY, ecg_uv=None, method="extended"):
        analysis = PatternAnalysis(Montage(parse_labels(labels)), method)
        return json.loads(json.dumps(analysis.analyse(10, epoch_uv, ecg_uv), allow_nan=False))[0]

    return analyse
