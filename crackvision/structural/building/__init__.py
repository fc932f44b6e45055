"""Low-rise buildings with damaged columns and walls (Chiu et al. 2019)."""
