"""Trains and evaluates adaptive RASS."""

from edge.training.rass.evaluation import evaluate
from edge.training.rass.fitting import train

__all__ = ["evaluate", "train"]
