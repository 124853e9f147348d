"""A Dask worker: it passes batches to its solver processes, and holds them to their limits."""
