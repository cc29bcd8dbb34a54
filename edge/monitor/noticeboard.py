"""What the monitor currently shows, and the listeners that hear of every change."""

import math
import time
from collections.abc import Callable
from threading import RLock
from typing import Any

from edge.analysis.records import Record
from edge.monitor.alarms.engine import AlarmEngine
from edge.monitor.alarms.technical import Health, technical_conditions
from edge.monitor.inbox import Samples
from edge.monitor.store.journal import Journal
from edge.sources.amplifiers.device import Origin

# A result is withheld once its successor is this overdue.
STALE_S = {"sedation": 10.0, "pattern": 16.0, "interpretation": 16.0}


class Noticeboard:
    """Listeners are called on the monitor's threads, so they may only queue what they get."""

    def __init__(self) -> None:
        self.record_listeners: list[Callable[[Record], None]] = []
        self.sample_listeners: list[Callable[[Samples], None]] = []
        self._lock = RLock()

    def begin_case(self, journal: Journal) -> None:
        origin = Origin(journal.facts().get("origin", Origin.PATIENT))
        with self._lock:
            self._journal, self._origin = journal, origin
            self._latest: dict[str, tuple[Record, float]] = {}
            self._alarms = AlarmEngine()
            self._t = 0.0

    def mark_origin(self, origin: Origin) -> None:
        """A case that has had simulated EEG stays marked, whatever comes after."""
        if self._origin not in (origin, Origin.SIMULATED):
            self._origin = origin
            self._journal.note_facts(origin=origin.value)

    def post_samples(self, samples: Samples) -> None:
        for listener in self.sample_listeners:
            listener(samples)

    def post_event(self, record: Record) -> None:
        with self._lock:
            if self._origin == Origin.SIMULATED:
                record = record | {"simulated": True}
            for listener in self.record_listeners:
                listener(record)

    def post_results(self, records: list[Record], taken_s: float) -> None:
        with self._lock:
            for record in records:
                if record["kind"] in STALE_S:
                    self._latest[record["kind"]] = record, taken_s
                self.post_event(record)

    def post_health(self, t: float, health: Health) -> None:
        with self._lock:
            self._t = t
            self._log(self._alarms.update(t, technical_conditions(health), technical=True))

    def acknowledge(self, name: str | None = None) -> None:
        with self._lock:
            self._log(self._alarms.acknowledge(self._t, name))

    def pause_audio(self, is_paused: bool = True) -> None:
        with self._lock:
            self._alarms.pause_audio(time.monotonic(), is_paused)

    def _log(self, records: list[Record]) -> None:
        self._journal.add(records)
        for record in records:
            self.post_event(record)

    def status(self) -> dict[str, Any]:
        with self._lock:
            now_s = time.monotonic()
            status: dict[str, Any] = {}
            for kind, stale_s in STALE_S.items():
                record, taken_s = self._latest.get(kind, (None, -math.inf))
                status[kind] = record if now_s - taken_s <= stale_s else None
            return status | {
                "origin": self._origin.value,
                "simulated": self._origin == Origin.SIMULATED,
                "alarms": self._alarms.showing(),
                "audio_paused_s": round(self._alarms.audio_paused_s(now_s), 1),
            }
