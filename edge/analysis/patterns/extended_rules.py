"""The extended method's decision tree. The first rule that holds names a region's class."""

from edge.analysis.patterns import names
from edge.analysis.patterns.rules import Rule

# Discharges that stand apart are a seizure only when they are fast.
_LARGE = (("ictal_uv", ">=", "large_seizure_uv"), ("side_score", "<", "clear_discharge_score"))
_FAST = ("discharge_rate_hz", ">=", "seizure_discharge_hz")
_FIELD = ("field", ">=", "seizure_field")
_SILENT = ("voltage_uv", "<", "isoelectric_uv")
_SLOW = ("slow_fast_ratio", ">=", "slowing_ratio")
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
    Rule(names.SEIZURE, [_LARGE[0], _FIELD, _FAST]),
    Rule(
        names.SEIZURE,
        [
            ("ictal_uv", ">=", "seizure_uv"),
            ("ictal_share", ">=", "seizure_share"),
            _FIELD,
            ("side_score", "<", "discharge_score"),
        ],
    ),
    Rule(
        names.SEIZURE,
        [
            _FAST,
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
    Rule(names.LOW_VOLTAGE, [("voltage_uv", "<", "low_voltage_uv"), ("by_the_eyes", "<", "yes")]),
    # Healthy EEG is smallest on the forehead.
    Rule(names.LOW_VOLTAGE, [("voltage_uv", "<", "forehead_low_voltage_uv")]),
    Rule(names.ARTIFACT, [("voltage_uv", ">=", "artifact_uv")]),
    Rule(names.ARTIFACT, [("high_low_ratio", ">=", "artifact_high_low_ratio")]),
    # Blinks are slow waves too: they stand out, and keep to Fp1 and Fp2.
    Rule(
        names.ARTIFACT,
        [
            ("eye_share", ">=", "blink_eye_share"),
            ("contrast", ">=", "blink_contrast"),
            ("posterior", "<", "yes"),
            _SLOW,
            ("slow_fast_ratio", "<", "blink_slowing_ratio"),
        ],
    ),
    Rule(names.SLOWING, [_SLOW]),
    # The waking rhythm is at the back, and the eyes' slow waves at the front.
    Rule(
        names.SLOWING,
        [
            ("slow_fast_ratio", ">=", "posterior_slowing_ratio"),
            ("posterior", ">=", "yes"),
        ],
    ),
    # The eyes keep no rhythm, so rhythmic delta needs no allowance for them.
    Rule(
        names.SLOWING,
        [
            ("slow_fast_ratio", ">=", "posterior_slowing_ratio"),
            ("rhythmicity", ">=", "delta_rhythmicity"),
            ("rhythm_hz", "<", "seizure_hz"),
        ],
    ),
    Rule(names.ARTIFACT, [("voltage_uv", ">=", "largest_normal_uv")]),
)
