"""Fits and evaluates the limits of the pattern analysis."""

from edge.training.patterns.evaluation import evaluate
from edge.training.patterns.training import train

__all__ = ["evaluate", "train"]
