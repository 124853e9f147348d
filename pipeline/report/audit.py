"""
Check a whole sweep against what must be true of it.

Every check compares bounds, so an unproven row takes part with what it has proved and no more. Only rows of one
market, rule, objective and budget unit are compared; rows of earlier configs take part too. The bounds are on the
leader's loss (see `cases.prepare`), which under the default objective is the follower's capture.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lfcore import Market
from lfcore.model.arrays import Ints
from lfcore.model.objectives import OWN
from pipeline.report.cases import BUDGETS, GAME, SIZE, SLACK, loss_bounds, number_groups
from pipeline.report.solutions import by_market, fault
from pipeline.report.statistics.values import budget_needed, leaders_loss, site_lists

_MOST_ROWS, _MOST_MARKETS, _MOST_DISTANCES = 2000, 200, 2e7  # The sample takes a few seconds at most.
_DESCRIBED = ["task_id", "current", "problem", *BUDGETS, "placement", "method", "status"]
_DESCRIBED += ["follower_demand", "value", "lower_bound", "upper_bound"]


class _Outcome(NamedTuple):
    """How many comparisons were made, and the positions of the two rows in each that failed."""

    comparisons: int
    rows: Ints
    others: Ints


@dataclass(frozen=True)
class Audit:
    """`checks` has a row for each check, and `violations` one for each pair of rows that contradict each other."""

    checks: pd.DataFrame
    violations: pd.DataFrame


def audit(rows: pd.DataFrame, output: Path | None = None) -> Audit:
    """Run every check on the rows that have an answer. With their folder, a sample is recomputed too."""
    answered = ~rows["status"].isin(["failed", "overrun"])
    rows = rows if answered.all() else rows[answered].reset_index(drop=True)
    bounds = _bounds(rows)
    checks, violations = [], []
    sample = {"recomputed": ("The sites give the stored figures, in a sample", partial(_recomputed, output))}
    for name, (claim, check) in (_CHECKS | sample).items():
        outcome = check(rows, bounds)
        checks.append((name, claim, outcome.comparisons, len(outcome.rows)))
        found = rows[["instance", "instance_id", "seed", *SIZE, *GAME[1:], *_DESCRIBED]].iloc[outcome.rows]
        others = rows[_DESCRIBED].iloc[outcome.others].add_prefix("other_")
        violations.append(found.reset_index(drop=True).join(others.reset_index(drop=True)))
        violations[-1].insert(0, "check", name)
    counts = pd.DataFrame(checks, columns=["check", "claim", "comparisons", "violations"])
    return Audit(counts, pd.concat(violations, ignore_index=True))


def _bounds(rows: pd.DataFrame) -> pd.DataFrame:
    """Return each row's bounds, with numbers for the problems that it may be compared with."""
    bounds = rows[["follower_budget", "proven", "low", "high"]].copy()
    bounds["leads"] = rows["problem"] == "leader"
    bounds["leader_budget"] = budget_needed(rows)
    bounds["game"] = number_groups(rows, GAME)
    # A follower's problem is decided by the leader's sites, whatever placement and budget they came from.
    sites = pc.binary_join(site_lists(rows["leader_sites"]), "\x1f").fill_null("").dictionary_encode().indices
    bounds["leader"] = np.where(bounds["leads"], bounds["leader_budget"], sites.to_numpy())
    bounds["opening"] = number_groups(bounds, ["game", "leads", "leader"])
    bounds["problem"] = number_groups(bounds, ["opening", "follower_budget"])
    bounds["contest"] = number_groups(bounds, ["game", "follower_budget"])
    return bounds


def _methods_agree(rows: pd.DataFrame, bounds: pd.DataFrame) -> _Outcome:
    proven = bounds.loc[bounds["proven"], ["problem", "high"]].sort_values(["problem", "high"])
    least, witness = _running_least(proven["high"], proven["problem"])
    differs = proven["high"] - SLACK > least
    comparisons = int(proven["problem"].duplicated().sum())
    return _Outcome(comparisons, proven.index[differs].to_numpy(), witness[differs].to_numpy(dtype=np.int64))


def _bounds_enclose(rows: pd.DataFrame, bounds: pd.DataFrame) -> _Outcome:
    loss, slack = rows["follower_demand"] + rows["weight"] * rows["unserved_demand"], SLACK * rows["total_demand"]
    lower, upper = loss_bounds(rows, rows["weight"])
    lower, upper = lower - slack, upper + slack
    # An unproven leader's own loss may lie below the lower bound, as the reply may be unproven too.
    sound = (lower <= upper) & (loss <= upper) & ((lower <= loss) | ~rows["proven"])
    own = np.flatnonzero(~sound)

    open_rows = bounds[~bounds["proven"]]
    rivals = bounds[bounds["problem"].isin(open_rows["problem"])].groupby("problem")
    highest = rivals["low"].idxmax().loc[open_rows["problem"]].to_numpy(dtype=np.int64)
    lowest = rivals["high"].idxmin().loc[open_rows["problem"]].to_numpy(dtype=np.int64)
    below = open_rows["high"].to_numpy() + SLACK < bounds["low"].to_numpy()[highest]
    above = open_rows["low"].to_numpy() - SLACK > bounds["high"].to_numpy()[lowest]
    others = np.where(below, highest, lowest)
    crossed = (below | above) & (others != open_rows.index)
    return _Outcome(len(rows), np.append(own, open_rows.index[crossed]), np.append(own, others[crossed]))


