"""What the analysis emits: dictionaries that are valid JSON as they stand."""

import math
from typing import Any, SupportsFloat

Record = dict[str, Any]


def rounded(value: SupportsFloat | None, digits: int) -> float | None:
    """A number fit for a record. What is unknown or not finite becomes None."""
    if value is None or not math.isfinite(value):
        return None
    return round(float(value), digits)
