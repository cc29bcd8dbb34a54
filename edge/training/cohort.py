"""The recordings that models learn from, and what their labels say about each epoch."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from edge.analysis.assessment import Assessment
from edge.analysis.pipeline import Pipeline
from edge.analysis.records import Record
from edge.analysis.settings import Settings
from edge.blocks import Gap
from edge.channels import Channel
from edge.dsp.core import Float64
from edge.sources.assessments import Assessments, read_assessments
from edge.sources.files import open_recording
from edge.sources.manifest import CohortEntry, read_cohort
from edge.training.amplifiers import Amplifier

BIS_DELAY_S = 20  # a BIS monitor trails the EEG by about this much
BIS_INTERVAL_S = 5
ASSESSED_SPAN_S = 60  # a score describes the minute before it (Ramaswamy et al., section 2.3)
# Where each score lies on the index. These are this project's convention, not validated.
DEPTH_OF_MOAAS = {0: 35, 1: 50, 2: 65, 3: 75, 4: 85, 5: 95}
DEPTH_OF_RASS = {-5: 35, -4: 50, -3: 65, -2: 75, -1: 85, 0: 95}


@dataclass(frozen=True)
class Signal:
    """A whole recording in memory, as (channels, samples) with NaN in its gaps."""

    channels: list[Channel]
    samples_uv: Float64
    rate_hz: float

    @classmethod
    def read(cls, path: Path, channels: str | None = None, rate_hz: float | None = None) -> Self:
        recording = open_recording(path, channels, rate_hz)
        n_channels = len(recording.channels)
        blocks = [
            np.full((n_channels, block.n_samples), np.nan) if isinstance(block, Gap) else block
            for block in recording.blocks()
        ]
        return cls(recording.channels, np.hstack(blocks), recording.rate_hz)

    @classmethod
    def of(cls, entry: CohortEntry) -> Self:
        return cls.read(entry.recording, entry.channels, entry.rate_hz)

    def through(self, amplifier: Amplifier) -> Self:
        samples_uv, rate_hz = amplifier.record(self.samples_uv, self.rate_hz)
        # The other amplifier's offset and gain have moved the rails.
        channels = [replace(channel, rails_uv=(-np.inf, np.inf)) for channel in self.channels]
        return type(self)(channels, samples_uv, rate_hz)

    def records(self, settings: Settings, assessments: Iterable[Assessment] = ()) -> list[Record]:
        """What `analyze` would emit. A fault in an analysis is an error here."""
        pipeline = Pipeline(self.channels, self.rate_hz, settings)
        records = list(pipeline.run([self.samples_uv], assessments))
        for record in records:
            if record["kind"] == "fault":
                raise RuntimeError(f"{record['analysis']} failed: {record['message']}")
        return records


def labelled_cases(data: Path) -> list[CohortEntry]:
    """`data` is a manifest, a folder of recordings, or the public data with its `anaesthesia`."""
    surgical = data / "anaesthesia"
    return read_cohort(surgical if surgical.is_dir() else data)


def awake_recordings(data: Path) -> list[Path]:
    """The public data's healthy volunteers, one file each. Another cohort has none."""
    return sorted((data / "patterns").glob("healthy*.edf"))


def assessments_of(entry: CohortEntry) -> Assessments:
    start = open_recording(entry.recording, entry.channels, entry.rate_hz).start
    return read_assessments(entry.assessments, start)


def scores_at(assessments: Assessments, t: Float64, *, training: bool) -> Float64:
    """The score that describes the epoch ending at each `t`, or NaN.

    BIS is shifted by its delay for training, and never for scoring.
    """
    times_s, scores = assessments.times_s, assessments.scores
    if assessments.scale == "bis":
        t = t + BIS_DELAY_S * training
        after = np.searchsorted(times_s, t).clip(max=len(times_s) - 1)
        before = (after - 1).clip(min=0)
        nearest = np.where(abs(times_s[after] - t) < abs(times_s[before] - t), after, before)
        return np.where(abs(times_s[nearest] - t) <= BIS_INTERVAL_S / 2, scores[nearest], np.nan)
    following = np.searchsorted(times_s, t).clip(max=len(times_s) - 1)
    ahead_s = times_s[following] - t
    return np.where((ahead_s >= 0) & (ahead_s < ASSESSED_SPAN_S), scores[following], np.nan)


def depths_at(assessments: Assessments, t: Float64, *, training: bool) -> Float64:
    """`scores_at`, on the scale of the index."""
    scores = scores_at(assessments, t, training=training)
    if assessments.scale == "bis":
        return scores
    depths = DEPTH_OF_RASS if assessments.scale == "rass" else DEPTH_OF_MOAAS
    return np.interp(scores, list(depths), list(depths.values()))
