"""What the pipeline costs on unlike inputs of 19 channels. Usage: python -m benchmarks.inputs"""

import timeit
from functools import partial

import numpy as np

from benchmarks.comparisons import SITES
from edge.analysis.pipeline import CYCLE_S, Pipeline
from edge.channels import parse_labels
from edge.emulator.patient import SimulatedPatient
from edge.emulator.patterns import PatternPatient

N_SAMPLES = 250 * CYCLE_S
NOISE = np.random.default_rng(0).standard_normal((len(SITES), N_SAMPLES))
INPUTS = {
    "anaesthesia": SimulatedPatient(SITES, 250, depth=45).read(N_SAMPLES),
    "seizing": PatternPatient("seizure", SITES, 250, 0).read(N_SAMPLES),
    "noisy": 50 * NOISE,
    "iso-electric": 0.6 * NOISE,
    "flat": 0 * NOISE,
    "denormal": 1e-40 * NOISE,
}

if __name__ == "__main__":
    for name, samples_uv in INPUTS.items():
        pipeline = Pipeline(parse_labels(SITES), 250)
        cost_s = np.median(timeit.repeat(partial(pipeline.push, samples_uv), number=1, repeat=100))
        assert not pipeline.faults
        print(
            f"{name}: {1000 * cost_s:.1f} ms for {CYCLE_S} s, {CYCLE_S / cost_s:,.0f} x real time"
        )
