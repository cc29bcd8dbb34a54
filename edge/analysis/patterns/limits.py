"""The one file of limits, `patterns.json`: a section for each method and for the interpretation."""

from collections.abc import Iterable

from edge.analysis.model_files import Model
from edge.analysis.patterns.rules import Limits

MODEL_NAME, FORMAT = "patterns", 1
_LARGEST = 1e9


def read_limits(model: Model, section: str, needed: Iterable[str]) -> Limits:
    given = model.manifest.get(section)
    limits = {}
    for name in needed:
        value = given.get(name) if isinstance(given, dict) else None
        if isinstance(value, bool) or not (
            isinstance(value, int | float) and abs(value) < _LARGEST
        ):
            raise model.refusal(f"{section}.{name} is missing or is not a number")
        limits[name] = float(value)
    return limits
