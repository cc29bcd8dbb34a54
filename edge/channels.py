"""What a channel measures, read from its label as users and devices write it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from edge.errors import InputError

COMMON_REFERENCE = "Ref"
UNUSED = "-"
MIN_RATE_HZ, MAX_RATE_HZ = 64.0, 5000.0

_SITE = re.compile(r"(FP|AF|FC|FT|CP|TP|PO|F|C|T|P|O)(Z|[1-9]|10)")
_OLDER_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
_SEDLINE_NAMES = {"L1": "Fp1", "R1": "Fp2", "L2": "F7", "R2": "F8"}
_PLAIN_REFERENCES = {"", "REF", "REF1", "0", "ORG", "G2"}
_NOT_EEG = re.compile(
    r"\b[HVLR]?(ECG|EKG|EOG|EMG)|\b(RESP|TEMP|SAO2|SPO2|PLETH|EVENT|STATUS|TRIG|MARKER|STI\b"
    r"|PHOTIC|ACC|[LR]OC\b|DC ?\d)"
)


@dataclass(frozen=True)
class Channel:
    """One input: `electrode` minus `reference`. Samples at or past `rails_uv` are saturated.

    `electrode` is None when the label names no scalp position; such a channel is not analysed.
    """

    label: str
    electrode: str | None = None
    reference: str = COMMON_REFERENCE
    rails_uv: tuple[float, float] = (-math.inf, math.inf)

    @property
    def name(self) -> str:
        """The label in this project's spelling, such as `T3` or `Fp1-F7`."""
        if self.electrode is None:
            return self.label
        if self.reference == COMMON_REFERENCE:
            return self.electrode
        return f"{self.electrode}-{self.reference}"

    @property
    def is_ecg(self) -> bool:
        return re.search(r"\b(ECG|EKG)", self.label.upper()) is not None

    @property
    def may_be_eeg(self) -> bool:
        return self.label != UNUSED and not _NOT_EEG.search(self.label.upper())


def scalp_site(text: str) -> str | None:
    """`FP1` gives `Fp1` and `T7` gives `T3`; anything but a 10-10 position gives None."""
    match = _SITE.fullmatch(text.upper())
    if match is None:
        return None
    site = match[1].replace("FP", "Fp") + match[2].lower()
    return _OLDER_NAMES.get(site, site)


def parse_label(label: str) -> Channel:
    label = label.strip()
    unplaced = Channel(label)
    if not unplaced.may_be_eeg:
        return unplaced
    text = re.sub(r"^(EEG|POL)[\s_:-]*", "", label.upper())
    if bracketed := re.search(r"\((.+)\)", text):
        outside = text[: bracketed.start()].strip()
        text = outside if scalp_site(outside) else bracketed[1]
    elif text in _SEDLINE_NAMES and label.upper().startswith("EEG"):
        text = _SEDLINE_NAMES[text]
    first, second, *_ = *re.split(r"[\s\-\u2010-\u2015\u2212:/_]+", text.replace(".", "")), ""
    electrode = scalp_site(first)
    if electrode is None:
        return unplaced
    if second in _PLAIN_REFERENCES:
        return Channel(label, electrode)
    return Channel(label, electrode, scalp_site(second) or second)


def parse_labels(labels: Sequence[str]) -> list[Channel]:
    """Reads a file's labels together, since only the whole set shows that `F7` is a socket."""
    channels = [parse_label(label) for label in labels]
    if {"A3", "B3"} <= {channel.label.upper().removeprefix("EEG ") for channel in channels}:
        return [Channel(channel.label) for channel in channels]
    return channels


def rename(inputs: Sequence[Channel], channel_list: str) -> list[Channel]:
    """Names `inputs` in order from a list such as `Fp1,Fp2,F7,F8,-,-,-,-`."""
    names = [name.strip() for name in channel_list.split(",")]
    if len(names) != len(inputs):
        raise InputError(
            f"--channels lists {len(names)} names, but there are {len(inputs)} inputs. "
            f"Give one name for each input in order, with {UNUSED} for an unused one."
        )
    channels = [parse_label(name) for name in names]
    seen = set()
    for channel in channels:
        if channel.electrode is None and channel.may_be_eeg and channel.label.upper() != "EEG":
            raise InputError(
                f"--channels: {channel.label!r} is not an electrode position. Use a 10-20 name "
                f"such as Fp1, a pair such as Fp1-F7, ECG, or {UNUSED} for an unused input."
            )
        if channel.electrode is not None and channel.name in seen:
            raise InputError(f"--channels names {channel.name} twice. Name each input once.")
        seen.add(channel.name)
    return [replace(new, rails_uv=old.rails_uv) for new, old in zip(channels, inputs, strict=True)]


def check_rate(rate_hz: float) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"A sample rate of {rate_hz:g} Hz cannot be analysed. "
            f"Record at {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
        )
