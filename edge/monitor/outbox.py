"""How far the stored records have been sent on, across cases and restarts."""

import contextlib
import json
import time
from dataclasses import dataclass
from pathlib import Path

from edge.analysis.records import Record
from edge.errors import InputError
from edge.monitor.store.case import Case
from edge.monitor.supervisor import Monitor

FORMAT = 1
SAVE_S = 60.0  # after a crash, what was sent since then is sent again


@dataclass(frozen=True)
class Batch:
    case: Case
    records: list[tuple[int, Record]]


class Outbox:
    """It begins at the start of the current case, unless `path` holds an earlier place."""

    def __init__(self, monitor: Monitor, path: Path) -> None:
        self._monitor, self._path = monitor, path
        journal = monitor.case.journal
        self._case_id, self._number = journal.id, 0
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads(path.read_text())
            if saved["format"] == FORMAT:
                self._case_id, self._number = str(saved["case"]), int(saved["number"])
        if self._case_id == journal.id:
            self._number = min(self._number, journal.n_found)
        self.save()

    def next_batch(self, limit: int) -> Batch:
        journal = self._monitor.case.journal
        while self._case_id != journal.id:
            folders = self._monitor.folder.case_folders()
            ids = [folder.name for folder in folders]
            position = ids.index(self._case_id) if self._case_id in ids else -1
            with contextlib.suppress(InputError):  # a damaged case must not hold up the others
                if position >= 0:
                    case = Case(folders[position])
                    if records := case.after(self._number, limit):
                        return Batch(case, records)
            later = [each for each in ids if each > self._case_id]
            self._case_id, self._number = min([*later, journal.id]), 0
        return Batch(journal, journal.after(self._number, limit))

    def mark_sent(self, batch: Batch) -> None:
        self._number = batch.records[-1][0]
        if time.monotonic() - self._saved_s >= SAVE_S:
            self.save()

    def save(self) -> None:
        self._saved_s = time.monotonic()
        place = {"format": FORMAT, "case": self._case_id, "number": self._number}
        draft = self._path.with_suffix(".part")
        with contextlib.suppress(OSError):  # a full disk has an alarm of its own
            draft.write_text(json.dumps(place))
            draft.replace(self._path)
