"""Where a starting monitor stores its case, and whether it resumes the last one."""

import contextlib
import shutil
import sqlite3
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from edge.errors import InputError
from edge.monitor.store.case import Wiring
from edge.monitor.store.folder import DataFolder
from edge.monitor.store.journal import Journal

MIN_START_BYTES = 2**18  # with less, SQLite cannot even open the case


def claim_folder(path: Path, held: contextlib.ExitStack) -> tuple[DataFolder, str | None]:
    """The folder, locked until `held` closes. On a full disk, a temporary one and the fault."""
    folder = DataFolder(path)
    folder.lock()
    held.callback(folder.unlock)
    if shutil.disk_usage(folder.path).free >= MIN_START_BYTES:
        return folder, None
    folder = DataFolder(Path(held.enter_context(TemporaryDirectory())))
    folder.lock()
    held.callback(folder.unlock)
    return folder, "the disk is full. Free some space and restart"


def starting_case(data: DataFolder, wiring: Wiring) -> tuple[Path, list[str]]:
    """The last case if it is open and wired alike, or else a new one, and what to say about it."""
    notices = []
    for folder in data.case_folders()[-1:]:
        try:
            journal = Journal(folder)
        except (InputError, sqlite3.DatabaseError) as error:
            notices.append(f"The last case is left as it is, and a new one begun. {error}")
            break
        with contextlib.closing(journal):
            if journal.facts().get("ended_unix_s"):
                break
            if journal.wiring == wiring:
                return folder, notices
            notices.append("The amplifier or its wiring has changed, so this is a new case.")
            journal.note_facts(ended_unix_s=time.time())
            journal.flush()
    return data.create(wiring), notices
