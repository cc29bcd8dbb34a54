"""The `eeg-edge` commands."""
