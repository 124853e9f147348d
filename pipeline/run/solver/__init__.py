"""A solver process: the child of a worker that calls `lfcore`. It imports no Dask."""
