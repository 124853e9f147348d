"""
Measures the loading of a large city: `python -m tests.bench_roads [EDGES [CLIENTS [SITES]]]`.

The roads are a GeoPackage in UTM: a grid whose blocks each have four bends, and of which a fifth are one-way. They are
read with and without node ids, each time in a new process, whose seconds and peak memory are printed.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas
import numpy as np
import shapely

BLOCK, VERTICES, ORIGIN, CRS = 100, 6, (400_000, 5_500_000), 25832
LOAD = """
import re, sys, time
began = time.perf_counter()
import lfcore
market = lfcore.read_market("clients.gpkg", "sites.gpkg", edges=sys.argv[1])
seconds = time.perf_counter() - began
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 2**20
print(f"{sys.argv[1]}: {market}, longest distance {market.distance.max():.1f} km, ", end="")
print(f"{seconds:.1f} s ({time.process_time():.1f} s of CPU), {peak:.2f} GB")
"""


def write_city(folder, n_edges, n_clients, n_sites):
    random, side = np.random.default_rng(0), int(np.sqrt(n_edges / 2)) + 2
    nodes = np.arange(side**2).reshape(side, side)
    corners = ORIGIN + BLOCK * (np.column_stack(divmod(nodes.ravel(), side)) + random.uniform(0, 0.3, (side**2, 2)))
    pairs = np.hstack([[grid[:-1].ravel(), grid[1:].ravel()] for grid in (nodes, nodes.T)])
    tails, heads = random.permutation(pairs, axis=1)[:, :n_edges]
    lines = np.linspace(corners[tails], corners[heads], VERTICES, axis=1)
    lines[:, 1:-1] += random.uniform(-5, 5, lines[:, 1:-1].shape)
    ways = random.choice(["no", "yes", "-1"], n_edges, p=[0.8, 0.1, 0.1])
    roads = geopandas.GeoDataFrame({"oneway": ways}, geometry=shapely.linestrings(lines), crs=CRS)
    roads.to_file(folder / "lines.gpkg")
    roads.assign(u=tails, v=heads, length=roads.length / 1000).to_file(folder / "lines_with_ids.gpkg")
    for name, size in (("clients", n_clients), ("sites", n_sites)):
        points = shapely.points(ORIGIN + random.uniform(0, BLOCK * (side - 1), (size, 2)))
        columns = {"id": range(size), "demand": 1, "cost": 1}
        geopandas.GeoDataFrame(columns, geometry=points, crs=CRS).to_file(folder / f"{name}.gpkg")


def main(n_edges=200_000, n_clients=5000, n_sites=500):
    with tempfile.TemporaryDirectory() as folder:
        write_city(Path(folder), n_edges, n_clients, n_sites)
        for roads in ("lines.gpkg", "lines_with_ids.gpkg"):
            subprocess.run([sys.executable, "-c", LOAD, roads], cwd=folder, check=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
