"""How the driver starts, reaches and stops each kind of Dask cluster."""
