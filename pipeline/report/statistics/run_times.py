"""How long the methods took, with time-outs counted as such."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.report.cases import CASE, CONTEST, SIZE, SOLVER, grouped, merged, number_groups

#: The shift of the geometric mean, which keeps the shortest solves from deciding it.
SHIFT_SECONDS = 1.0
#: A clock too coarse to see a solve must not make the others infinitely slower.
LEAST_SECONDS = 1e-6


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
