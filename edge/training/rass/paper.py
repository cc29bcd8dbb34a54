"""The model of Zheng et al. as printed: the spectra alone, a slow filter and one-vs-rest AROW."""

from collections.abc import Sequence

import numpy as np

from edge.analysis.assessment import Assessment
from edge.analysis.rass.levels import LEVELS, one_vs_rest
from edge.analysis.rass.spectrogram import BINS_HZ, N_BINS, on_common_spectrum
from edge.dsp.arow import Classifiers
from edge.dsp.core import Float64
from edge.training.cohort import ASSESSED_SPAN_S
from edge.training.rass.tracks import Track

BAND_WIDTH_HZ = 5
N_BANDS = 6
TOP_SHARE = 100 / 480  # of the features, as in the paper's figure 8


class PaperModel:
    """One pass over `tracks`. It has 120 features for each slot that they fill, and a constant."""

    def __init__(self, tracks: Sequence[Track], seed: int) -> None:
        parts_db = np.vstack([on_common_spectrum(track.paper_db.astype(float)) for track in tracks])
        self._slots = parts_db.any(axis=(0, 2))
        self._mean_db = parts_db.mean(axis=0)
        self._deviation_db = np.maximum(parts_db.std(axis=0), 1)
        features = np.vstack([self._features(track) for track in tracks])
        levels = np.concatenate([track.levels(training=True) for track in tracks])
        order = np.random.default_rng(seed).permutation(len(levels))
        n_features = features.shape[1]
        classifiers = Classifiers(np.zeros((len(LEVELS), n_features)), np.eye(n_features))
        classifiers.learn(features[order], one_vs_rest(levels[order].astype(np.intp)))
        self._means, self._covariances = classifiers.means, classifiers.covariances()

    def _features(self, track: Track) -> Float64:
        scaled = (
            on_common_spectrum(track.paper_db.astype(float)) - self._mean_db
        ) / self._deviation_db
        used = scaled[:, self._slots].reshape(len(track.t), self._slots.sum() * N_BINS)
        return np.column_stack([used, np.ones(len(used))])

    def replay(
        self, track: Track, assessments: Sequence[Assessment], rule: str, covariance_scale: float
    ) -> Float64:
        """The level in each epoch. Each score labels the minute before it, once that has passed."""
        classifiers = Classifiers(self._means, covariance_scale * self._covariances)
        features = self._features(track)
        scores = features @ classifiers.means.T
        ends = [*track.t.searchsorted([each.t for each in assessments], "right"), len(track.t)]
        for each, end, next_end in zip(assessments, ends, ends[1:], strict=False):
            labelled = features[track.t.searchsorted(each.t - ASSESSED_SPAN_S, "right") : end]
            classifiers.learn(labelled, one_vs_rest(np.full(len(labelled), each.rass)), rule)
            scores[end:next_end] = features[end:next_end] @ classifiers.means.T
        return np.asarray(LEVELS[scores.argmax(axis=1)], float)

    def top_weights_by_band(self) -> Float64:
        """The share of the largest weights in each band of 5 Hz."""
        sizes = np.abs(self._means[:, :-1]).mean(axis=0)
        top = np.argsort(-sizes)[: round(TOP_SHARE * len(sizes))]
        bands = (BINS_HZ[top % N_BINS] // BAND_WIDTH_HZ).astype(int).clip(max=N_BANDS - 1)
        return np.bincount(bands, minlength=N_BANDS) / len(top)
