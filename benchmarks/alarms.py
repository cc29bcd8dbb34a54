"""Alarms on the real recordings, and the delay after a simulated seizure's onset.

Usage: EEG_EDGE_DATA=DIR python -m benchmarks.alarms
"""

import os
from collections import Counter
from pathlib import Path

import numpy as np

from edge.analysis.settings import Settings
from edge.channels import parse_labels
from edge.emulator.patient import SimulatedPatient
from edge.emulator.patterns import PatternPatient
from edge.emulator.signals import TEN_TWENTY
from edge.monitor.alarms.limits import AlarmLimits
from edge.monitor.alarms.replay import with_alarms
from edge.training.cohort import Signal

SITES = TEN_TWENTY.split(",")


def raised(signal):
    records = signal.records(Settings(analyses=("sedation", "patterns")))
    return [r for r in with_alarms(records, AlarmLimits()) if r.get("state") == "raised"]


def seizure_delay_s(seed):
    """The onset falls on each second of the 10 s epoch in turn."""
    onset_s = 60 + seed % 10
    before = SimulatedPatient(SITES, 250, seed, depth=50).read(250 * onset_s)
    samples_uv = np.hstack([before, PatternPatient("seizure", SITES, 250, seed).read(250 * 120)])
    alarms = raised(Signal(parse_labels(SITES), samples_uv, 250))
    return next((r["t"] - onset_s for r in alarms if r["name"] == "seizure"), np.inf)


if __name__ == "__main__":
    data = Path(os.environ["EEG_EDGE_DATA"])
    for pattern in ("anaesthesia/*.edf", "patterns/healthy*.edf"):
        hours, counts = 0.0, Counter()
        for path in sorted(data.glob(pattern)):
            signal = Signal.read(path)
            hours += signal.samples_uv.shape[1] / signal.rate_hz / 3600
            for alarm in raised(signal):
                counts[alarm["name"]] += 1
                print(f"  {path.stem} at {alarm['t']} s: {alarm['name']}")
        print(f"{pattern}: {hours:.1f} h, {counts.total() / hours:.2f} an hour, {dict(counts)}")
    delays_s = [seizure_delay_s(seed) for seed in range(20)]
    print(f"Seizure alarm: median {np.median(delays_s)} s, from {min(delays_s)} to {max(delays_s)}")
