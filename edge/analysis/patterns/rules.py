"""A decision tree as an ordered list of rules, which keeps the comparisons that it made."""

import operator
from collections.abc import Mapping, Sequence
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


def _stops(rules: Sequence[Rule], path: Walk) -> list[tuple[str, Test, bool]]:
    furthest: dict[str, tuple[int, Rule]] = {}
    for rule, n_held in zip(rules, path.progress, strict=False):
        if rule.pattern not in furthest or n_held > furthest[rule.pattern][0]:
            furthest[rule.pattern] = n_held, rule
    furthest.pop(path.pattern, None)
    return [(pattern, rule.tests[n_held], False) for pattern, (n_held, rule) in furthest.items()]


def explain(
    rules: Sequence[Rule], path: Walk, features: Features, limits: Limits, whole: bool
) -> list[Record]:
    """The test that stopped each class in turn, and then every test of the winning rule.

    Of several rules for one class, the one that got furthest speaks for them. Unless `whole`, only
    the winner's first test is given; or for normal, which has no rule, the last test that failed.
    """
    won = () if path.pattern == NORMAL else rules[len(path.progress)].tests
    passed = [(path.pattern, test, True) for test in won]
    steps = _stops(rules, path) + passed if whole else passed[:1] or _stops(rules, path)[-1:]
    return [
        {
            "class": pattern,
            "feature": feature,
            "value": rounded(features[feature], DIGITS),
            "test": comparison,
            "limit": rounded(limits[limit], DIGITS),
            "met": met,
        }
        for pattern, (feature, comparison, limit), met in steps
    ]
