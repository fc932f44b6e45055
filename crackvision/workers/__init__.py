"""The one process pool, Dask, and the limit on threads."""
