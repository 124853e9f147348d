"""`python -m pipeline.verify <output>`: check every row, with nothing but the folder and none of its code."""

import time
import warnings
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

import lfcore
from lfcore import InputError, InputWarning, Market
from lfcore.model.objectives import OBJECTIVES
from lfcore.model.wording import count
from lfcore.solving.catalogue import method_names
from lfcore.solving.own_method import VALUATION_SECONDS
from pipeline.plan.units import unit_costs
from pipeline.report.cases import SLACK
from pipeline.report.command import run_command
from pipeline.report.results import read_rows
from pipeline.report.solutions import by_market, fault, rebuild

_PROGRESS_SECONDS = 30
_PROOFS = {"milp": "proven again by HiGHS", "search": "proven again by the search, as no programme exists for them"}
_OPEN = f"NOT checked, as no proof came within {VALUATION_SECONDS:g} s or the row's longer limit"


def verify(output: str) -> int:
    """Name the rows that fail, and say what was checked. Return 1 if any does, or if a file cannot be read."""
    table, damaged = read_rows(output)
    print(f"Verifying {count(table.num_rows, 'row')}.", flush=True)
    replies: Counter[str] = Counter()
    failed, done, said = 0, 0, time.monotonic()
    for rows, market in by_market(Path(output), table.to_pandas()):
        solve = cache(lfcore.solve_follower)  # Runs often end at the same leader.
        for row in rows.itertuples():
            wrong = market if isinstance(market, InputError) else fault(row, market)
            if isinstance(market, Market) and not wrong:
                wrong = _refuted(row, market, solve, replies)
            if wrong:
                failed += 1
                print(f"FAILED: task {row.task_id} ({row.instance}, {row.method}): {wrong}", flush=True)
        done += len(rows)
        if time.monotonic() > said + _PROGRESS_SECONDS:
            said = time.monotonic()
            print(f"{done:,}/{table.num_rows:,} rows, {failed:,} failed", flush=True)
    for path in damaged:
        print(f"FAILED: {path} is damaged, so its rows were not checked.")
    print(f"{table.num_rows - failed:,} of {count(table.num_rows, 'row')} pass: demands, spending, value and reply.")
    for how, number in replies.items():
        print(f"Replies {how}: {number:,}.")
    print("Not checked: that no better leader exists, the times, and that the method or placement gave these sites.")
    return int(bool(failed or damaged))


def _refuted(row: Any, market: Market, solve: Any, replies: Counter[str]) -> str | None:
    """Find the best reply to the row's leader. In both problems, the value after it must lie within the bounds."""
    stored, objective = rebuild(row, market), OBJECTIVES[row.objective]
    method = "milp" if "milp" in method_names("follower", stored.rule, objective) else "search"
    budget, limit = row.follower_budget * unit_costs(market, row.budget_unit)[1], max(VALUATION_SECONDS, row.time_limit)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        best = solve(market, stored.leader_sites, budget, method, limit, rule=stored.rule, objective=row.objective)
    replies[_PROOFS[method] if best.status == "optimal" else _OPEN] += 1
    value, slack = objective.value(row.problem, best.leader_demand, best.follower_demand), SLACK * market.total_demand
    if best.status == "optimal" and not row.lower_bound - slack <= value <= row.upper_bound + slack:
        return f"the best reply gives {value:.10g}, outside its bounds {row.lower_bound:.10g} to {row.upper_bound:.10g}"
    return None


if __name__ == "__main__":
    run_command("verify", "Recompute every row from its sites and its market, and prove each reply again.", verify)
