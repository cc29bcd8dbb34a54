"""A decision tree as an ordered list of rules, which keeps the comparisons that it made."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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

    def first_failure(self, features: Features, limits: Limits) -> Test | None:
        for test in self.tests:
            feature, comparison, limit = test
            if not COMPARISONS[comparison](features[feature], limits[limit]):
                return test
        return None


def limits_of(rules: Sequence[Rule]) -> list[str]:
    return list(dict.fromkeys(limit for rule in rules for _, _, limit in rule.tests))


def decide(rules: Sequence[Rule], features: Features, limits: Limits) -> str:
    """The class of the first rule that holds."""
    for rule in rules:
        if rule.first_failure(features, limits) is None:
            return rule.pattern
    return NORMAL


def explain(rules: Sequence[Rule], features: Features, limits: Limits, whole: bool) -> list[Record]:
    """The test that stopped each class in turn, and then every test of the winning rule.

    Of several rules for one class, the one that got furthest speaks for them. Unless `whole`, only
    the winner's first test is given; or for normal, which has no rule, the last test that failed.
    """
    stops: dict[str, tuple[int, Test]] = {}
    passed: list[tuple[str, Test, bool]] = []
    for rule in rules:
        failure = rule.first_failure(features, limits)
        if failure is None:
            stops.pop(rule.pattern, None)
            passed = [(rule.pattern, test, True) for test in rule.tests]
            break
        progress = rule.tests.index(failure)
        if rule.pattern not in stops or progress > stops[rule.pattern][0]:
            stops[rule.pattern] = progress, failure
    failed = [(pattern, test, False) for pattern, (_, test) in stops.items()]
    return [
        {
            "class": pattern,
            "feature": feature,
            "value": rounded(features[feature], DIGITS),
            "test": comparison,
            "limit": rounded(limits[limit], DIGITS),
            "met": met,
        }
        for pattern, (feature, comparison, limit), met in (
            failed + passed if whole else passed[:1] or failed[-1:]
        )
    ]
