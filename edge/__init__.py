"""eeg-edge: a bedside EEG monitor for research in intensive care."""

__version__ = "0.1.0"

DISCLAIMER = "For research only. Not a certified medical device."
