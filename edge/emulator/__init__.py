"""A simulated patient, and amplifiers that answer on a pseudo-terminal."""
