"""eeg-edge: a bedside EEG monitor for research in intensive care."""

import os

__version__ = "0.1.0"

# ONNX Runtime otherwise reports its use to its maker. It reads this when it is imported.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
