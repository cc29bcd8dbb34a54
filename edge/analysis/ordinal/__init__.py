"""The ordinal GRU of Sun et al."""
