"""The tables that set methods against each other: by quality, by instance, in pairs and by run time."""

from functools import partial
from typing import Any

import pandas as pd

from pipeline.report import labels
from pipeline.report.analysis import Analysis
from pipeline.report.cases import CASE, CONTEST, SOLVER, number_groups, seeks_proof
from pipeline.report.labels import demand, number, points, seconds
from pipeline.report.statistics.methods import SHIFT_SECONDS
from pipeline.report.tables.layout import PLACEMENT, PROBLEM, SEED, Column, P, R, Table

_METHOD = Column("Method", labels.solver, False)
_LIMIT = Column("Time limit (s)", lambda row: number(row.time_limit), True, ("time_limit",))


def method_tables(analysis: Analysis, scenario: list[Column]) -> list[Table]:
    return [
        _quality_table(analysis.quality, scenario),
        _instance_table(analysis.instances, scenario, analysis.labels),
        _comparison_table(analysis.comparisons, scenario, analysis.labels),
        _run_time_table(analysis.run_times, scenario),
    ]


def _quality_table(data: pd.DataFrame, scenario: list[Column]) -> Table:
    columns = [
        *(PROBLEM, *scenario, _METHOD, _LIMIT),
        Column("Distance from", lambda row: row.reference, False),
        Column("Hits", lambda row: f"{row.best_found}/{row.tasks}"),
        *_counts(data, failed="Failed", late="Late"),
        Column("Mean distance", lambda row: points(row.excess_mean)),
        Column("Largest", lambda row: points(row.excess_max)),
        Column("Median (s)", lambda row: seconds(row.median_seconds)),
    ]
    note = (
        "How far each run's value is from the optimum, in points of all demand. Where no method has proved the "
        "optimum, the best known value stands in, and the true distance may be more. A hit is a run at distance 0. "
        "Failed and late runs have no distance."
    )
    return Table("quality", "Quality of the answers", note, data, columns)


def _instance_table(data: pd.DataFrame, scenario: list[Column], names: labels.Labels) -> Table:
    """Print a row for each case, with the methods side by side."""

    def reference(row: Any) -> str:
        return demand(row.reference_value) + "*" * (row.reference == "optimum")

    def cell(own: pd.DataFrame, write: Any, row: Any) -> str:
        return write(next(own.loc[[row.case]].itertuples())) if row.case in own.index else "–"

    cases = data.assign(case=number_groups(data, CASE))
    leader = PLACEMENT._replace(shared=("placement",))
    columns = [*scenario, SEED, leader, P, R, Column("Best known", reference)]
    methods = [own.set_index("case") for _, own in cases.groupby(number_groups(data, SOLVER))]
    for own in sorted(methods, key=lambda own: not seeks_proof(own).all()):
        figures = {"Value": lambda row: demand(row.best)}
        if own["runs"].max() > 1:
            figures = {"Best": figures["Value"], "Mean": lambda row: demand(row.mean), "SD": lambda row: demand(row.sd)}
            figures["Hits"] = lambda row: f"{row.hits}/{row.runs}"
        figures |= {column.heading: column.cell for column in _counts(own, failed="Failed", late="Late")}
        figures["Time (s)"] = lambda row: seconds(row.best_seconds_mean)
        name = names.solver(next(own.itertuples()))
        columns += [Column(heading, partial(cell, own, write), group=name) for heading, write in figures.items()]
    note = (
        "The objective's value, by default the follower's capture, over each method's runs that answered in time. A "
        "star marks a proven optimum. A hit is a run at the best known value, and the time is the mean until a run "
        "found its best answer."
    )
    return Table("instances", "Results by instance", note, cases.drop_duplicates("case"), columns, data)


def _comparison_table(data: pd.DataFrame, scenario: list[Column], names: labels.Labels) -> Table:
    columns = [
        *(PROBLEM, *(column for column in scenario if set(column.shared) <= set(CONTEST))),
        Column("Method", lambda row: names.pair(row)[0], False),
        Column("Against", lambda row: names.pair(row)[1], False),
        Column("Markets", lambda row: f"{row.markets:,}"),
        Column("Better", lambda row: f"{row.wins:,}"),
        Column("Worse", lambda row: f"{row.losses:,}"),
        Column("Mean difference", lambda row: points(row.difference_mean)),
        Column("p", lambda row: f"{row.p_value:.3g}"),
        Column("p (Holm)", lambda row: f"{row.p_holm:.3g}"),
    ]
    note = (
        "Wilcoxon's two-sided signed-rank test on each market's mean distance, over budgets and runs, with Holm's "
        "correction for the pairs of one problem and rule. A difference below 0 favours the first method. A failed or "
        "late run counts as 100 points."
    )
    return Table("comparisons", "Paired tests", note, data, columns)


def _run_time_table(data: pd.DataFrame, scenario: list[Column]) -> Table:
    columns = [
        *(PROBLEM, *scenario, _METHOD, _LIMIT),
        *([Column("Workers", lambda row: str(row.workers))] if (data["workers"] > 1).any() else []),
        Column("Proven", lambda row: f"{row.proven}/{row.tasks}"),
        Column("Timed out", lambda row: str(row.timed_out)),
        *_counts(data, feasible="Ended unproven", failed="Failed"),
        Column("Median (s)", lambda row: seconds(row.median_seconds, row.median_censored)),
        Column("SGM (s)", lambda row: seconds(row.sgm_seconds, row.timed_out > 0)),
        Column("Max (s)", lambda row: seconds(row.max_seconds, row.timed_out > 0)),
        Column("Gap (%)", _gaps),
    ]
    note = (
        f"Wall time over all budgets and seeds. SGM is the geometric mean, shifted by {SHIFT_SECONDS:g} s. A time-out "
        "enters with the time that it was given, and ≥ marks what is therefore only a lower bound. The gap is the "
        "mean (and largest) of the unproven answers."
    )
    return Table("run_times", "Run times", note, data, columns)


def _counts(data: pd.DataFrame, **headings: str) -> list[Column]:
    """Return a column for each of these counts that is not 0 throughout."""

    def cell(name: str, row: Any) -> str:
        return str(getattr(row, name))

    return [Column(heading, partial(cell, name)) for name, heading in headings.items() if data[name].any()]


def _gaps(row: Any) -> str:
    return "–" if pd.isna(row.gap_mean) else f"{points(row.gap_mean)} ({points(row.gap_max)})"
