"""How good each method's answers are, beside the best that any method has proved."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.report.cases import BUDGETS, FAMILY, GAME, RULE, SIZE, SLACK, SOLVER, group_keys, merged, number_groups


def quality_table(rows: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """
    Summarise each method's distance from the optimum, or where that is unknown from the best bound on it.

    A leader is worth the most that a reply can take from it, and a reply what it takes. Distances are in the
    objective's value, as shares of all demand. A failed task has none, and does not reach the optimum.
    """
    cases = number_groups(rows, ["problem", *GAME, *BUDGETS, "placement"])
    floor, ceiling = rows["low"].groupby(cases).transform("max"), rows["high"].groupby(cases).transform("min")
    leads, answered = rows["problem"] == "leader", rows["follower_demand"].notna()
    distance = (rows["high"] - floor).where(leads, ceiling - rows["low"])
    distance = distance.mask(distance <= SLACK, 0.0).where(answered) / rows["weight"].replace(0, 1)
    behind_best = (rows["high"] - ceiling).where(leads, floor - rows["low"])

    keys = merged(by, ["current", "problem", *RULE, "budget_unit", *FAMILY, *SIZE, *SOLVER])
    groups = number_groups(rows, keys)
    table = group_keys(rows, keys, groups)
    table["tasks"] = np.bincount(groups)
    table["failed"] = (~answered).groupby(groups).sum()
    table["optimum_known"] = (ceiling - floor <= SLACK).groupby(groups).sum()
    table["reached"] = (distance == 0).groupby(groups).sum()
    table["best_found"] = (answered & (behind_best <= SLACK)).groupby(groups).sum()
    table["distance_mean"] = distance.groupby(groups).mean()
    table["distance_max"] = distance.groupby(groups).max()
    table["median_seconds"] = rows["wall_seconds"].groupby(groups).median()
    return table
