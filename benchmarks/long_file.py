"""The memory that `analyze` takes for 2 h and for 24 h of 19 simulated channels.

Usage: python -m benchmarks.long_file
"""

import os
import subprocess
import tempfile
from pathlib import Path

import edfio

from edge.emulator.patient import CYCLE_S, SimulatedPatient
from edge.emulator.signals import TEN_TWENTY
from tests.rig import COMMAND

SITES = TEN_TWENTY.split(",")
RECORD_COUNT = slice(236, 244)


def write_repeats(path, hours):
    scale = {"physical_dimension": "uV", "physical_range": (-999, 999)}
    rows = zip(SITES, SimulatedPatient(SITES, 250).read(250 * CYCLE_S), strict=True)
    content = edfio.Edf([edfio.EdfSignal(row, 250, label=s, **scale) for s, row in rows]).to_bytes()
    header = bytearray(content[: 256 * (len(SITES) + 1)])
    header[RECORD_COUNT] = b"%-8d" % (3600 * hours)
    with path.open("wb") as file:
        file.write(header)
        file.writelines([content[len(header) :]] * (3600 * hours // CYCLE_S))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "long.edf")
        for hours in (2, 24):
            write_repeats(path, hours)
            child = subprocess.Popen([*COMMAND, "analyze", path, "--jsonl", os.devnull])
            _, status, usage = os.wait4(child.pid, 0)
            assert status == 0
            peak_mb = usage.ru_maxrss * 1024 / 1e6
            print(f"{hours} h: {peak_mb:.0f} MB at most, {usage.ru_utime:.0f} s")
