"""Trains and evaluates the ordinal GRU."""
