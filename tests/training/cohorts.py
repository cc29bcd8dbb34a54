"""Simulated cohorts, written as a researcher would have them."""

import csv

import edfio
import numpy as np

from edge.emulator.patient import SimulatedPatient

RATE_HZ, STATE_S = 125, 80


def write_case(path, depths, scores, seed, scale="rass"):
    """`STATE_S` at each depth in turn, with a score at the end of each."""
    states = [SimulatedPatient(["Fz"], RATE_HZ, 100 * seed + n, d) for n, d in enumerate(depths)]
    samples_uv = np.hstack([state.read(STATE_S * RATE_HZ)[0] for state in states])
    signal = edfio.EdfSignal(
        samples_uv, RATE_HZ, label="Fp1-F7", physical_dimension="uV", physical_range=(-999, 999)
    )
    edfio.Edf([signal]).write(path)
    rows = [f"{STATE_S * n},{score}\n" for n, score in enumerate(scores, 1)]
    path.with_suffix(".csv").write_text("".join([f"time_s,{scale}\n", *rows]))


def write_cohort(folder, n_patients):
    """The planted effect: from 50 years on, sedated EEG is fast instead of slow. Sex has none."""
    folder.mkdir(exist_ok=True)
    with (folder / "manifest.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["recording", "patient", "age", "sex"])
        for n in range(n_patients):
            is_old = n % 2
            write_case(folder / f"p{n}.edf", (95, 77 if is_old else 40), (0, -4), n)
            writer.writerow([f"p{n}.edf", f"<b>$P_{{{n}$", 65 if is_old else 25, "FM"[n // 2 % 2]])
    return folder
