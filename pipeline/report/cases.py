"""
What counts as like with like.

A *setting* is all that decides an answer except the seed, and a *case* is a setting on one market. Several methods
may solve a case, but it counts once.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from lfcore import InputError
from lfcore.model.arrays import Ints
from lfcore.model.objectives import OBJECTIVES
from lfcore.model.tolerance import TOLERANCE
from lfcore.solving.catalogue import HEURISTIC

T = TypeVar("T")

#: `file_id` is the `instance_id` of a market that has no seed: two files are never samples of one family.
FAMILY = ["instance", "instance_params", "file_id"]
SIZE = ["n_clients", "n_sites"]
#: The objective goes with the rule wherever rows are grouped, so that nothing is averaged across objectives.
RULE = ["rule", "rule_params", "objective"]
BUDGETS = ["leader_budget", "follower_budget"]
SCENARIO = [*FAMILY, *SIZE, *RULE, "budget_unit"]
SETTING = ["current", "problem", *SCENARIO, "placement", *BUDGETS]
GAME = ["instance_id", *RULE, "budget_unit"]
CASE = ["problem", *GAME, *BUDGETS, "placement"]
#: Methods are compared only within one of these.
CONTEST = ["problem", *RULE, "budget_unit"]
#: Null but for a user's function. Rows from before these columns may lack them.
OWN_METHOD = ["method_params", "method_version"]
SOLVER = ["method", *OWN_METHOD, "backend", "time_limit", "parallel"]

TEXTS = [
    *("problem", "instance", "instance_id", "instance_params", *RULE),
    *("budget_unit", "placement", "method", *OWN_METHOD, "backend", "parallel", "status", "market_hash"),
]
#: The columns of the results that the tables are made from.
COLUMNS = [
    *("task_id", *TEXTS, "seed", *SIZE, *BUDGETS, "time_limit", "run", "leader_sites", "leader_spent"),
    *("wall_seconds", "best_seconds", "late", "workers"),
    *("leader_demand", "follower_demand", "unserved_demand", "total_demand", "leader_share"),
    *("value", "lower_bound", "upper_bound", "gap"),
]

#: The report needs these too, for its maps and its audit.
REPLY = ["follower_sites", "follower_spent"]

#: As a share of all demand. Two proven values may each miss the true one by the solvers' tolerance.
SLACK = 2 * TOLERANCE


def prepare(results: pd.DataFrame, extra: Sequence[str] = ()) -> pd.DataFrame:
    """
    Return the columns that the tables need, and add `proven`, `weight`, `low` and `high`.

    `low` and `high` enclose the optimal *loss* as a share of all demand; for a failed task they are 0 and 1. The loss
    is the capture, plus the unserved demand at the objective's `weight`, so that under every objective less is better
    for the leader.
    """
    results = results.reset_index(drop=True) if not results.index.equals(pd.RangeIndex(len(results))) else results
    columns = {name: results[name] for name in [*COLUMNS, *extra] if name in results}
    for name in TEXTS:
        texts = columns[name].astype("category")
        columns[name] = texts.cat.reorder_categories(texts.cat.categories.sort_values())
    proven = results["status"] == "optimal"
    total = results["total_demand"].where(results["total_demand"] > 0, 1.0)
    weight = _weights(columns["objective"], columns["problem"])
    lower, upper = loss_bounds(results, weight)
    loss = results["follower_demand"] + weight * results["unserved_demand"]
    columns |= {
        "current": results.get("current", pd.Series(True, results.index)),
        "file_id": columns["instance_id"].where(results["seed"].isna()).cat.remove_unused_categories(),
        "seed": results["seed"].astype("Int64"),
        "proven": proven,
        "late": results["late"].eq(True),  # It is null in a failure.
        "weight": weight,
        "low": (loss.where(proven, lower) / total).fillna(0.0),
        "high": (loss.where(proven, upper) / total).fillna(1.0),
    }
    return pd.DataFrame(columns, copy=False)


def _weights(objectives: pd.Series, problems: pd.Series) -> pd.Series:
    if unknown := sorted(set(objectives.cat.categories) - set(OBJECTIVES)):
        raise InputError(f"The results hold the objective {unknown[0]!r}, which this release lacks: upgrade it.")
    aims = [OBJECTIVES[name] for name in objectives.cat.categories]
    table = np.array([[aim.follower_weight, aim.leader_weight] for aim in aims] + [[0, 0]], np.float32)
    return pd.Series(table[objectives.cat.codes, (problems == "leader").to_numpy(int)], objectives.index)


def loss_bounds(rows: pd.DataFrame, weight: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Turn the stored bounds on the value into bounds on the loss: the inverse of `Objective.value_bounds`."""
    lower, upper, total = rows["lower_bound"], rows["upper_bound"], rows["total_demand"]
    return lower.where(weight == 0, weight * (total - upper)), upper.where(weight == 0, weight * (total - lower))


def number_groups(frame: pd.DataFrame, keys: Sequence[str]) -> Ints:
    """Number each row's group from 0, in the order of the keys. A missing value is a value like any other."""
    numbers = np.zeros(len(frame), dtype=np.int64)
    span = 1
    for key in keys:
        codes, values = pd.factorize(frame[key], sort=True)
        if span * (len(values) + 1) >= 2**62:
            numbers, span = pd.factorize(numbers, sort=True)[0], len(frame)
        numbers = numbers * (len(values) + 1) + codes + 1
        span *= len(values) + 1
    return pd.factorize(numbers, sort=True)[0]


def grouped(frame: pd.DataFrame, keys: Sequence[str]) -> tuple[pd.DataFrame, Ints]:
    """Return one row of keys for each group, and each row's group."""
    groups = number_groups(frame, keys)
    return frame[list(keys)].iloc[np.unique(groups, return_index=True)[1]].reset_index(drop=True), groups


def matching(frame: pd.DataFrame, row: Any, keys: Sequence[str]) -> pd.DataFrame:
    """Return the rows that agree with this one on the keys."""
    return frame[np.logical_and.reduce([frame[key] == getattr(row, key) for key in keys])]


def spread(items: Sequence[T], most: int) -> list[T]:
    """Return at most this many items, evenly spaced, with the last among them."""
    return [items[index] for index in np.unique(np.linspace(len(items) - 1, 0, most).round().astype(int))]


def merged(*key_lists: Sequence[str]) -> list[str]:
    """Join lists of columns, in order and without repeats."""
    return list(dict.fromkeys(key for keys in key_lists for key in keys))


def to_cases(rows: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Keep each case's best row, a proven one if there is any, with the tightest bounds that its rows give."""
    groups = number_groups(rows, merged(by, SETTING, ["instance_id"]))
    # The method and the run break ties, so that the choice does not depend on which task ended first.
    merit = np.where(rows["proven"], 0.0, np.where(rows["problem"] == "leader", rows["high"], -rows["low"]))
    ties = rows["run"], rows["method"].cat.codes
    order = np.lexsort((*ties, merit, rows["follower_demand"].isna(), ~rows["proven"], groups))
    cases = rows.iloc[order[np.unique(groups[order], return_index=True)[1]]].reset_index(drop=True)
    cases["low"] = cases["low"].where(cases["proven"], rows["low"].groupby(groups).max())
    cases["high"] = cases["high"].where(cases["proven"], rows["high"].groupby(groups).min())
    return cases


def seeks_proof(rows: pd.DataFrame) -> pd.Series:
    """Mark the rows of exact methods. A user's reply may be proven, but by the exact follower and outside its time."""
    return rows["method_version"].isna() & ~rows["method"].isin([HEURISTIC])
