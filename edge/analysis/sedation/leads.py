"""Chooses the frontal derivations that the sedation analysis reads."""

from dataclasses import dataclass

from edge.analysis.montage import UNKNOWN_FRONTAL, Derivation, Montage

PAPER_PAIRS = (("Fp1", "F7"), ("Fp2", "F8"))
CROSS_PAIRS = (("Fp1", "Fp2"), ("F7", "F8"))
_PAIRS_BY_SIDE = (
    (("Fp1", "F7"), ("Fp1", "F3"), ("F7", "F3")),
    (("Fp2", "F8"), ("Fp2", "F4"), ("F8", "F4")),
)
_SITES_BY_SIDE = (("Fp1", "AF7", "AF3", "F7", "F3", "F1"), ("Fp2", "AF8", "AF4", "F8", "F4", "F2"))
_MIDLINE_SITES = ("Fpz", "AFz", "Fz", UNKNOWN_FRONTAL)


@dataclass(frozen=True)
class FrontalLeads:
    """`primary` has at most one derivation a side. `spare` stands in while none of them works.

    `cross` spans the forehead, and keeps a quiet short derivation from passing for suppression.
    """

    primary: list[Derivation]
    spare: list[Derivation]
    cross: list[Derivation]
    notices: list[str]

    @property
    def all(self) -> list[Derivation]:
        return [*self.primary, *self.spare, *self.cross]


def _first_recorded(montage: Montage, sites: tuple[str, ...]) -> Derivation | None:
    for site in sites:
        for row, channel in enumerate(montage.channels):
            if channel.electrode == site:
                return montage.as_recorded(row)
    return None


def choose_leads(montage: Montage) -> FrontalLeads:
    primary: list[Derivation] = []
    spare: list[Derivation] = []
    for pairs, sites in zip(_PAIRS_BY_SIDE, _SITES_BY_SIDE, strict=True):
        paired = next(filter(None, (montage.difference(*pair) for pair in pairs)), None)
        alone = _first_recorded(montage, sites)
        if chosen := paired or alone:
            primary.append(chosen)
        if paired and alone and alone.rows != paired.rows:
            spare.append(alone)
    if not primary and (midline := _first_recorded(montage, _MIDLINE_SITES)):
        primary.append(midline)
    cross = list(filter(None, (montage.difference(*pair) for pair in CROSS_PAIRS)))

    names = [derivation.name for derivation in primary]
    notices = []
    if not primary:
        notices.append("No frontal electrode is in use, so there is no sedation index.")
    elif names != [UNKNOWN_FRONTAL] and names != ["-".join(pair) for pair in PAPER_PAIRS]:
        notices.append(
            f"Fp1-F7 and Fp2-F8 are not both available. The sedation index uses "
            f"{' and '.join(names)}."
        )
    return FrontalLeads(primary, spare, cross, notices)
