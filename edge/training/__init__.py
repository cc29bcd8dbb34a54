"""Fitting and evaluation. Never imported at the bedside."""
