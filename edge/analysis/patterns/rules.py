"""A decision tree as an ordered list of rules, which keeps the comparisons that it made."""

import operator
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from edge.analysis.patterns.names import NORMAL
from edge.analysis.records import Record, rounded

Features = dict[str, float]
Limits = Mapping[str, float]
Test = tuple[str, str, str]

DIGITS = 3
COMPARISONS = {"<": operator.lt, ">=": operator.ge}


@dataclass(frozen=True)
class Rule:
    """Gives `pattern` if every (feature, "<" or ">=", name of a limit) holds. NaN never holds."""

    pattern: str
    tests: Sequence[Test]


def limits_of(rules: Sequence[Rule]) -> list[str]:
    return list(dict.fromkeys(limit for rule in rules for _, _, limit in rule.tests))


class Walk(NamedTuple):
    """`progress` is the number of tests that held, for each rule that failed before the winner."""

    pattern: str
    progress: list[int]


def walk(rules: Sequence[Rule], features: Features, limits: Limits) -> Walk:
    """Tries the rules in order. The class is that of the first that holds, or else normal."""
    progress: list[int] = []
    for rule in rules:
        n_held = 0
        for feature, comparison, limit in rule.tests:
            if not COMPARISONS[comparison](features[feature], limits[limit]):
                break
            n_held += 1
        else:
            return Walk(rule.pattern, progress)
        progress.append(n_held)
    return Walk(NORMAL, progress)


class Explainer:
    def __init__(self, rules: Sequence[Rule], limits: Limits) -> None:
        self._rules_by_class: dict[str, list[int]] = {}
        for number, rule in enumerate(rules):
            self._rules_by_class.setdefault(rule.pattern, []).append(number)
        self._steps: list[list[Record]] = [
            [
                {
                    "class": rule.pattern,
                    "feature": feature,
                    "value": None,
                    "test": comparison,
                    "limit": rounded(limits[limit], DIGITS),
                }
                for feature, comparison, limit in rule.tests
            ]
            for rule in rules
        ]

    def explain(self, path: Walk, features: Features, whole: bool) -> list[Record]:
        """The test that stopped each class in turn, and then every test of the winning rule.

        Unless `whole`, only the winner's first test is given; or for normal, which has no rule,
        what stopped the last class.
        """
        passed = [] if path.pattern == NORMAL else self._steps[len(path.progress)]
        classes = list(self._rules_by_class)
        if not whole:
            classes, passed = [] if passed else classes[-1:], passed[:1]
        return [
            {**step, "value": rounded(features[step["feature"]], DIGITS), "met": met}
            for met, steps in ((False, self._stops(path, classes)), (True, passed))
            for step in steps
        ]

    def _stops(self, path: Walk, classes: Sequence[str]) -> Iterator[Record]:
        """Of several rules for one class, the one that got furthest speaks for them."""
        for pattern in classes:
            numbers = self._rules_by_class[pattern]
            tried = numbers[: bisect_left(numbers, len(path.progress))]
            if tried and pattern != path.pattern:
                furthest = max(tried, key=path.progress.__getitem__)
                yield self._steps[furthest][path.progress[furthest]]
