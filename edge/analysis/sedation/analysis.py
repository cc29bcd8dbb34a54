"""Every 4 s: the sedation record."""

from pathlib import Path

import numpy as np

from edge.analysis.montage import Montage
from edge.analysis.records import Record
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
    record = unknown_sedation(measurement.t, measurement.quality.value)
    for name, quality in measurement.quality_by_derivation.items():
        record["derivations"][name] = quality.value
    if depth:
        record["p_sedated"] = round(depth.p_sedated, 3)
        record["index"] = round(depth.index, 1)
        record["suppression_ratio"] = round(depth.suppression_ratio, 3)
    if eeg := measurement.eeg:
        record["spectral_edge_hz"] = round(float(eeg.features[_SPECTRAL_EDGE]), 1)
        record["muscle_uv"] = round(eeg.muscle_uv, 1)
        density = (eeg.density[::2] + eeg.density[1::2]) / 2
        record["spectrum_db"] = np.rint(10 * np.log10(density + 1e-6)).astype(int).tolist()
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
