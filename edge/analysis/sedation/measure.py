"""From one raw 4 s epoch to its quality, suppression and features."""

import math
from dataclasses import dataclass

import numpy as np

from edge.analysis import bandpass
from edge.analysis.montage import Mixer, Montage
from edge.analysis.quality import DerivationChecker, InputChecker, Quality, first_fault
from edge.analysis.sedation.features import N_EPOCH, PASS_BAND_HZ, FeatureExtractor
from edge.analysis.sedation.leads import choose_leads
from edge.analysis.sedation.suppression import QuietDetector, SuppressionMeter, is_jolt
from edge.dsp.core import Float64

RECENT_SUPPRESSION_S = 8


@dataclass(frozen=True)
class FrontalEeg:
    """What a usable epoch showed. Arrays are medians across the `derivations` in use."""

    derivations: list[str]
    features: Float64
    density: Float64
    muscle_uv: float
    suppressed_share: float
    recent_suppression_ratio: float
    suppression_ratio: float


@dataclass(frozen=True)
class Measurement:
    t: int
    quality: Quality
    quality_by_derivation: dict[str, Quality]
    eeg: FrontalEeg | None


class Measurer:
    def __init__(self, montage: Montage) -> None:
        self.leads = choose_leads(montage)
        self.extractor = FeatureExtractor()
        self._names = [derivation.name for derivation in self.leads.all]
        n_rows, n_primary = len(self._names), len(self.leads.primary)
        self._primary = range(n_primary)
        self._spare = range(n_primary, n_primary + len(self.leads.spare))
        if not n_rows:
            return
        self._mixer = Mixer(self.leads.all, len(montage.channels))
        self._inputs = InputChecker([montage.channels[row] for row in self._mixer.rows], N_EPOCH)
        self._uses = self._mixer.uses[:, self._mixer.rows]
        self._derivations = DerivationChecker(n_rows, N_EPOCH)
        # Steeper above than the paper's filter: amplifiers differ too much beyond 25 Hz.
        self._filter = bandpass.EpochFilter(bandpass.design(*PASS_BAND_HZ, 2, 8), n_rows)
        self._quiet = QuietDetector(n_rows)
        self._suppression = SuppressionMeter()

    def measure(self, t: int, epoch_uv: Float64) -> Measurement:
        """`epoch_uv` is (the montage's channels, 1000) and ends at `t`."""
        if not self._primary:
            return Measurement(t, Quality.NO_FRONTAL_ELECTRODE, {}, None)
        raw_uv = self._mixer.mix(epoch_uv)
        filtered_uv = self._filter.process(raw_uv)
        inputs = self._inputs.check(epoch_uv[self._mixer.rows])
        faults = dict(zip(inputs, np.array(list(inputs.values())) @ self._uses.T, strict=True))
        for reason, mask in self._derivations.check(raw_uv, filtered_uv).items():
            faults[reason] = mask | faults[reason] if reason in faults else mask
        qualities = first_fault(faults)
        clean = np.array([quality is Quality.OK for quality in qualities])
        self._filter.restart(~clean)

        rows = [row for row in self._primary if clean[row]]
        passing = [qualities[row] for row in self._primary if qualities[row].is_passing_artefact]
        if not rows and not passing:
            rows = [row for row in self._spare if clean[row]]
        by_derivation = {self._names[row]: qualities[row] for row in (*self._primary, *rows)}

        # A spare row holds the reference's noise, so it has a say only while it is in use.
        clean[self._spare] = False
        clean[rows] = True
        share = self._quiet.share(filtered_uv, clean & bool(rows))
        peaks_uv, steps_uv = self._derivations.peak_uv, self._derivations.largest_step_uv
        jolt = any(is_jolt(peaks_uv[row], steps_uv[row]) for row in rows or self._primary)
        if self._suppression.update(share, jolt):
            return Measurement(t, Quality.BLOCKED, by_derivation, None)
        if share is None:
            return Measurement(t, (*passing, qualities[0])[0], by_derivation, None)

        ratio = self._suppression.ratio()
        used_uv = filtered_uv.take(rows, axis=0)
        density = self.extractor.density(used_uv)
        features = self.extractor.extract(used_uv, density, ratio)
        eeg = FrontalEeg(
            derivations=[self._names[row] for row in rows],
            # There are at most two rows, whose median is their mean.
            features=(features[0] + features[-1]) / 2,
            density=np.add(density[0], density[-1], dtype=float) / 2,
            muscle_uv=math.sqrt(sum(self._derivations.muscle_uv2[row] for row in rows) / len(rows)),
            suppressed_share=share,
            recent_suppression_ratio=self._suppression.ratio(RECENT_SUPPRESSION_S),
            suppression_ratio=ratio,
        )
        return Measurement(t, Quality.OK, by_derivation, eeg)