def _falls_with_leader_budget(rows: pd.DataFrame, bounds: pd.DataFrame) -> _Outcome:
    return _along(bounds[bounds["leads"]], "contest", "leader_budget", rising=True)


def _rises_with_follower_budget(rows: pd.DataFrame, bounds: pd.DataFrame) -> _Outcome:
    # A richer follower who wants its own demand may turn elsewhere, and leave the leader more.
    holds = ~(bounds["leads"] & rows["objective"].isin([OWN.name]))
    return _along(bounds[holds], "opening", "follower_budget", rising=False)


def _centroid_beats_naive(rows: pd.DataFrame, bounds: pd.DataFrame) -> _Outcome:
    """Compare each naive leader with the best lower bound of any centroid whose P affords it."""
    bounds = bounds.assign(**leaders_loss(rows))
    ordered = bounds.sort_values(["contest", "leader_budget", "leads"], ascending=[True, False, False])
    ordered = ordered[ordered["leader_budget"].notna()]
    floor, witness = _running_least(-ordered["low"].where(ordered["leads"], -np.inf), ordered["contest"])
    compared = ~ordered["leads"] & np.isfinite(floor)
    beaten = compared & (ordered["high"] + SLACK < -floor)
    return _Outcome(int(compared.sum()), ordered.index[beaten].to_numpy(), witness[beaten].to_numpy(dtype=np.int64))


def _rows_add_up(rows: pd.DataFrame, bounds: pd.DataFrame) -> _Outcome:
    total = rows["total_demand"]
    slack = SLACK * total
    sound = (rows["leader_demand"] + rows["follower_demand"] + rows["unserved_demand"] - total).abs() <= slack
    sound &= (rows["leader_share"] * total - rows["leader_demand"]).abs() <= slack
    sound &= ~rows["proven"] | (rows["upper_bound"] - rows["lower_bound"] <= slack)
    kept = rows["leader_demand"] - (rows["weight"] < 1) * rows["follower_demand"]
    value = kept.where(rows["weight"] > 0, rows["follower_demand"])
    sound &= (value - rows["value"]).abs() <= slack
    wrong = np.flatnonzero(~sound | rows["task_id"].duplicated())
    return _Outcome(len(rows), wrong, wrong)


def _recomputed(output: Path | None, rows: pd.DataFrame, bounds: pd.DataFrame) -> _Outcome:
    # By id, which is a hash: a fair sample, and the same in every report of these rows.
    sample = rows.loc[rows["task_id"].sort_values().index[:_MOST_ROWS]]
    distances = sample["n_clients"] * sample["n_sites"]
    sample = sample[(distances.cumsum() - distances < _MOST_DISTANCES)]
    sample = sample[sample["instance_id"].isin(sample["instance_id"].unique()[:_MOST_MARKETS])]
    faults: dict[int, str | None] = {}
    for own, market in by_market(output, sample) if output else ():
        if isinstance(market, Market):
            faults |= {row.Index: fault(row, market) for row in own.itertuples()}
    wrong = np.array([place for place, found in faults.items() if found], np.int64)
    return _Outcome(len(faults), wrong, wrong)


def _along(bounds: pd.DataFrame, line: str, budget: str, *, rising: bool) -> _Outcome:
    """Find rows whose loss is proven to exceed that of a row before them, as the budget rises or falls."""
    ordered = bounds[[line, budget, "problem", "low", "high"]].sort_values([line, budget], ascending=[True, rising])
    ceiling, witness = _running_least(ordered["high"], ordered[line])
    # Rows of one problem are for other checks, so each row looks at what stood before its problem's first row.
    starts = ordered["problem"].ne(ordered["problem"].shift()).to_numpy()
    before = np.maximum.accumulate(np.where(starts, np.arange(len(ordered)), 0)) - 1
    compared = (before >= 0) & (ordered[line].to_numpy()[before] == ordered[line].to_numpy())
    broken = compared & (ordered["low"].to_numpy() - SLACK > ceiling.to_numpy()[before])
    return _Outcome(int(compared.sum()), ordered.index[broken].to_numpy(), witness.to_numpy(np.int64)[before][broken])


def _running_least(values: pd.Series, groups: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return the least value so far in each run of a group, and the row that holds it."""
    least = values.groupby(groups, sort=False).cummin()
    holds = (values == least) | groups.ne(groups.shift())
    return least, values.index.to_series().where(holds).ffill()


_CHECKS: dict[str, tuple[str, Callable[[pd.DataFrame, pd.DataFrame], _Outcome]]] = {
    "methods_agree": ("Exact methods agree", _methods_agree),
    "bounds_enclose": ("Bounds enclose every proven value", _bounds_enclose),
    "monotone_in_p": ("The follower's capture never rises with P", _falls_with_leader_budget),
    "monotone_in_r": ("The follower's capture never falls with R", _rises_with_follower_budget),
    "centroid_is_best": ("No naive leader beats the centroid", _centroid_beats_naive),
    "rows_add_up": ("Each task has one row, whose demands and status add up", _rows_add_up),
}
