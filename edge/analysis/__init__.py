"""The streaming analysis: samples in, records out, with no I/O and no clock."""
