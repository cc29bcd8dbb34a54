"""Trains and evaluates adaptive RASS."""
