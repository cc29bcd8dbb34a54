"""Amplifier protocols, the serial link and file readers."""
