"""What the analysis emits: dictionaries that are valid JSON as they stand."""

import math
from collections.abc import Mapping
from typing import Any, SupportsFloat

Record = dict[str, Any]
_SCALES = [10.0**digits for digits in range(10)]


def rounded(value: SupportsFloat | None, digits: int) -> float | None:
    """A number fit for a record. What is unknown or not finite becomes None."""
    if value is None:
        return None
    scale = _SCALES[digits]
    scaled = float(value) * scale  # round(value, digits) goes through text, and is slow
    return round(scaled) / scale if math.isfinite(scaled) else None


def all_rounded(values: Mapping[str, float], digits: int) -> Record:
    scale = _SCALES[digits]
    if math.isfinite(scale * sum(map(abs, values.values()))):
        return {name: round(value * scale) / scale for name, value in values.items()}
    return {name: rounded(value, digits) for name, value in values.items()}
