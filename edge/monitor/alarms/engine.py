"""Which alarms are showing and sounding, given the conditions that hold."""

from dataclasses import dataclass
from typing import Any, Literal

from edge.analysis.records import Record

Priority = Literal["high", "medium", "low"]
PRIORITIES: tuple[Priority, ...] = ("high", "medium", "low")
AUDIO_PAUSE_S = 120.0


@dataclass(frozen=True)
class Condition:
    name: str
    priority: Priority
    message: str
    technical: bool = False


@dataclass
class _Alarm:
    condition: Condition
    since_t: float
    holds: bool = True
    acknowledged: bool = False

    def describe(self) -> dict[str, Any]:
        return {**vars(self.condition), "since_t": self.since_t}


class AlarmEngine:
    """Every change is returned as an `alarm` record. High alarms latch until acknowledged."""

    def __init__(self) -> None:
        self._alarms: dict[str, _Alarm] = {}
        self._paused_until_s = -AUDIO_PAUSE_S

    def update(self, t: float, conditions: list[Condition], technical: bool) -> list[Record]:
        """`conditions` are all those that now hold, of the technical or of the clinical ones."""
        records = []
        holding = {condition.name: condition for condition in conditions}
        for name, condition in holding.items():
            alarm = self._alarms.get(name)
            if alarm is None or not alarm.holds:
                self._alarms[name] = alarm = _Alarm(condition, t)
                records.append(_record(t, alarm, "raised"))
            alarm.condition = condition
        for name, alarm in list(self._alarms.items()):
            if alarm.condition.technical == technical and alarm.holds and name not in holding:
                alarm.holds = False
                latches = alarm.condition.priority == "high" and not alarm.acknowledged
                records.append(_record(t, alarm, "latched" if latches else "cleared"))
                if not latches:
                    del self._alarms[name]
        return records

    def acknowledge(self, t: float, name: str | None = None) -> list[Record]:
        """One alarm, or all."""
        records = []
        for alarm in list(self._alarms.values()):
            if name in (None, alarm.condition.name) and not alarm.acknowledged:
                alarm.acknowledged = True
                records.append(_record(t, alarm, "acknowledged"))
                if not alarm.holds:
                    records.append(_record(t, alarm, "cleared"))
                    del self._alarms[alarm.condition.name]
        return records

    def pause_audio(self, now_s: float, is_paused: bool = True) -> None:
        self._paused_until_s = now_s + AUDIO_PAUSE_S * is_paused

    def audio_paused_s(self, now_s: float) -> float:
        return max(0.0, self._paused_until_s - now_s)

    def showing(self) -> list[dict[str, Any]]:
        """The most urgent first."""
        alarms = sorted(self._alarms.values(), key=lambda a: PRIORITIES.index(a.condition.priority))
        return [
            alarm.describe() | {"latched": not alarm.holds, "acknowledged": alarm.acknowledged}
            for alarm in alarms
        ]


def _record(t: float, alarm: _Alarm, state: str) -> Record:
    return {"kind": "alarm", "t": t, "state": state, **alarm.describe()}
