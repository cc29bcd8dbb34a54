"""RASS that adapts to the nurse's scores (Zheng et al. 2020)."""
