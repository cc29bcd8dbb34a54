"""What a user may choose about the analysis."""

from dataclasses import dataclass
from pathlib import Path

ANALYSES = ("sedation", "rass", "ordinal", "patterns")


@dataclass(frozen=True)
class Settings:
    """`models` is a folder whose models replace the shipped ones. None picks a default.

    `rass` and `ordinal` add their fields to the sedation records, so they need `sedation`.
    """

    analyses: tuple[str, ...] = ANALYSES
    models: Path | None = None
    pattern_method: str | None = None
    rass_rule: str | None = None
