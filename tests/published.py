"""
Follower problems from the literature whose rival is made up, so that no sweep can state them.

`python -m tests.published FOLDER hm14` solves all 324 logit cases, and `... cities [SECONDS]` the covering cases whose
optimum is known.
"""

import csv
import sys
import time
from pathlib import Path

import numpy as np

import lfcore

EARTH_RADIUS = 6_378_100


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def with_rival(distance, rival, demand):
    return lfcore.Market(np.column_stack((distance, rival)), demand, open_by=[None] * distance.shape[1] + ["leader"])


def hm14(folder):
    """Yield each case's name, published value, and arguments of `solve_follower`."""
    for case in rows(folder / "hm14" / "values.csv"):
        numbers = np.array((folder / "hm14" / case["file"]).read_text().split(), float)
        n, m = numbers[:2].astype(int)
        demand, rival, distance = numbers[3 : 3 + n], -numbers[3 + n : 3 + 2 * n], -numbers[3 + 2 * n :][: n * m]
        market = with_rival(distance.reshape(m, n).T, float(case["alpha"]) * rival, demand)
        name = " ".join(case[key] for key in ("file", "beta", "alpha", "r"))
        yield name, float(case["moa_value"]), market, int(case["r"]), lfcore.Proportional(beta=float(case["beta"]))


def cities(folder):
    """The leader stands just beyond the radius from every client."""
    for case in rows(folder / "cities" / "values.csv"):
        if case["marked_optimal"] == "true":
            lines = [line.split() for line in (folder / "cities" / f"{case['city']}.txt").read_text().splitlines()]
            lat, lon = np.radians([[float(x) for x in line] for line in lines if len(line) == 2]).T
            demand = [float(line[0]) for line in lines if len(line) == 1 and line[0][0].isdigit()]
            across = np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
            distance = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.sin((lat[:, None] - lat) / 2) ** 2 + across))
            market = with_rival(distance, np.full(len(lat), float(case["radius_m"]) * (1 + 1e-8)), demand)
            yield f"{case['city']} {case['sites']}", float(case["best_value"]), market, int(case["sites"]), None


def main(folder, cases, time_limit=None):
    for name, value, market, budget, rule in {"hm14": hm14, "cities": cities}[cases](Path(folder)):
        began = time.monotonic()
        reply = lfcore.solve_follower(market, [], budget, time_limit=time_limit and float(time_limit), rule=rule)
        seconds = time.monotonic() - began
        print(name, value, reply.follower_demand, reply.upper_bound, reply.status, f"{seconds:.2f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
