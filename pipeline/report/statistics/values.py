"""Tables of what the solves found: values over seeds, the worth of foresight, and the sites chosen most."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import stdtrit

from lfcore.arrays import Ints
from lfcore.tolerance import TOLERANCE
from pipeline.report.cases import (
    BUDGETS,
    GAME,
    SCENARIO,
    SETTING,
    SLACK,
    budget_needed,
    group_keys,
    merged,
    number_groups,
)

_QUANTILE = 0.975  # The upper end of the two-sided 95% interval that the captions promise.


def value_table(cases: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """
    Summarise each setting over its markets.

    The statistics are missing unless every market is proven, because the markets that are easy to prove are no
    random sample. The bounds on the follower's mean share always hold.
    """
    keys = merged(by, SETTING)
    groups = number_groups(cases, keys)
    table, complete = _count(cases, keys, groups)
    table = table.join(_over_seeds(cases["leader_share"], groups, complete).add_prefix("leader_share_"))
    table["capture_mean"] = cases["follower_demand"].groupby(groups).mean().where(complete)
    table["follower_share_lower"] = cases["low"].groupby(groups).mean()
    table["follower_share_upper"] = cases["high"].groupby(groups).mean()
    unserved = (cases["unserved_demand"] / cases["total_demand"]).fillna(0.0)
    table["unserved_share_mean"] = unserved.groupby(groups).mean().where(complete)
    return table


def foresight_table(cases: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """
    Compare each naive leader with the centroid of the same market and budgets.

    The gain is the share of all demand that the centroid keeps from the follower and the naive leader does not. The
    comparison is paired, so the interval is that of the differences.
    """
    pairs = _pair_with_centroids(cases, by)
    keys = merged(by, ["current", *SCENARIO, *BUDGETS, "placement"])
    groups = number_groups(pairs, keys)
    table, complete = _count(pairs, keys, groups)
    gain = pairs["low"] - pairs["centroid_high"]
    gain = gain.mask(gain.abs() <= SLACK, 0.0)
    table["naive_optimal"] = (pairs["proven"] & (gain == 0)).groupby(groups).sum()
    table["centroid_share_mean"] = pairs["centroid_share"].groupby(groups).mean().where(complete)
    table["naive_share_mean"] = pairs["leader_share"].groupby(groups).mean().where(complete)
    table = table.join(_over_seeds(gain, groups, complete).add_prefix("gain_"))
    table["gain_lower"] = gain.where(pairs["proven"], gain.clip(lower=0)).groupby(groups).mean()
    table["gain_upper"] = gain.where(pairs["proven"], pairs["high"] - pairs["centroid_low"]).groupby(groups).mean()
    return table


def site_table(cases: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Count, for each market, the pairs of budgets at which the proven centroid holds each site."""
    keys = merged(by, ["current", *SCENARIO, "seed", "instance_id"])
    leaders = cases.loc[cases["problem"] == "leader", [*keys, "proven", "leader_sites"]]
    groups = number_groups(leaders, keys)
    proven = leaders["proven"].to_numpy()
    lists = site_lists(leaders["leader_sites"][proven])
    sites = pc.list_flatten(lists).dictionary_encode()
    span = max(1, len(sites.dictionary))
    # The rank of the id breaks ties, so that the order does not depend on which task ended first.
    ids = sites.dictionary.sort()
    rank = pc.index_in(sites.dictionary, ids).to_numpy()[sites.indices.to_numpy()]
    codes, chosen = np.unique(groups[proven][pc.list_parent_indices(lists)] * span + rank, return_counts=True)
    order = np.lexsort((-chosen, codes // span))
    group, site = np.divmod(codes[order], span)

    table = group_keys(leaders, keys, groups).iloc[group].reset_index(drop=True)
    table["site"] = pd.Categorical.from_codes(site, ids.to_pylist())
    table["chosen"] = chosen[order]
    table["proven"] = np.bincount(groups[proven])[group]
    table["budgets"] = np.bincount(groups)[group]
    table["frequency"] = table["chosen"] / table["proven"]
    return table


def site_lists(column: pd.Series) -> pa.Array:
    """Return a column of lists of site ids as one Arrow array."""
    lists = pa.array(column, pa.list_(pa.string()))
    return lists.combine_chunks() if isinstance(lists, pa.ChunkedArray) else lists


def _count(cases: pd.DataFrame, keys: list[str], groups: Ints) -> tuple[pd.DataFrame, pd.Series]:
    table = group_keys(cases, keys, groups)
    table["markets"] = np.bincount(groups)
    table["proven"] = cases["proven"].groupby(groups).sum()
    return table, table["proven"] == table["markets"]


def _over_seeds(values: pd.Series, groups: Ints, complete: pd.Series) -> pd.DataFrame:
    """Return the mean, the sample's spread and Student's 95% interval of the mean. One market has no spread."""
    table = values.groupby(groups).agg(["mean", "std", "min", "max"]).rename(columns={"std": "sd"})
    sizes, size_of_group = np.unique(np.bincount(groups), return_inverse=True)
    reach = (stdtrit(np.maximum(sizes - 1, 1), _QUANTILE) / np.sqrt(sizes))[size_of_group] * table["sd"]
    return table.assign(ci_low=table["mean"] - reach, ci_high=table["mean"] + reach).where(complete, axis=0)


def _pair_with_centroids(cases: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Give each follower case its centroid. A list of sites has one only if some P is just what the list costs."""
    columns = merged(by, SETTING, ["leader_spent", "leader_share", "proven", "low", "high"])
    contests = cases[columns].assign(contest=number_groups(cases, ["current", *GAME, "follower_budget"]))
    leaders = cases["problem"] == "leader"
    centroids = contests.loc[leaders, ["contest", "leader_budget", "leader_share", "proven", "low", "high"]]
    centroids.columns = ["contest", "budget", "centroid_share", "centroid_proven", "centroid_low", "centroid_high"]
    naive = contests[~leaders].assign(needed=budget_needed).dropna(subset="needed")
    pairs = pd.merge_asof(
        naive.sort_values("needed"),
        centroids.sort_values("budget"),
        left_on="needed",
        right_on="budget",
        by="contest",
        direction="forward",
    )
    # Against a richer centroid, the gain would be the worth of money and not of foresight.
    pairs = pairs[pairs["budget"] <= pairs["needed"] * (1 + 2 * TOLERANCE)].reset_index(drop=True)
    return pairs.assign(leader_budget=pairs["budget"], proven=pairs["proven"] & pairs["centroid_proven"].astype(bool))
