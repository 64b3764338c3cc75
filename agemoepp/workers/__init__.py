"""Running a function in child processes or on a Dask cluster. It knows nothing of optimising."""
