"""Plays scores over a track with the bedside's own calibration, which is far quicker than EEG."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.analysis.assessment import Assessment
from edge.analysis.rass.calibration import DEFAULT_RULE, Calibration
from edge.analysis.rass.lessons import Lesson
from edge.analysis.rass.levels import LEVELS
from edge.analysis.rass.prior import Prior
from edge.dsp.core import Float64
from edge.training.rass.tracks import Track


def predict(
    prior: Prior, track: Track, lessons: Sequence[Lesson], rows: slice, rule: str = DEFAULT_RULE
) -> Float64:
    calibration, observations = Calibration(prior, lessons, rule), track.observations[rows]
    features = calibration.features(track.t[rows], observations, prior.depth(observations))
    return np.array(calibration.levels(features, observations), float)


def replay(
    prior: Prior, track: Track, assessments: Sequence[Assessment], rule: str = DEFAULT_RULE
) -> Float64:
    """`rass` in each epoch, from the sorted assessments that came before it."""
    paired = track.lessons(assessments)
    lessons = [lesson for _, lesson in paired]
    starts = [0, *track.t.searchsorted([from_s for from_s, _ in paired], "right"), len(track.t)]
    return np.concatenate(
        [
            predict(prior, track, lessons[:count], slice(starts[count], starts[count + 1]), rule)
            for count in range(len(lessons) + 1)
        ]
    )


def repeat_last(t: Float64, assessments: Sequence[Assessment], otherwise: Float64) -> Float64:
    """The score before each `t`, or `otherwise` until there is one."""
    n_before = np.searchsorted([each.t for each in assessments], t)
    scores = np.array([np.nan, *(each.rass for each in assessments)])
    return np.where(n_before > 0, scores[n_before], otherwise)


def with_slips(
    assessments: Sequence[Assessment], share: float, rng: np.random.Generator
) -> list[Assessment]:
    """Moves a `share` of the scores by one level; inwards at the ends of the scale."""
    slipped = list(assessments)
    n_slips = int(share * len(slipped) + rng.random())
    for position in rng.permutation(len(slipped))[:n_slips]:
        rass, step = slipped[position].rass, int(rng.choice([-1, 1]))
        moved = rass + step if rass + step in LEVELS else rass - step
        slipped[position] = replace(slipped[position], rass=moved)
    return slipped


def one_lighter(assessments: Sequence[Assessment]) -> list[Assessment]:
    return [replace(each, rass=min(each.rass + 1, 0)) for each in assessments]
