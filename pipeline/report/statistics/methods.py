"""How good each method's answers are, beside the optimum or else the best known value, and how long they took."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lfcore.model.arrays import Floats
from pipeline.report.cases import CASE, CONTEST, FAMILY, SETTING, SIZE, SLACK, SOLVER, grouped, merged, number_groups

#: The shift of the geometric mean, which keeps the shortest solves from deciding it.
SHIFT_SECONDS = 1.0
#: A clock too coarse to see a solve must not make the others infinitely slower.
LEAST_SECONDS = 1e-6


def scores(rows: pd.DataFrame) -> pd.DataFrame:
    """
    Measure each row against the best of its case, the *reference*.

    A leader is worth the most that a reply can take from it, and a reply what it takes. The `excess` is the distance
    from the reference, and `distance` that from the best bound: both in the objective's value, as shares of all
    demand. A failed or late run has neither, and no `value`.
    """
    cases, leads = number_groups(rows, CASE), rows["problem"] == "leader"
    in_time = rows["follower_demand"].notna() & ~rows["late"]
    # With these signs, less is better in both problems and under every objective.
    worth, bound = rows["high"].where(leads, -rows["low"]), rows["low"].where(leads, -rows["high"])
    sign = np.where(leads == (rows["weight"] > 0), -1, 1)
    value = rows["upper_bound"].where(sign > 0, rows["lower_bound"])
    best, floor = worth.groupby(cases).transform("min"), bound.groupby(cases).transform("max")

    def beyond(mark: pd.Series) -> pd.Series:
        return (worth - mark).mask(worth - mark <= SLACK, 0.0).where(in_time) / rows["weight"].replace(0, 1)

    columns = {"case": cases, "sign": sign, "value": value.where(in_time), "excess": beyond(best)}
    columns |= {"distance": beyond(floor), "optimum_known": best - floor <= SLACK}
    return pd.DataFrame(columns | {"reference_value": (sign * value).groupby(cases).transform("min") * sign})


def quality_table(rows: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Summarise each method's runs on each family and size."""
    keys, scored = merged(by, ["current", *CONTEST, *FAMILY, *SIZE, *SOLVER]), scores(rows)
    table, groups = grouped(rows, keys)
    table["tasks"] = np.bincount(groups)
    table["failed"] = rows["follower_demand"].isna().groupby(groups).sum()
    table["optimum_known"] = scored["optimum_known"].groupby(groups).sum()
    table["reached"] = (scored["distance"] == 0).groupby(groups).sum()
    table["best_found"] = (scored["excess"] == 0).groupby(groups).sum()
    table[["distance_mean", "distance_max"]] = scored["distance"].groupby(groups).agg(["mean", "max"])
    table["median_seconds"] = rows["wall_seconds"].groupby(groups).median()
    table["late"] = rows["late"].groupby(groups).sum()
    table[["excess_mean", "excess_max"]] = scored["excess"].groupby(groups).agg(["mean", "max"])
    table["reference"] = _reference(scored["optimum_known"].groupby(groups).mean())
    return table


