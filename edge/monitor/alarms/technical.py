"""Faults of the equipment, as alarm conditions."""

from collections.abc import Mapping
from dataclasses import dataclass

from edge.monitor.alarms.engine import Condition
from edge.monitor.alarms.limits import AlarmLimits

NO_DATA_S = 5.0
START_UP_S = 10.0
DISK_WARNING_HOURS = 24.0


@dataclass(frozen=True)
class Health:
    """`silent_s` counts from the last sample, or from the start if none has come."""

    silent_s: float
    has_streamed: bool
    link_message: str
    disk_hours_left: float | None
    recording_error: str | None
    analysis_faults: Mapping[str, str]
    output_faults: Mapping[str, str]
    patient_in_doubt: bool

    @property
    def has_no_data(self) -> bool:
        return self.silent_s > (NO_DATA_S if self.has_streamed else START_UP_S)


def technical_conditions(
    health: Health, unassessed_s: float, limits: AlarmLimits
) -> list[Condition]:
    found = []
    if health.has_no_data:
        found.append(Condition("no_data", "medium", f"No EEG. {health.link_message}", True))
    if health.recording_error:
        message = f"The EEG is not being recorded: {health.recording_error}. Monitoring goes on."
        found.append(Condition("recording_stopped", "medium", message, True))
    elif health.disk_hours_left is not None and health.disk_hours_left < DISK_WARNING_HOURS:
        message = f"The disk has room for {health.disk_hours_left:.1f} more hours. Free some space."
        found.append(Condition("disk_low", "low", message, True))
    if health.analysis_faults:
        message = (
            f"Analysis fault in {', '.join(health.analysis_faults)}. Those values are missing."
        )
        found.append(Condition("analysis_fault", "medium", message, True))
    if health.output_faults:
        found.append(
            Condition("output_fault", "low", " ".join(health.output_faults.values()), True)
        )
    if health.patient_in_doubt:
        message = "After a break: is this the same patient? Earlier RASS scores are set aside."
        found.append(Condition("confirm_patient", "low", message, True))
    if 0 < 60 * limits.assessment_due_min <= unassessed_s:
        found.append(Condition("assessment_due", "low", "A RASS assessment is due.", True))
    return found
