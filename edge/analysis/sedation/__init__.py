"""The depth-of-sedation index of Ramaswamy et al. 2020."""
