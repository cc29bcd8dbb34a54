"""The default method: the paper's classes and LPD, from features that hold up on real ICU EEG."""

from collections.abc import Sequence

from edge.analysis.montage import Montage
from edge.analysis.patterns import names
from edge.analysis.patterns.background import background_features
from edge.analysis.patterns.bands import halved
from edge.analysis.patterns.discharges import find_discharges, transient_finder
from edge.analysis.patterns.epoch import Epoch
from edge.analysis.patterns.extended_rules import RULES
from edge.analysis.patterns.heartbeat import BeatFinder, heartbeat_share, without_heartbeat
from edge.analysis.patterns.leads import N_FULL_LEADS
from edge.analysis.patterns.rhythms import rhythm_features
from edge.analysis.patterns.rules import Limits, Rule, limits_of
from edge.analysis.patterns.score import SCORE_OFFSET, SCORE_WEIGHTS, with_scores
from edge.analysis.patterns.verdict import Measures, Verdict, verdict_by
from edge.analysis.patterns.waves import WaveBands
from edge.analysis.quality import Quality

HEARTBEAT_SHARE = 0.7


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
        background = background_features(epoch, waves, cardiac)
        rhythms = rhythm_features(waves, layout)
        whole_head = {
            "highest_voltage_uv": max(features["voltage_uv"] for features in background.values()),
            "working_share": epoch.states.count(Quality.OK) / len(epoch.states),
        }
        measures = {}
        for region in layout.regions:
            side = names.side_of(region)
            on_side = [background[other] for other in background if names.side_of(other) == side]
            measures[region] = {
                **background[region],
                **whole_head,
                **rhythms[region],
                **events[side].features,
                "ictal_share": rhythms[region]["ictal_uv"] / background[region]["voltage_uv"],
                "region_share": events[side].region_shares[region],
                "heartbeat": heartbeat[side],
                "side_slowness": max(features["slow_fast_ratio"] for features in on_side),
                "by_the_eyes": layout.by_the_eyes[region],
                "posterior": region.endswith("posterior"),
                "leads": len(layout.sides[side]),
            }
        return measures

    @staticmethod
    def judge(measures: Measures, regions: Sequence[str], limits: Limits) -> Verdict:
        return verdict_by(RULES, measures and with_scores(measures, limits), regions, limits)
