"""The one process pool, and Dask."""
