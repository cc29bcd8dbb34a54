"""Trains, evaluates and explains the ordinal GRU."""

from edge.training.ordinal.evaluation import evaluate
from edge.training.ordinal.fitting import train

__all__ = ["evaluate", "train"]
