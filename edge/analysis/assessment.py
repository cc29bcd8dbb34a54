"""A nurse's RASS score."""

import math
from dataclasses import dataclass

from edge.errors import InputError

MIN_RASS, MAX_RASS = -5, 4


@dataclass(frozen=True)
class Assessment:
    """`t` is when the patient was seen. One with the `id` of an earlier one corrects it."""

    id: int
    t: float
    rass: int

    def __post_init__(self) -> None:
        if type(self.rass) is not int or not MIN_RASS <= self.rass <= MAX_RASS:
            raise InputError(f"RASS must be a whole number from {MIN_RASS} to +{MAX_RASS}.")
        if not (math.isfinite(self.t) and self.t >= 0):
            raise InputError("An assessment cannot be from before the case began.")
