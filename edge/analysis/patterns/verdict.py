"""What a method concludes from one epoch, and how its regions make one class."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from edge.analysis.patterns import names
from edge.analysis.patterns.epoch import Epoch
from edge.analysis.patterns.rules import Features, Limits, Rule, Walk, walk

Measures = dict[str, Features]  # by region; one that could not be read is absent


class Verdict:
    """`regions` has every region with electrodes; `features` and `paths` those that were read."""

    def __init__(self, regions: Iterable[str], features: Measures, paths: dict[str, Walk]) -> None:
        self.features, self.paths = features, paths
        self.regions = dict.fromkeys(regions, names.ARTIFACT)
        for region, path in paths.items():
            self.regions[region] = path.pattern
        self.overall = overall_class(self.regions.values())
        self.deciding_regions = [
            region for region in paths if paths[region].pattern == self.overall
        ]

    @property
    def side(self) -> str | None:
        """Where the abnormality named by `overall` is."""
        sides = set(map(names.side_of, self.deciding_regions)) - {names.UNSIDED}
        if not sides or self.overall in (names.NORMAL, names.ARTIFACT):
            return None
        return sides.pop() if len(sides) == 1 else names.BOTH

    def mean(self, feature: str, regions: Iterable[str]) -> float | None:
        values = [self.features[region][feature] for region in regions]
        return sum(values) / len(values) if values else None


class Method(Protocol):
    """`measure` needs no limit, so that limits can be fitted to what it gives."""

    rules: Sequence[Rule]
    limit_names: Sequence[str]

    def measure(self, epoch: Epoch) -> Measures: ...

    @staticmethod
    def judge(measures: Measures, regions: Sequence[str], limits: Limits) -> Verdict: ...


def verdict_by(
    rules: Sequence[Rule], measures: Measures, regions: Sequence[str], limits: Limits
) -> Verdict:
    read = {region: measures[region] for region in regions if region in measures}
    return Verdict(regions, read, {region: walk(rules, read[region], limits) for region in read})


def overall_class(patterns: Iterable[str]) -> str:
    """The one class that a reader would give an epoch whose regions show `patterns`."""
    everywhere = list(patterns)
    for pattern in names.EPILEPTIFORM:
        if pattern in everywhere:
            return pattern
    read = [pattern for pattern in everywhere if pattern != names.ARTIFACT]
    if not read or 2 * len(read) < len(everywhere):
        return names.ARTIFACT
    if set(read) == {names.ISOELECTRIC}:
        return names.ISOELECTRIC
    n_bursting = read.count(names.BURST_SUPPRESSION)
    n_low = read.count(names.LOW_VOLTAGE) + read.count(names.ISOELECTRIC)
    # A hemisphere's worth of low voltage outranks normal, and more than that outranks slowing.
    if 2 * (n_bursting + n_low) >= len(read) + (names.SLOWING in read):
        return names.BURST_SUPPRESSION if n_bursting >= n_low else names.LOW_VOLTAGE
    return names.SLOWING if names.SLOWING in read else names.NORMAL
