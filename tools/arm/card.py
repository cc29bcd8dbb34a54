"""A copy of the box's image, as a card that is put in a computer or in a virtual box."""

import json
import os
import subprocess
from pathlib import Path

CARD_BYTES = 8 * 2**30


def _run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


class Card:
    def __init__(self, image: Path, folder: Path) -> None:
        self.folder, self.path = folder, folder / "card.img"
        _run("cp", "--sparse=always", image, self.path)
        os.truncate(self.path, CARD_BYTES)
        table = json.loads(_run("sfdisk", "--json", self.path))["partitiontable"]
        boot_at, _, self._data_at = (512 * each["start"] for each in table["partitions"])
        self._boot = "-i", f"{self.path}@@{boot_at}"
        self.kernel, self.initrd = folder / "kernel", folder / "initrd"
        _run("mcopy", *self._boot, "::vmlinuz-*", self.kernel)
        _run("mcopy", *self._boot, "::initrd.img-*", self.initrd)
        self.kernel_options = self.read("cmdline.txt").strip()

    def read(self, name: str) -> str:
        return _run("mtype", *self._boot, f"::{name}")

    def put(self, file: Path, name: str) -> None:
        _run("mcopy", "-o", *self._boot, file, f"::{name}")

    def write(self, name: str, text: str) -> None:
        (self.folder / name).write_text(text)
        self.put(self.folder / name, name)

    def fetch_data(self) -> Path:
        """Copies the monitor's data folder out. The box must have shut down."""
        _run(
            "debugfs", "-R", f"rdump eeg-edge {self.folder}", f"{self.path}?offset={self._data_at}"
        )
        return self.folder / "eeg-edge"
