"""The default method: the paper's classes and LPD, from features that hold up on real ICU EEG."""

import math
from collections.abc import Sequence

from edge.analysis.montage import Montage
from edge.analysis.patterns import names
from edge.analysis.patterns.background import background_features
from edge.analysis.patterns.bands import halved
from edge.analysis.patterns.discharges import find_discharges, transient_finder
from edge.analysis.patterns.epoch import Epoch
from edge.analysis.patterns.heartbeat import BeatFinder, heartbeat_share, without_heartbeat
from edge.analysis.patterns.leads import N_FULL_LEADS
from edge.analysis.patterns.rhythms import rhythm_features
from edge.analysis.patterns.rules import Features, Limits, Rule, limits_of
from edge.analysis.patterns.verdict import Measures, Verdict, verdict_by
from edge.analysis.patterns.waves import WaveBands
from edge.analysis.quality import Quality

HEARTBEAT_SHARE = 0.7
# Beyond these, an event is no more likely to be a discharge.
MAX_SCORED_ASYMMETRY, MAX_SCORED_UV, MAX_SCORED_SHARPNESS = 3.0, 100.0, 0.2
SCORE_TERMS = (
    "prominence",
    "contrast",
    "spike_contrast",
    "discharge_uv",
    "sharp_asymmetry",
    "sharpness",
    "regularity",
    "leads",
)
SCORE_WEIGHTS = tuple(f"weight_{term}" for term in SCORE_TERMS)
SCORE_OFFSET = "score_offset"

# Discharges that stand apart are a seizure only when they are fast.
_LARGE = (("ictal_uv", ">=", "large_seizure_uv"), ("discharge_score", "<", "clear_discharge_score"))
_FIELD = ("field", ">=", "seizure_field")
_SILENT = ("voltage_uv", "<", "isoelectric_uv")
_FEW_LEADS = ("leads", "<", "field_leads")
_RHYTHM = (
    ("rhythmicity", ">=", "seizure_rhythmicity"),
    ("rhythm_hz", ">=", "seizure_hz"),
    ("rhythm_hz", "<", "alpha_hz"),
    ("rhythm_uv", ">=", "seizure_rhythm_uv"),
)
_SUPPRESSED = (
    ("suppressed_share", ">=", "suppressed_share"),
    ("burst_uv", ">=", "burst_uv"),
    ("burst_ratio", ">=", "burst_ratio"),
)
_DISCHARGES = (
    ("discharge_score", ">=", "discharge_score"),
    ("discharges", ">=", "discharges"),
    ("discharge_uv", ">=", "discharge_uv"),
    ("fast_ratio", "<", "muscle_fast_ratio"),
    ("heartbeat", "<", "heartbeat"),
    ("spread", ">=", "discharge_spread"),
)
_GENERALISED = (*_DISCHARGES, ("asymmetry", "<", "lateralised_ratio"))
_LATERALISED = (
    *_DISCHARGES,
    ("side_ratio", ">=", "lateralised_ratio"),
    ("region_share", ">=", "region_share"),
)
RULES = (
    Rule(names.SEIZURE, [*_LARGE, _FIELD]),
    Rule(
        names.SEIZURE,
        [
            ("ictal_uv", ">=", "seizure_uv"),
            ("ictal_share", ">=", "seizure_share"),
            _FIELD,
            ("discharge_score", "<", "discharge_score"),
        ],
    ),
    Rule(
        names.SEIZURE,
        [
            ("discharge_rate_hz", ">=", "seizure_discharge_hz"),
            *_DISCHARGES,
            ("jitter", "<", "seizure_jitter"),
            ("side_ratio", ">=", "region_share"),
            ("region_share", ">=", "region_share"),
        ],
    ),
    Rule(names.SEIZURE, [*_RHYTHM, _FIELD]),
    # Few leads cannot show a field. Repetition must then tell a seizure from a movement.
    Rule(names.SEIZURE, [*_RHYTHM, _FEW_LEADS]),
    Rule(names.SEIZURE, [*_LARGE, _FEW_LEADS, ("rhythmicity", ">=", "large_seizure_rhythmicity")]),
    Rule(names.BURST_SUPPRESSION, [*_SUPPRESSED, ("burst_s", ">=", "long_burst_s")]),
    # Blinks are on both sides, blunt, and hardly reach beyond Fp1 and Fp2.
    Rule(names.GPD, [*_GENERALISED, ("eye_share", "<", "blink_eye_share")]),
    Rule(names.GPD, [*_GENERALISED, ("sharpness", ">=", "blink_sharpness")]),
    Rule(names.LPD, _LATERALISED),
    Rule(names.BURST_SUPPRESSION, [*_SUPPRESSED, ("burst_s", ">=", "burst_s")]),
    # Silence beside an active region, or among failing electrodes, is the electrodes' silence.
    Rule(names.ARTIFACT, [_SILENT, ("highest_voltage_uv", ">=", "low_voltage_uv")]),
    Rule(names.ARTIFACT, [_SILENT, ("working_share", "<", "isoelectric_working_share")]),
    Rule(names.ISOELECTRIC, [_SILENT, ("burst_uv", "<", "burst_uv")]),
    Rule(names.LOW_VOLTAGE, [("voltage_uv", "<", "low_voltage_uv")]),
    Rule(names.ARTIFACT, [("voltage_uv", ">=", "artifact_uv")]),
    Rule(names.ARTIFACT, [("high_low_ratio", ">=", "artifact_high_low_ratio")]),
    Rule(names.SLOWING, [("slow_fast_ratio", ">=", "slowing_ratio")]),
    # The waking rhythm is at the back, and the eyes' slow waves at the front.
    Rule(
        names.SLOWING,
        [
            ("slow_fast_ratio", ">=", "posterior_slowing_ratio"),
            ("posterior", ">=", "posterior"),
        ],
    ),
    Rule(names.ARTIFACT, [("voltage_uv", ">=", "largest_normal_uv")]),
)
_DISCHARGE_FEATURES = (
    *SCORE_TERMS[:-1],
    *("discharge_score", "discharges", "discharge_rate_hz", "jitter"),
    *("heartbeat", "spread", "eye_share", "fast_ratio", "asymmetry"),
)


