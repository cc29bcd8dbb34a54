"""Draws stretches of spectrogram to learn from, each as another amplifier would have seen it."""

from collections.abc import Sequence

import numpy as np

from edge.analysis.ordinal.network import LEVELS, MEMORY_STEPS
from edge.analysis.ordinal.spectrogram import BIN_HZ, FREQUENCIES_HZ
from edge.dsp.core import Float32, Float64
from edge.training.amplifiers import Amplifier
from edge.training.cohort import level_of
from edge.training.ordinal.examples import Examples

BALANCE = 0.25  # 0 draws levels as often as they occur, and 1 draws them equally often
VOLUNTEER_SHARE = 0.12
SPLICED_SHARE = 0.15  # begin with somebody else's EEG, so that the network learns to let go
ALTERED_SHARE = 0.75
# Cautery comes only in deep anaesthesia. Unless noise comes at every level, it is read as depth.
NOISY_SHARE, NOISY_STEPS, NOISE_AT_15_HZ_DB, NOISE_SLOPES = 0.3, (2, 30), (0, 18), (0, 2)
RIPPLE_DB, N_RIPPLES = 1.1, 8  # a smooth random gain across frequency, as between two people
_CENTRES_HZ = FREQUENCIES_HZ + BIN_HZ / 2
_PHASES = np.linspace(0, np.pi, len(FREQUENCIES_HZ))
_RIPPLES_DB = RIPPLE_DB * np.sqrt(2 / N_RIPPLES) * np.cos(np.c_[1 : N_RIPPLES + 1] * _PHASES)


def _through(amplifier: Amplifier, columns_db: Float32) -> Float32:
    """`Amplifier.record`, done on the spectrum."""
    response = np.full(len(_CENTRES_HZ), amplifier.gain**2)
    if amplifier.highpass_hz:
        response /= 1 + (amplifier.highpass_hz / _CENTRES_HZ) ** 2
    if amplifier.lowpass_hz:
        response /= 1 + (_CENTRES_HZ / amplifier.lowpass_hz) ** (2 * amplifier.lowpass_order)
    density = np.exp(columns_db * np.float32(np.log(10) / 10)) * response.astype(np.float32)
    altered_db: Float32 = 10 * np.log10(density + amplifier.noise_uv_per_root_hz**2)
    return altered_db


class Batches:
    def __init__(self, examples: Sequence[Examples], seed: int) -> None:
        self._examples = examples
        self._rng = np.random.default_rng(seed)
        labelled = [np.flatnonzero(np.isfinite(each.depths)) for each in examples]
        self._owners = np.repeat(np.arange(len(examples)), [len(steps) for steps in labelled])
        self._steps = np.concatenate(labelled)
        depths = np.concatenate([e.depths[s] for e, s in zip(examples, labelled, strict=True)])
        classes = (level_of(depths) - LEVELS[0]).astype(int)
        volunteer = np.array([each.is_volunteer for each in examples])[self._owners]
        counts = np.bincount(classes[~volunteer], minlength=len(LEVELS)).clip(min=1)
        odds = counts[classes] ** -BALANCE
        if volunteer.any():
            odds[volunteer] = VOLUNTEER_SHARE * odds[~volunteer].sum() / volunteer.sum()
        self._cumulative_odds = odds.cumsum() / odds.sum()

    def _stretch(self) -> tuple[Float32, Float64]:
        """Holds a labelled step. Past the end of its recording, time runs backwards."""
        chosen = min(self._cumulative_odds.searchsorted(self._rng.random()), len(self._steps) - 1)
        owner = self._examples[self._owners[chosen]]
        n_steps = len(owner.depths)
        first = max(0, self._steps[chosen] - self._rng.integers(MEMORY_STEPS))
        steps = (first + np.arange(MEMORY_STEPS)) % (2 * n_steps)
        steps = np.minimum(steps, 2 * n_steps - 1 - steps)
        return owner.columns_db[steps], owner.depths[steps]

    def _add_noise(self, columns_db: Float32) -> None:
        rng = self._rng
        noisy_db = columns_db[rng.integers(MEMORY_STEPS) :][: rng.integers(*NOISY_STEPS)]
        slope_db = -10 * rng.uniform(*NOISE_SLOPES) * np.log10(_CENTRES_HZ / 15)
        noise_db = rng.uniform(*NOISE_AT_15_HZ_DB) + slope_db + rng.normal(0, 1.5, noisy_db.shape)
        noise_db += rng.normal(0, 2, (len(noisy_db), 1))
        noisy_db[:] = 10 * np.log10(10 ** (noisy_db / 10) + 10 ** (noise_db / 10))

    def draw(self, n_runs: int) -> tuple[Float32, Float64]:
        """(steps, runs, frequencies) columns, and their (steps, runs) depths."""
        runs = []
        for _ in range(n_runs):
            columns_db, depths = self._stretch()
            if self._rng.random() < SPLICED_SHARE:
                n_first = self._rng.integers(MEMORY_STEPS)
                columns_db[:n_first], depths[:n_first] = (p[:n_first] for p in self._stretch())
            if self._rng.random() < NOISY_SHARE:
                self._add_noise(columns_db)
            if self._rng.random() < ALTERED_SHARE:
                columns_db = _through(Amplifier.random(self._rng), columns_db)
            columns_db += (self._rng.standard_normal(N_RIPPLES) @ _RIPPLES_DB).astype(np.float32)
            runs.append((columns_db, depths))
        all_columns_db, all_depths = zip(*runs, strict=True)
        return np.stack(all_columns_db, axis=1), np.stack(all_depths, axis=1)
