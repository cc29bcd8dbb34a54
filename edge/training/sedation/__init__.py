"""Trains and evaluates the sedation index."""

from edge.training.sedation.evaluation import evaluate
from edge.training.sedation.fitting import train

__all__ = ["evaluate", "train"]
