"""The discharge score: a weighted sum that is above zero for periodic discharges."""

import math
import operator

from edge.analysis.patterns import names
from edge.analysis.patterns.rules import Features, Limits
from edge.analysis.patterns.verdict import Measures

# Beyond these, an event is no more likely to be a discharge.
MAX_SCORED_FOCALITY, MAX_SCORED_UV, MAX_SCORED_SHARPNESS = 3.0, 100.0, 0.2
MAX_SCORED_SLOWNESS = 6.0
N_SIDE_LEADS = 8  # of a full montage
SCORE_TERMS = (
    "prominence",
    "side_slowness",
    "spike_contrast",
    "discharge_uv",
    "focality",
    "sharpness",
    "regularity",
    "leads",
)
SCORE_WEIGHTS = tuple(f"weight_{term}" for term in SCORE_TERMS)
SCORE_OFFSET = "score_offset"
_DISCHARGE_FEATURES = (
    *SCORE_TERMS[:-1],
    *("discharge_score", "discharges", "discharge_rate_hz", "jitter"),
    *("contrast", "heartbeat", "spread", "eye_share", "fast_ratio", "asymmetry"),
)


def score_terms(features: Features) -> list[float]:
    """In the order of SCORE_TERMS. Each grows with the evidence for discharges."""
    # Chance peaks stand out more in few leads than in many, and are always on one side.
    fewness = 1 / features["leads"]
    focality = min(max(features["focality"], 1.0), MAX_SCORED_FOCALITY)
    return [
        math.log(features["prominence"]),
        math.log(min(max(features["side_slowness"], 1.0), MAX_SCORED_SLOWNESS)),
        math.log(features["spike_contrast"]),
        math.log(min(features["discharge_uv"] + 1, MAX_SCORED_UV)),
        math.log(focality) * (1 - fewness) ** 2,
        math.log(min(features["sharpness"], MAX_SCORED_SHARPNESS)),
        features["regularity"],
        1 / N_SIDE_LEADS - fewness,
    ]


def discharge_score(features: Features, limits: Limits) -> float:
    weights = map(limits.__getitem__, SCORE_WEIGHTS)
    return float(limits[SCORE_OFFSET] + sum(map(operator.mul, weights, score_terms(features))))


def with_scores(measures: Measures, limits: Limits) -> Measures:
    """The side with the clearer events speaks for both, unless the other has a focus of its own."""
    scores: dict[str, float] = {}  # the terms belong to a side, so its regions share one score
    scored = {}
    for region, features in measures.items():
        side = names.side_of(region)
        if side not in scores:
            scores[side] = discharge_score(features, limits)
        scored[region] = {**features, "discharge_score": scores[side], "side_score": scores[side]}
    leading_side = max(scores, key=scores.__getitem__)
    leader = next(scored[region] for region in scored if names.side_of(region) == leading_side)
    leading = {name: leader[name] for name in _DISCHARGE_FEATURES}
    leading["side_ratio"] = 1 / leader["side_ratio"]
    for region, features in scored.items():
        least_ratio = min(features["side_ratio"], leader["side_ratio"])
        if names.side_of(region) != leading_side and least_ratio < limits["lateralised_ratio"]:
            features |= leading
    return scored
