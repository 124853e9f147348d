"""Rows and output folders made by hand, so that a test decides every number in them."""

import itertools
import json

import pyarrow as pa
import pyarrow.parquet as pq

import lfcore
from lfcore.rules import parameters
from pipeline.plan.packing import pack
from pipeline.store.schema import FAILURES, FORMAT_VERSION, MARKETS, PLAN, RESULTS

_TASKS = itertools.count()


def row(capture, p=1, r=1, *, seed=0, bounds=None, total=100.0, **changes):
    """A centroid's row on a market with a demand of 100. With `bounds`, it has timed out."""
    lower, upper = bounds or (capture, capture)
    return {
        "task_id": f"task{next(_TASKS)}",
        "problem": "leader",
        "instance": "uniform",
        "instance_id": f"market{seed}",
        "instance_params": "{}",
        "seed": seed,
        "n_clients": 10,
        "n_sites": 10,
        "rule": "binary",
        "rule_params": "{}",
        "objective": "capture",
        "budget_unit": "cost",
        "leader_budget": p,
        "follower_budget": r,
        "method": "search",
        "status": "time_limit" if bounds else "optimal",
        "leader_demand": total - capture,
        "follower_demand": capture,
        "unserved_demand": 0.0,
        "total_demand": total,
        "leader_share": (total - capture) / total if total else 0.0,
        "value": capture,
        "lower_bound": lower,
        "upper_bound": upper,
        "gap": (upper - lower) / upper if upper else 0.0,
        "leader_sites": ["0"],
        "follower_sites": ["1"],
        "leader_spent": p,
        "wall_seconds": 1.0,
        "parallel": "1",
        "workers": 1,
        "run": 0,
    } | changes


def reply(capture, p=1, r=1, placement="random", **changes):
    """The row of a follower who answers a naive leader."""
    naive = {"problem": "follower", "placement": placement, "leader_sites": [f"{placement}{p}"]}
    return row(capture, p, r, **naive | changes)


def frame(*rows):
    return pa.Table.from_pylist(list(rows), RESULTS).to_pandas()


def solved(market, p, r, *, leader_sites=None, rule=None, method="enumerate", objective="capture", **changes):
    """The row of a real solve, with the market as a file's."""
    if leader_sites is None:
        solution = lfcore.solve_leader(market, p, r, method, rule=rule, objective=objective)
    else:
        solution = lfcore.solve_follower(market, leader_sites, r, method, rule=rule, objective=objective)
    values = ["leader_demand", "follower_demand", "unserved_demand", "leader_share", "lower_bound", "upper_bound"]
    described = {
        **{name: getattr(solution, name) for name in [*values, "status", "problem", "method", "leader_spent"]},
        "follower_spent": solution.follower_spent,
        "objective": objective,
        "value": solution.value,
        "instance": market.name,
        "instance_id": f"id of {market.name}",
        "n_clients": market.n_clients,
        "n_sites": market.n_sites,
        "rule": solution.rule.name,
        "rule_params": json.dumps(parameters(solution.rule)),
        "placement": None if leader_sites is None else "random",
        "leader_sites": [market.site_ids[site] for site in solution.leader_sites],
        "follower_sites": [market.site_ids[site] for site in solution.follower_sites],
    }
    return row(solution.follower_demand, p, r, seed=None, total=market.total_demand) | described | changes


def write_folder(path, rows, *, earlier=(), failures=(), pending=0, markets=()):
    """Write an output folder whose plan holds `rows`, `failures` and `pending` more tasks, but not `earlier`."""
    for name in ("results", "failures", "markets", "runs"):
        (path / name).mkdir(parents=True, exist_ok=True)
    (path / "sweep.json").write_text(json.dumps({"format_version": FORMAT_VERSION}))
    planned = {task["task_id"] for task in [*rows, *failures]} | {f"pending{n}" for n in range(pending)}
    stored = [{"instance_id": f"id of {market.name}", "data": pack(market)} for market in markets]
    for name, content, schema in (
        ("results/part-0.parquet", [*rows, *earlier], RESULTS),
        ("failures/part-0.parquet", failures, FAILURES),
        ("markets/part-0.parquet", stored, MARKETS),
        ("plan.parquet", [{"task_id": task} for task in planned], PLAN),
    ):
        pq.write_table(pa.Table.from_pylist(list(content), schema), path / name)
    return path


def skip_figures(monkeypatch):
    """Figures are most of a report's time, and the tests of its words, tables and scripts need none."""
    sections = ("values", "foresight", "sites", "maps", "times")
    monkeypatch.setattr("pipeline.report.publish._write_figures", lambda *_: dict.fromkeys(sections, ()))