def instance_table(rows: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Summarise each method's runs on each market and pair of budgets. Only the runs in time have a value."""
    keys, scored = merged(by, SETTING[:-2], ["seed", "instance_id"], SETTING[-2:], SOLVER), scores(rows)
    table, groups = grouped(rows, keys)
    sign = scored["sign"].groupby(groups).first()
    table["reference"] = _reference(scored["optimum_known"].groupby(groups).mean())
    table["reference_value"] = scored["reference_value"].groupby(groups).first()
    table["runs"] = np.bincount(groups)
    table["failed"] = rows["follower_demand"].isna().groupby(groups).sum()
    table["late"] = rows["late"].groupby(groups).sum()
    table["hits"] = (scored["excess"] == 0).groupby(groups).sum()
    table["best"] = (scored["sign"] * scored["value"]).groupby(groups).min() * sign
    table[["mean", "sd"]] = scored["value"].groupby(groups).agg(["mean", "std"])
    table["excess_mean"] = scored["excess"].groupby(groups).mean()
    table["best_seconds_mean"] = rows["best_seconds"].where(scored["value"].notna()).groupby(groups).mean()
    return table


def comparison_table(rows: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """
    Compare each pair of methods by Wilcoxon's signed-rank test, with Holm's correction within each contest.

    Runs and budgets on one market are not independent, so a market gives one difference: the mean over the cases that
    both methods tried. A failed or late run is as far off as all demand, since dropping it would reward failure.
    """
    keys, scored = merged(by, ["current", *CONTEST]), scores(rows)
    runs = rows[merged(keys, SOLVER)].assign(case=scored["case"], excess=scored["excess"].fillna(1.0))
    runs["market"] = rows["instance_id"].cat.codes
    records = []
    for _, contest in runs.groupby(number_groups(runs, keys)):
        table, numbers = grouped(contest, merged(keys, SOLVER))
        solvers = table.to_dict("records")
        excess = contest.assign(solver=numbers).pivot_table("excess", ["market", "case"], "solver")
        tests = [
            solvers[one] | {f"other_{key}": solvers[other][key] for key in SOLVER} | _paired(differences)
            for one, other in itertools.combinations(excess, 2)
            if len(differences := (excess[one] - excess[other]).dropna().groupby("market").mean())
        ]
        corrected = holm(np.array([test["p_value"] for test in tests]))
        records += [test | {"p_holm": p} for test, p in zip(tests, corrected, strict=True)]
    figures = ["markets", "wins", "losses", "difference_mean", "p_value", "p_holm"]
    return pd.DataFrame(records, columns=[*merged(keys, SOLVER), *(f"other_{key}" for key in SOLVER), *figures])


def holm(p_values: Floats) -> Floats:
    """Multiply the least p by the number of tests, the next by one less, and so on, and keep their order."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1.0)[np.argsort(order)]


def _paired(differences: pd.Series) -> dict[str, float]:
    from scipy.stats import wilcoxon  # Slow to import, and most sweeps have one method.

    # Rounding error must neither break a tie between ranks nor make a difference.
    steps = (differences / SLACK).round()
    counts = {"markets": len(steps), "wins": int((steps < 0).sum()), "losses": int((steps > 0).sum())}
    p_value = wilcoxon(steps[steps != 0]).pvalue if steps.any() else 1.0
    return counts | {"difference_mean": differences.mean(), "p_value": p_value}


def _reference(known: pd.Series) -> pd.Series:
    """Name the reference of each group, given the share of its rows with a proven optimum."""
    return known.map({1.0: "optimum", 0.0: "best known"}).fillna("mixed").astype(str)


def run_time_table(rows: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """
    Summarise each method's wall times on each family and size, over budgets, seeds and naive leaders.

    A time-out enters with the time that it was given, so the statistics that it touches are only lower bounds, and
    are marked as censored. Any other failure has no time, and is only counted.
    """
    keys = merged(by, ["current", *CONTEST, "instance", "instance_params", *SIZE, *SOLVER])
    # Times on unlike numbers of workers are not pooled. A failure has no count, and goes with the default.
    rows, keys = rows.assign(workers=rows["workers"].fillna(1).astype(int)), merged(keys, ["workers"])
    settings = rows[keys] if "instance" in by else _pool_files(rows[keys], rows["file_id"].notna())
    table, groups = grouped(settings, keys)
    timed_out = rows["status"].isin(["time_limit", "overrun"])
    seconds = rows["wall_seconds"].mask(rows["status"] == "overrun", rows["time_limit"])
    gaps = rows["gap"].mask(rows["proven"]).groupby(groups)

    table["tasks"] = np.bincount(groups)
    table["proven"] = rows["proven"].groupby(groups).sum()
    table["timed_out"] = timed_out.groupby(groups).sum()
    table["feasible"] = (rows["status"] == "feasible").groupby(groups).sum()
    table["failed"] = (rows["status"] == "failed").groupby(groups).sum()
    table["median_seconds"] = seconds.groupby(groups).median()
    # The median is censored if it would move, had the time-outs gone on for longer than any solve.
    unending = seconds.mask(timed_out, 2 * seconds.max() + 1).groupby(groups).median()
    table["median_censored"] = unending > table["median_seconds"]
    table["sgm_seconds"] = SHIFT_SECONDS * np.expm1(np.log1p(seconds / SHIFT_SECONDS).groupby(groups).mean())
    table["max_seconds"] = seconds.groupby(groups).max()
    table["gap_mean"] = gaps.mean()
    table["gap_max"] = gaps.max()
    return table


def proof_times(rows: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """
    Return the solvers, and the seconds that each took to prove each case: cases × solvers.

    An attempt that ended without proof took infinitely long, and NaN means that there has been no attempt.
    """
    table, solvers = grouped(rows, SOLVER)
    cases = number_groups(rows, CASE)
    seconds = np.full((cases.max() + 1, solvers.max() + 1), np.nan)
    seconds[cases, solvers] = rows["wall_seconds"].where(rows["proven"], np.inf)
    return table, seconds


def performance_ratios(seconds: np.ndarray) -> np.ndarray:
    """Return each time as a multiple of the fastest proof of its case (Dolan and Moré); infinite without proof."""
    seconds = np.maximum(seconds, LEAST_SECONDS)
    fastest = seconds.min(axis=1, keepdims=True)
    return seconds / np.where(np.isfinite(fastest), fastest, 1.0)


def _pool_files(settings: pd.DataFrame, from_file: pd.Series) -> pd.DataFrame:
    """Call several files one family, since a benchmark set is timed as a whole."""
    if settings["instance"][from_file].nunique() <= 1:
        return settings
    pooled = {}
    for column, name in (("instance", "files"), ("instance_params", "{}")):
        texts = settings[column]
        pooled[column] = texts.cat.set_categories(texts.cat.categories.union([name])).mask(from_file, name)
    return settings.assign(**pooled)
