"""The report's tables as DataFrames."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from lfcore.errors import InputError, one_of
from pipeline.report.cases import COLUMNS, SETTING, SOLVER, merged, prepare, to_cases
from pipeline.report.statistics.methods import comparison_table, instance_table, quality_table, run_time_table
from pipeline.report.statistics.values import foresight_table, site_table, value_table
from pipeline.store.schema import OLDER, RESULTS, older_values

_OF_CASES = {"values": value_table, "foresight": foresight_table, "sites": site_table}
_OF_ROWS = {
    "run_times": run_time_table,
    "quality": quality_table,
    "instances": instance_table,
    "comparisons": comparison_table,
}


def summarize(
    results: pd.DataFrame,
    by: str | Sequence[str] | None = None,
    *,
    table: Literal["values", "run_times", "foresight", "sites", "quality", "instances", "comparisons"] = "values",
) -> pd.DataFrame:
    """
    Return one of the report's tables.

    Parameters
    ----------
    results
        Rows from `load_results`, or a selection of them.
    by
        Columns to group and sort by. Unlike settings are never averaged together, so any other setting that varies
        among the rows stays a column too. By default every setting is a column.
    table
        "values": the leader's share over seeds, with statistics only where every market is proven.
        "run_times": by method, family and size. "foresight": the centroid against each naive leader.
        "sites": how many of a market's centroids hold each site.
        "quality": each method's distance from the optimum or the best known value, and how often it reaches it.
        "instances": the same for each market and pair of budgets, with the best, mean and spread over runs.
        "comparisons": Wilcoxon's test over markets for each pair of methods, with Holm's correction.
    """
    one_of("table", table, [*_OF_CASES, *_OF_ROWS])
    if isinstance(results, pd.DataFrame) and set(COLUMNS) - set(OLDER) <= set(results):
        # Rows that an earlier release saved lack these.
        lacking = [RESULTS.field(name) for name in COLUMNS if name not in results]
        older = {field.name: older_values(field, results, len(results)) for field in lacking}
        results = results.assign(**{name: values.to_numpy(zero_copy_only=False) for name, values in older.items()})
    keys = _checked_keys(results, by)
    # Only the audit needs the ids, which take much memory.
    rows = prepare(results, keys).drop(columns=[] if "task_id" in keys else "task_id")
    summary = _OF_ROWS[table](rows, keys) if table in _OF_ROWS else _OF_CASES[table](to_cases(rows, keys), keys)
    if by is not None:
        settings = [name for name in [*SETTING, *SOLVER, "workers"] if name in summary and name not in keys]
        # One row of earlier results must still say that it is one.
        same = [name for name in settings if summary[name].nunique(dropna=False) <= 1]
        summary = summary.drop(columns=[name for name in same if name != "current" or summary[name].all()])
    texts = summary.select_dtypes("category")
    return summary.astype({name: texts[name].cat.categories.dtype for name in texts})


def _checked_keys(results: pd.DataFrame, by: str | Sequence[str] | None) -> list[str]:
    if not isinstance(results, pd.DataFrame):
        raise InputError(f"results is a {type(results).__name__}: give the DataFrame from load_results(output).")
    if missing := [name for name in COLUMNS if name not in results]:
        raise InputError(f"results lacks {', '.join(missing)}: select rows of load_results(output), not columns.")
    keys = merged([by] if isinstance(by, str) else [] if by is None else by)
    groupable = [name for name in results if name not in ("leader_sites", "follower_sites")]
    for key in keys:
        if key not in groupable:
            raise InputError(f"Cannot group by {key!r}: choose from {', '.join(map(str, groupable))}.")
    return keys
