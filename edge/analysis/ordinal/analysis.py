"""Every 4 s: `rass_ordinal`."""

from pathlib import Path

from edge.analysis.montage import Montage
from edge.analysis.ordinal.level import LevelEstimator
from edge.analysis.ordinal.network import Network
from edge.analysis.ordinal.spectrogram import Spectrogram
from edge.analysis.records import Record
from edge.dsp.core import Float64


class OrdinalAnalysis:
    """`labels` is the scale that the model learned, such as `bis-stand-in` or `rass`."""

    def __init__(self, montage: Montage, models: Path | None = None) -> None:
        network = Network(models)
        self._spectrogram = Spectrogram(montage)
        self._estimator = LevelEstimator(network)
        self.notices: list[str] = []
        self.model_version = network.version
        self.labels = network.labels

    def analyse(self, t: int, epoch_uv: Float64, sedation: Record) -> Record:
        """The field to add to `sedation`, the record of this raw (channels, 1000) epoch."""
        level = self._estimator.update(t, self._spectrogram.columns(epoch_uv, sedation), sedation)
        return {"rass_ordinal": level.rass if level else None}
