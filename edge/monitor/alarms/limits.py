"""The limits that a ward may set."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from edge.errors import InputError

RANGES = {
    "seizure_s": (0, 300),
    "discharges_s": (0, 300),
    "suppression_s": (0, 300),
    "asymmetry_s": (0, 3600),
    "target_delay_s": (8, 3600),
    "assessment_due_min": (0, 1440),
    "index_low": (0, 100),
    "index_high": (0, 100),
    "rass_low": (-5, 0),
    "rass_high": (-5, 0),
}
_TARGETS = (("index_low", "index_high"), ("rass_low", "rass_high"))


@dataclass(frozen=True)
class AlarmLimits:
    """A time of 0 switches its alarm off. A target is for each patient, so none is preset."""

    seizure_s: int = 30
    discharges_s: int = 60
    suppression_s: int = 60
    asymmetry_s: int = 120
    target_delay_s: int = 120
    assessment_due_min: int = 240
    index_low: int | None = None
    index_high: int | None = None
    rass_low: int | None = None
    rass_high: int | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            value = getattr(self, name)
            is_unset = value is None and any(name in target for target in _TARGETS)
            if not is_unset and not (type(value) is int and low <= value <= high):
                raise InputError(f"{name} must be a whole number from {low} to {high}.")
        for low_name, high_name in _TARGETS:
            bottom, top = self.target(low_name.removesuffix("_low"))
            if bottom > top:
                raise InputError(f"{low_name} must not be above {high_name}.")

    def target(self, field: str) -> tuple[float, float]:
        """The range for `index` or `rass`."""
        low, high = getattr(self, f"{field}_low"), getattr(self, f"{field}_high")
        return -math.inf if low is None else low, math.inf if high is None else high

    def changed(self, values: Mapping[str, int | None]) -> Self:
        if unknown := values.keys() - RANGES.keys():
            raise InputError(f"There is no limit {min(unknown)[:40]!r}. Use {', '.join(RANGES)}.")
        return replace(self, **values)  # type: ignore[arg-type]
