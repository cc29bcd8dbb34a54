"""The ordinal model's card."""

import textwrap
from pathlib import Path

from edge.analysis.model_files import open_model
from edge.analysis.ordinal.network import FORMAT, MODEL_NAME, STAND_IN_LABELS
from edge.analysis.ordinal.spectrogram import STEP_S
from edge.training import cohort
from edge.training.study import Study

STAND_IN_NOTE = (
    "The levels are BIS stand-ins, not RASS scored by a nurse: BIS of 90 or more is 0, "
    "80-89 is -1, 70-79 is -2, 60-69 is -3, 40-59 is -4 and under 40 is -5. "
    "This mapping is not validated."
)

_PUBLIC_DATA = """\
- {n_patients} surgical patients, one frontal channel: Li Ma, "EEG and BIS raw data", figshare 2017,
  doi 10.6084/m9.figshare.5589841. CC BY 4.0, according to its mirrors.
- {n_volunteers} young volunteers at rest, taken as RASS 0: Zyma et al., PhysioNet eegmat 1.0.0.
  ODC-By 1.0, according to a mirror.

It has seen no intensive-care patient. The measured figures are in `docs/results/ordinal.md`."""

_OWN_DATA = """\
- {n_patients} patients of your own cohort, labelled with {scales}.

`eeg-edge evaluate ordinal` on that cohort measures it."""

_CARD = """\
# Ordinal GRU

Two GRU layers of {n_hidden} units and an ordistic layer, which give `rass_ordinal` from the frontal
spectrogram. Its burn-in is {burn_in_s} s.
For research only: this is not a certified medical device.

| File | Content |
|---|---|
| `ordinal.onnx` | One step, from a spectrum and a state to a score, six probabilities and a state |
| `ordinal.json` | The format version, the labels, the burn-in, the bins and the graph's checksum |

It is rebuilt by `eeg-edge train ordinal --seed {seed}`.

## Training data

{data}

| Level | Labelled minutes of the patients' EEG |
|---|---|
{minutes}

## Limits

- It does not adapt to the patient, and it cannot see agitation.
- A level with few labelled minutes is seldom given.
- Suppression is handled by a rule outside the network.
- A brain slowed by illness or sleep is expected to read as sedated, and one on ketamine as light.
"""


def model_card(study: Study, folder: Path) -> str:
    manifest = open_model(MODEL_NAME, folder, FORMAT).manifest
    data = (_PUBLIC_DATA if (study.data / "anaesthesia").is_dir() else _OWN_DATA).format(
        n_patients=len({entry.patient for entry in cohort.labelled_cases(study.data)}),
        n_volunteers=len(cohort.awake_recordings(study.data)),
        scales=" and ".join(cohort.scales_of(study.data)).upper(),
    )
    if manifest["labels"] == STAND_IN_LABELS:
        data = f"{textwrap.fill(STAND_IN_NOTE, 100)}\n\n{data}"
    steps = manifest["n_steps_by_level"].items()
    return _CARD.format(
        n_hidden=manifest["n_hidden"],
        burn_in_s=manifest["burn_in_steps"] * STEP_S,
        seed=study.seed,
        data=data,
        minutes="\n".join(f"| {level} | {n * STEP_S / 60:.0f} |" for level, n in steps),
    )
