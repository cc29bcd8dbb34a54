"""Fits the population prior: the correction of the index, and then one pass of AROW."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.analysis.rass.levels import LEVELS, one_vs_rest
from edge.analysis.rass.observation import BACKGROUND, INDEX, N_BANDS, SPECTRA
from edge.analysis.rass.prior import KNOTS, N_FEATURES, Prior, correction_inputs
from edge.analysis.rass.spectrogram import N_SLOTS, on_common_spectrum
from edge.dsp.arow import Classifiers
from edge.dsp.core import Float64
from edge.errors import InputError
from edge.training import cohort
from edge.training.rass.tracks import Track

MIN_ROWS = 30
ROWS_PER_TRACK, MAX_ROWS = 1000, 20_000  # so that a long case counts no more than a short one
RIDGE_PENALTY = 1.0  # against the sum over independent recordings of their mean squared error
CONSTANT_PENALTY_SHARE = 1e-3
HUBER_POINTS, N_REWEIGHTINGS = 2.0, 3
BACKGROUND_JITTER_DB = 0.5
MIN_SPREAD = 4.0
# After a plain pass the covariance is too small to adapt. So the whole population counts for
# only this many assessments.
POPULATION_WEIGHT = 100
INITIAL_VARIANCE = 0.3


def thinned(tracks: Sequence[Track]) -> list[Track]:
    """Of each track, labelled epochs that are spread evenly over it."""
    limit = min(ROWS_PER_TRACK, -(-MAX_ROWS // max(1, len(tracks))))
    samples = []
    for track in tracks:
        rows = np.flatnonzero(np.isfinite(track.depths(training=True)))
        chosen = np.linspace(0, len(rows) - 1, min(limit, len(rows)), dtype=int)
        samples.append(track.only(rows[chosen]))
    if (n_rows := sum(len(track.t) for track in samples)) < MIN_ROWS:
        raise InputError(
            f"Training has {n_rows} clean epochs with a score, and needs {MIN_ROWS}. "
            "Add patients, or check the assessments' times."
        )
    return samples


def _fit_correction(inputs: Float64, index: Float64, errors: Float64, n_tracks: int) -> Float64:
    """Robust ridge regression, with weights common to all knots and each knot's own."""
    knot_shares = [np.interp(index, KNOTS, alone) for alone in np.eye(len(KNOTS))]
    shares = np.column_stack([np.ones(len(index)), *knot_shares])
    design = (shares[:, :, None] * inputs[:, None]).reshape(len(index), -1)
    penalties = np.full((shares.shape[1], inputs.shape[1]), RIDGE_PENALTY * len(index) / n_tracks)
    penalties[:, 0] *= CONSTANT_PENALTY_SHARE
    weights = np.ones(len(index))
    for _ in range(N_REWEIGHTINGS + 1):
        weighted = design.T * weights
        solution = np.linalg.solve(weighted @ design + np.diag(penalties.flat), weighted @ errors)
        weights = 1 / np.maximum(1, np.abs(design @ solution - errors) / HUBER_POINTS)
    by_knot = solution.reshape(len(KNOTS) + 1, -1)
    return np.asarray(by_knot[0] + by_knot[1:])


def fit_prior(tracks: Sequence[Track], seed: int) -> Prior:
    samples = thinned(tracks)
    observations = np.vstack([track.observations for track in samples])
    depths = np.concatenate([track.depths(training=True) for track in samples])
    index, backgrounds_db = observations[:, INDEX], observations[:, BACKGROUND]
    background_db = backgrounds_db.mean(axis=0)
    scatter = np.cov(backgrounds_db.T) + BACKGROUND_JITTER_DB**2 * np.eye(len(background_db))
    inputs = correction_inputs(observations, background_db)
    spectra_db = on_common_spectrum(observations[:, SPECTRA].reshape(-1, N_SLOTS, N_BANDS))

    # Before the pass, each classifier believes in the level that the depth lies in.
    means = np.zeros((len(LEVELS), N_FEATURES))
    means[:, : len(LEVELS)] = one_vs_rest(LEVELS)
    prior = Prior(
        background_db=background_db,
        whitening=np.linalg.cholesky(np.linalg.inv(scatter)),
        correction=_fit_correction(inputs, index, depths - index, len(tracks)),
        spread=np.array(MIN_SPREAD),
        spectrum_db=spectra_db[:, 0].mean(axis=0),
        means=means,
        covariance=INITIAL_VARIANCE * np.eye(N_FEATURES),
        typical_variance=np.array(1.0),
    )
    depth = prior.depth(observations)
    features = prior.features(observations, depth)
    order = np.random.default_rng(seed).permutation(len(depths))
    classifiers = Classifiers(prior.means, prior.covariance)
    signs = one_vs_rest(cohort.level_of(depths).astype(np.intp))
    classifiers.learn(features[order], signs[order], "arow", len(depths) / POPULATION_WEIGHT)
    covariance = classifiers.covariances().mean(axis=0)
    return replace(
        prior,
        spread=np.array(max(MIN_SPREAD, np.abs(depth - depths).mean())),
        means=classifiers.means,
        covariance=covariance,
        typical_variance=np.array(np.median(((features @ covariance) * features).sum(axis=1))),
    )
