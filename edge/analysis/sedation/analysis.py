"""Every 4 s: the sedation record."""

from pathlib import Path

import numpy as np

from edge.analysis.montage import Montage
from edge.analysis.records import Record, rounded
from edge.analysis.sedation.features import FEATURE_NAMES
from edge.analysis.sedation.index import Depth, DepthEstimator
from edge.analysis.sedation.measure import Measurement, Measurer
from edge.analysis.sedation.trees import Trees
from edge.dsp.core import Float64

_SPECTRAL_EDGE = FEATURE_NAMES.index("spectral_edge_hz")


def unknown_sedation(t: int, quality: str) -> Record:
    return {
        "kind": "sedation",
        "t": t,
        "quality": quality,
        "p_sedated": None,
        "index": None,
        "suppression_ratio": None,
        "rass": None,
        "rass_generic": None,
        "rass_confidence": None,
        "rass_calibrated": None,
        "rass_calibration_age_s": None,
        "rass_labels": None,
        "rass_ordinal": None,
        "spectral_edge_hz": None,
        "muscle_uv": None,
        "derivations": {},
        "spectrum_db": None,
    }


def sedation_record(measurement: Measurement, depth: Depth | None) -> Record:
    record = unknown_sedation(measurement.t, str(measurement.quality))
    for name, quality in measurement.quality_by_derivation.items():
        record["derivations"][name] = str(quality)
    if depth:
        record["p_sedated"] = rounded(depth.p_sedated, 3)
        record["index"] = rounded(depth.index, 1)
        record["suppression_ratio"] = rounded(depth.suppression_ratio, 3)
    if eeg := measurement.eeg:
        record["spectral_edge_hz"] = rounded(eeg.features.item(_SPECTRAL_EDGE), 1)
        record["muscle_uv"] = rounded(eeg.muscle_uv, 1)
        record["spectrum_db"] = np.rint(eeg.spectrum_db).astype(int).tolist()
    return record


class SedationAnalysis:
    def __init__(self, montage: Montage, models: Path | None = None) -> None:
        trees = Trees(models)
        self._measurer = Measurer(montage)
        self._estimator = DepthEstimator(trees)
        self.notices = self._measurer.leads.notices
        self.model_version = trees.version

    def analyse(self, t: int, epoch_uv: Float64) -> Record:
        """The record of the (channels, 1000) raw samples that end at `t`. NaN is a gap."""
        measurement = self._measurer.measure(t, epoch_uv)
        return sedation_record(measurement, self._estimator.update(measurement))
