"""Low-rise buildings with damaged columns (Chiu et al. 2019)."""
