"""ICU patterns: Cloostermans et al. 2011, and an extension of it for real EEG."""
