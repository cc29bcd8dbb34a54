"""The study of Ramaswamy et al. 2020: four classifiers of awake against sedated."""

from edge.training.classifiers.evaluation import evaluate
from edge.training.classifiers.export import train

__all__ = ["evaluate", "train"]
