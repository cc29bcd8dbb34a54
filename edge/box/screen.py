"""Tells the kiosk's waiting page what to show, through a script in the service's own folder."""

import contextlib
import json
import os
import time
from pathlib import Path


def _write(**state: object) -> None:
    if folder := os.environ.get("RUNTIME_DIRECTORY"):
        with contextlib.suppress(OSError):
            draft = Path(folder, "screen.draft")
            draft.write_text(f"show({json.dumps(state)});\n")
            draft.replace(draft.with_suffix(".js"))


def show_page(url: str) -> None:
    """The waiting page follows only a fresh address, so call this for as long as it is served."""
    _write(url=url, unix_s=time.time())


def show_mistake(message: str) -> None:
    _write(mistake=message)