def score_terms(features: Features) -> list[float]:
    """In the order of SCORE_TERMS. Each grows with the evidence for discharges."""
    ratios = (
        features["prominence"],
        features["contrast"],
        features["spike_contrast"],
        min(features["discharge_uv"] + 1, MAX_SCORED_UV),
        min(features["sharp_asymmetry"], MAX_SCORED_ASYMMETRY),
        min(features["sharpness"], MAX_SCORED_SHARPNESS),
    )
    # Chance peaks stand out more in few leads than in many.
    leads = -1 / features["leads"]
    return [*map(math.log, ratios), features["regularity"], leads]


def discharge_score(features: Features, limits: Limits) -> float:
    terms = zip(SCORE_WEIGHTS, score_terms(features), strict=True)
    return limits[SCORE_OFFSET] + sum(limits[weight] * term for weight, term in terms)


def with_scores(measures: Measures, limits: Limits) -> Measures:
    """The side with the clearer events speaks for both, unless the other has a focus of its own."""
    scored = {
        region: features | {"discharge_score": discharge_score(features, limits)}
        for region, features in measures.items()
    }
    leader = max(scored, key=lambda region: scored[region]["discharge_score"])
    leading = {name: scored[leader][name] for name in _DISCHARGE_FEATURES}
    leading_ratio, lateralised = scored[leader]["side_ratio"], limits["lateralised_ratio"]
    for region, features in scored.items():
        is_own_focus = min(features["side_ratio"], leading_ratio) >= lateralised
        if names.side_of(region) != names.side_of(leader) and not is_own_focus:
            features |= leading | {"side_ratio": 1 / leading_ratio}
    return scored


class ExtendedMethod:
    rules: Sequence[Rule] = RULES
    limit_names: Sequence[str] = (*limits_of(RULES), *SCORE_WEIGHTS, SCORE_OFFSET)

    def __init__(self, montage: Montage) -> None:
        self._finder = transient_finder(max(N_FULL_LEADS, len(montage.channels)))
        self._bands = WaveBands()
        self._beats = BeatFinder()

    def measure(self, epoch: Epoch) -> Measures:
        layout, beats = epoch.layout, self._beats.find(epoch.ecg_uv)
        leads_uv = epoch.leads_uv if beats is None else without_heartbeat(epoch.leads_uv, beats)
        waves = self._bands.split(halved(leads_uv) / layout.gains)
        events = {side: find_discharges(self._finder, waves, layout, side) for side in layout.sides}
        heartbeat = {side: heartbeat_share(found, beats) for side, found in events.items()}
        cardiac = [events[side].train for side in events if heartbeat[side] >= HEARTBEAT_SHARE]
        background = background_features(epoch, waves.broad, cardiac)
        rhythms = rhythm_features(waves, layout)
        whole_head = {
            "highest_voltage_uv": max(features["voltage_uv"] for features in background.values()),
            "working_share": epoch.states.count(Quality.OK) / len(epoch.states),
        }
        measures = {}
        for region in layout.regions:
            side = names.side_of(region)
            measures[region] = {
                **background[region],
                **whole_head,
                **rhythms[region],
                **events[side].features,
                "ictal_share": rhythms[region]["ictal_uv"] / background[region]["voltage_uv"],
                "region_share": events[side].region_shares[region],
                "heartbeat": heartbeat[side],
                "posterior": region.endswith("posterior"),
                "leads": len(layout.sides[side]),
            }
        return measures

    @staticmethod
    def judge(measures: Measures, regions: Sequence[str], limits: Limits) -> Verdict:
        return verdict_by(RULES, measures and with_scores(measures, limits), regions, limits)
