"""Tables of what the solves found: values over seeds, the worth of foresight, and the sites chosen most."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import stdtrit

from lfcore.model.arrays import Ints
from lfcore.model.objectives import OWN
from lfcore.model.tolerance import TOLERANCE
from pipeline.report.cases import BUDGETS, GAME, SCENARIO, SETTING, SLACK, grouped, merged, number_groups

_QUANTILE = 0.975  # The upper end of the two-sided 95% interval that the captions promise.


def value_table(cases: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """
    Summarise each setting over its markets.

    The statistics are missing unless every market is proven, because the markets that are easy to prove are no
    random sample. The bounds on the mean loss always hold; they are the follower's share if that is the value.
    """
    table, groups, complete = _count(cases, merged(by, SETTING))
    table = table.join(_over_seeds(cases["leader_share"], groups, complete).add_prefix("leader_share_"))
    table["capture_mean"] = cases["follower_demand"].groupby(groups).mean().where(complete)
    low, high, weight = (cases[name].groupby(groups).mean() for name in ("low", "high", "weight"))
    table["follower_share_lower"], table["follower_share_upper"] = low.where(weight == 0), high.where(weight == 0)
    unserved = (cases["unserved_demand"] / cases["total_demand"]).fillna(0.0)
    table["unserved_share_mean"] = unserved.groupby(groups).mean().where(complete)
    table["value_mean"] = cases["value"].groupby(groups).mean().where(complete)
    table["loss_share_lower"], table["loss_share_upper"] = low, high
    return table


def objective_table(cases: pd.DataFrame) -> pd.DataFrame:
    """Set side by side the centroids that differ only in their objective, and count the sets of sites among them."""
    keys = [key for key in [*SCENARIO, "seed", "instance_id", *BUDGETS] if key != "objective"]
    leaders = cases[(cases["problem"] == "leader") & cases["value"].notna()]
    leaders = leaders if leaders["objective"].nunique() > 1 else leaders[:0]
    table = leaders[[*keys, "objective", "proven", "value", "leader_demand", "follower_demand", "unserved_demand"]]
    table = table.assign(case=number_groups(table, keys), sites=list(map(tuple, leaders["leader_sites"])))
    table = table[table["case"].duplicated(keep=False)].sort_values(["case", "objective"]).reset_index(drop=True)
    return table.assign(choices=table.groupby("case")["sites"].transform("nunique"))


def foresight_table(cases: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """
    Compare each naive leader with the centroid of the same market and budgets.

    The gain is by how much the centroid's value is better, as a share of all demand: by default, what it keeps from the
    follower and the naive leader does not. The comparison is paired, so the interval is that of the differences.
    """
    pairs = _pair_with_centroids(cases, by)
    table, groups, complete = _count(pairs, merged(by, ["current", *SCENARIO, *BUDGETS, "placement"]))
    gain, per_loss = pairs["low"] - pairs["centroid_high"], pairs["weight"].replace(0, 1)
    gain = gain.mask(gain.abs() <= SLACK, 0.0) / per_loss
    table["naive_optimal"] = (pairs["proven"] & (gain == 0)).groupby(groups).sum()
    table["centroid_share_mean"] = pairs["centroid_share"].groupby(groups).mean().where(complete)
    table["naive_share_mean"] = pairs["leader_share"].groupby(groups).mean().where(complete)
    table = table.join(_over_seeds(gain, groups, complete).add_prefix("gain_"))
    table["gain_lower"] = gain.where(pairs["proven"], gain.clip(lower=0)).groupby(groups).mean()
    most = (pairs["high"] - pairs["centroid_low"]) / per_loss
    table["gain_upper"] = gain.where(pairs["proven"], most).groupby(groups).mean()
    return table


def site_table(cases: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Count, for each market, the pairs of budgets at which the proven centroid holds each site."""
    keys = merged(by, ["current", *SCENARIO, "seed", "instance_id"])
    leaders = cases.loc[cases["problem"] == "leader", [*keys, "proven", "leader_sites"]]
    markets, groups = grouped(leaders, keys)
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

    table = markets.iloc[group].reset_index(drop=True)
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


def leaders_loss(rows: pd.DataFrame) -> pd.DataFrame:
    """
    Return `low` and `high` as the leader sees them, to compare a naive leader with a centroid.

    Under `own` a follower's row bounds its capture, which is only a floor for what the leader loses.
    """
    differs = rows["objective"].isin([OWN.name]) & (rows["problem"] == "follower")
    known = (1 - rows["leader_share"]).where(rows["total_demand"] > 0, 0.0).where(rows["proven"])
    low, high = rows["low"].mask(differs, known.fillna(rows["low"])), rows["high"].mask(differs, known.fillna(1.0))
    return pd.DataFrame({"low": low, "high": high})


def budget_needed(followers: pd.DataFrame) -> pd.Series:
    """Return the P within which each follower row's leader was placed; for a list of sites, what the list costs."""
    return followers["leader_budget"].fillna(followers["leader_spent"] / (1 + TOLERANCE / 2))


def _count(cases: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, Ints, pd.Series]:
    """Return each group's keys and counts, each case's group, and whether all of a group's cases are proven."""
    table, groups = grouped(cases, keys)
    table["markets"] = np.bincount(groups)
    table["proven"] = cases["proven"].groupby(groups).sum()
    return table, groups, table["proven"] == table["markets"]


def _over_seeds(values: pd.Series, groups: Ints, complete: pd.Series) -> pd.DataFrame:
    """Return the mean, the sample's spread and Student's 95% interval of the mean. One market has no spread."""
    table = values.groupby(groups).agg(["mean", "std", "min", "max"]).rename(columns={"std": "sd"})
    sizes, size_of_group = np.unique(np.bincount(groups), return_inverse=True)
    reach = (stdtrit(np.maximum(sizes - 1, 1), _QUANTILE) / np.sqrt(sizes))[size_of_group] * table["sd"]
    return table.assign(ci_low=table["mean"] - reach, ci_high=table["mean"] + reach).where(complete, axis=0)


def _pair_with_centroids(cases: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Give each follower case its centroid. A list of sites has one only if some P is just what the list costs."""
    columns = merged(by, SETTING, ["leader_spent", "leader_share", "proven", "weight"])
    numbers = number_groups(cases, ["current", *GAME, "follower_budget"])
    contests = cases[columns].assign(contest=numbers, **leaders_loss(cases))
    leaders = cases["problem"] == "leader"
    centroids = contests.loc[leaders, ["contest", "leader_budget", "leader_share", "proven", "low", "high"]]
    centroids.columns = ["contest", "budget", "centroid_share", "centroid_proven", "centroid_low", "centroid_high"]
    naive = contests[~leaders].assign(needed=budget_needed).dropna(subset="needed")
    naive, centroids = naive.sort_values("needed"), centroids.sort_values("budget")
    pairs = pd.merge_asof(naive, centroids, left_on="needed", right_on="budget", by="contest", direction="forward")
    # Against a richer centroid, the gain would be the worth of money and not of foresight.
    pairs = pairs[pairs["budget"] <= pairs["needed"] * (1 + 2 * TOLERANCE)].reset_index(drop=True)
    return pairs.assign(leader_budget=pairs["budget"], proven=pairs["proven"] & pairs["centroid_proven"].astype(bool))
