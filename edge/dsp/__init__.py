"""Typed wrappers of the C core. Arrays are (rows, samples): time is the last axis."""
