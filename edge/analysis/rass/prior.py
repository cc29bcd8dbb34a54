"""The population model, from which every case starts."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Self

import numpy as np

from edge.analysis.model_files import Model, open_model, write_model
from edge.analysis.rass.levels import EDGES, LEVELS
from edge.analysis.rass.observation import BACKGROUND, INDEX, N_BANDS, SPECTRA, SUPPRESSION
from edge.analysis.rass.spectrogram import N_SLOTS, on_common_spectrum
from edge.dsp.core import Float64

MODEL_NAME, MODEL_FILE, FORMAT = "rass", "rass.prior.json", 1
STAND_IN_LABELS = "bis-stand-in"

# The background's weights change with the index, linearly between these values of it.
KNOTS = np.array([35.0, 50.0, 70.0, 95.0])
MAX_CORRECTION = 15.0
# Surgical patients are tense when awake, and a calm person lacks their muscle activity. So the
# correction loses its power to lower the index between these values of it.
AWAKE_INDICES = (80.0, 90.0)
# The correction fades out between these distances from the population's backgrounds, in standard
# deviations a band, and between these suppression ratios.
FOREIGN_DISTANCES, SUPPRESSED_RATIOS = (1.5, 2.5), (0.1, 0.4)
EDGE_WIDTH = 3.0  # of the index, over which one level's feature gives way to the next
SPECTRUM_SCALE_DB = 15.0
N_BACKGROUND = BACKGROUND.stop - BACKGROUND.start
N_FEATURES = len(LEVELS) + N_SLOTS * N_BANDS

_STEPS_TO_SHARES = np.diff(np.eye(len(LEVELS)), axis=0)
_FIRST_SHARE = np.eye(len(LEVELS))[0]
_SHAPES = {
    "background_db": (N_BACKGROUND,),
    "whitening": (N_BACKGROUND, N_BACKGROUND),
    "correction": (len(KNOTS), N_BACKGROUND + 2),
    "spread": (),
    "spectrum_db": (N_BANDS,),
    "means": (len(LEVELS), N_FEATURES),
    "covariance": (N_FEATURES, N_FEATURES),
    "typical_variance": (),
}
_POSITIVE = ("spread", "typical_variance")
_MAX_MAGNITUDE = 1e6


def _ramp(values: Float64, begins: float | Float64, ends: float | Float64) -> Float64:
    return np.minimum(np.maximum((values - begins) / (ends - begins), 0), 1)


def knot_shares(index: Float64) -> Float64:
    """(rows, `KNOTS`): how much each knot's weights count."""
    steps = _ramp(index[:, None], KNOTS[:-1], KNOTS[1:])
    shares = np.ones((len(index), len(KNOTS)))
    shares[:, 1:] = steps
    shares[:, :-1] -= steps
    return shares


def correction_inputs(observations: Float64, background_db: Float64) -> Float64:
    inputs = np.ones((len(observations), N_BACKGROUND + 2))
    inputs[:, 1] = observations[:, INDEX] - KNOTS.mean()
    inputs[:, 2:] = observations[:, BACKGROUND] - background_db
    return inputs


@dataclass(frozen=True)
class Prior:
    """`spread` is the usual error of `depth`, and `means` and `covariance` are AROW's."""

    background_db: Float64
    whitening: Float64
    correction: Float64
    spread: Float64
    spectrum_db: Float64
    means: Float64
    covariance: Float64
    typical_variance: Float64

    @classmethod
    def read(cls, model: Model) -> Self:
        content = model.read(MODEL_FILE)
        try:
            stored = json.loads(content)
            arrays = {name: np.array(stored[name], float) for name in _SHAPES}
            np.linalg.cholesky(arrays["covariance"])
        except (ValueError, TypeError, KeyError, RecursionError, OverflowError) as error:
            raise model.refusal(f"{MODEL_FILE} is not a prior") from error
        for name, values in arrays.items():
            lowest = 0 if name in _POSITIVE else -_MAX_MAGNITUDE
            is_in_range = np.all((lowest < values) & (values < _MAX_MAGNITUDE))
            if values.shape != _SHAPES[name] or not is_in_range:
                raise model.refusal(f"its {name} is not what this version reads")
        return cls(**arrays)

    def write(self, folder: Path, about: dict[str, object]) -> None:
        short = np.vectorize(lambda value: float(f"{value:.7g}"))
        stored = {field.name: short(getattr(self, field.name)).tolist() for field in fields(self)}
        content = json.dumps(stored, separators=(",", ":"), allow_nan=False) + "\n"
        write_model(MODEL_NAME, folder, FORMAT, about, {MODEL_FILE: content.encode()})

    def depth(self, observations: Float64) -> Float64:
        """The index, corrected by the background wherever that is of a kind seen in training."""
        index = observations[:, INDEX]
        inputs = correction_inputs(observations, self.background_db)
        correction = ((inputs @ self.correction.T) * knot_shares(index)).sum(axis=1)
        distance = np.sqrt(np.square(inputs[:, 2:] @ self.whitening).sum(axis=1) / N_BACKGROUND)
        doubt = np.maximum(
            _ramp(distance, *FOREIGN_DISTANCES),
            _ramp(observations[:, SUPPRESSION], *SUPPRESSED_RATIOS),
        )
        bounded = np.minimum(np.maximum(correction, -MAX_CORRECTION), MAX_CORRECTION)
        bounded -= np.minimum(bounded, 0) * _ramp(index, *AWAKE_INDICES)
        return np.asarray(index + (1 - doubt) * bounded)

    def features(self, observations: Float64, depth: Float64) -> Float64:
        """(rows, `N_FEATURES`): the level that `depth` lies in, and the smoothed spectra."""
        steps = _ramp(depth[:, None], EDGES - EDGE_WIDTH / 2, EDGES + EDGE_WIDTH / 2)
        spectra_db = observations[:, SPECTRA].reshape(-1, N_SLOTS, N_BANDS)
        parts_db = on_common_spectrum(spectra_db - self.spectrum_db)
        features = np.empty((len(depth), N_FEATURES))
        features[:, : len(LEVELS)] = _FIRST_SHARE + steps @ _STEPS_TO_SHARES
        features[:, len(LEVELS) :] = parts_db.reshape(-1, N_SLOTS * N_BANDS) / SPECTRUM_SCALE_DB
        return features


def open_rass_model(folder: Path | None) -> Model:
    return open_model(MODEL_NAME, folder, FORMAT)
