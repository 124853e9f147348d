"""From a stored row back to its `Solution`."""

import json
from os import PathLike
from typing import Any

from lfcore import InputError, Market, Solution
from lfcore.method import Round
from lfcore.rules import RULES
from pipeline.plan.units import priced
from pipeline.report.results import read_rows
from pipeline.store.folder import load_market

_NUMBERS = ("leader_demand", "follower_demand", "unserved_demand", "lower_bound", "upper_bound")


def load_solution(output: str | PathLike[str], task_id: str) -> Solution:
    """
    Return the `Solution` of a row of `load_results(output)`. It needs the output folder alone.

    Its market is the one that was solved, so where budgets count sites, each site costs 1.
    """
    if not isinstance(task_id, str):
        raise InputError(f"task_id is a {type(task_id).__name__}: give one `task_id` of load_results(output), as text.")
    found, damaged = read_rows(output, [task_id])
    if not found.num_rows:
        mend = f" {damaged[0]} is damaged and may have held it: run the sweep again to redo it." if damaged else ""
        raise InputError(
            f"{output} holds no result of task {task_id!r}: give a `task_id` of load_results(output). A task that "
            f"failed has no solution.{mend}"
        )
    row = next(found.to_pandas().itertuples())
    return rebuild(row, priced(load_market(output, row.instance_id), row.budget_unit))


def rebuild(row: Any, market: Market) -> Solution:
    """Return a row's solution on its market, with the method's counts and rounds if the row has them."""
    position = {site: index for index, site in enumerate(market.site_ids)}
    if unknown := [site for site in [*row.leader_sites, *row.follower_sites] if site not in position]:
        raise InputError(f"task {row.task_id} names the site {unknown[0]!r}, which its market lacks.")
    return Solution(
        leader_sites=tuple(position[site] for site in row.leader_sites),
        follower_sites=tuple(position[site] for site in row.follower_sites),
        **{name: getattr(row, name) for name in _NUMBERS},
        status=row.status,
        problem=row.problem,
        method=row.method,
        rule=RULES[row.rule](**json.loads(row.rule_params)),
        market=market,
        objective=row.objective,
        counters=_parsed(row, "counters") or {},
        rounds=tuple(Round(*bounds) for bounds in _parsed(row, "round_bounds") or ()),
    )


def _parsed(row: Any, column: str) -> Any:
    text = getattr(row, column, None)
    return json.loads(text) if isinstance(text, str) else None
