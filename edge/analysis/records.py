"""What the analysis emits: dictionaries that are valid JSON as they stand."""

import math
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
