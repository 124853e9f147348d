"""The report's tables as people read them: the same cells serve the page and LaTeX."""

from typing import Any

import numpy as np
import pandas as pd

from lfcore.objectives import OBJECTIVES
from pipeline.report import labels
from pipeline.report.analysis import Analysis
from pipeline.report.examples import Example
from pipeline.report.labels import number, percent, seconds
from pipeline.report.statistics.run_times import SHIFT_SECONDS
from pipeline.report.tables.layout import Column, Table

_PROBLEM = Column("Problem", lambda row: row.problem, False, ("problem",))
_OBJECTIVE = Column("Objective", lambda row: row.objective, False, ("objective",))
_PLACEMENT = Column(
    "Leader", lambda row: "centroid" if pd.isna(row.placement) else labels.placement(row.placement), False
)
_SEED = Column("Seed", lambda row: "–" if pd.isna(row.seed) else str(row.seed), True, ("seed",))
_P = Column("P", lambda row: number(row.leader_budget))
_R = Column("R", lambda row: number(row.follower_budget))
_PROVEN = Column("Proven", lambda row: f"{row.proven}/{row.markets}")
_BRACKETS = (
    "A bracket is no optimum: some market is unproven, and the bracket bounds the mean over all markets of the share "
    "that the follower does not capture."
)
_OTHER_BRACKETS = (
    " Under guarantee, and for a centroid under own, it bounds the leader's share; under difference, that share plus "
    "half the unserved one."
)
_VALUE = (
    "The value is the capture under capture, the leader's demand under guarantee, and the leader's less the "
    "follower's under difference. Under own it is the demand of the firm whose problem is solved. "
)


def make_tables(analysis: Analysis, examples: list[Example]) -> dict[str, Table]:
    """Return the tables that have rows, by the name of their files."""
    scenario = [
        Column("Market", analysis.labels.family, False, ("instance", "instance_params", "file_id")),
        Column("Clients × sites", labels.size, True, ("n_clients", "n_sites")),
        Column(
            "Rule",
            lambda row: labels.rule(row, with_objective=False).replace(" rule", ""),
            False,
            ("rule", "rule_params"),
        ),
        *([_OBJECTIVE] if analysis.has_other_objectives else []),
        Column("Budgets in", lambda row: labels.BUDGET_UNITS[row.budget_unit], False, ("budget_unit",)),
    ]
    tables = [
        *_value_tables(analysis, scenario),
        _objective_table(analysis.objectives, scenario),
        _foresight_table(analysis.foresight, scenario),
        *_site_tables(analysis, scenario),
        _quality_table(analysis.quality, scenario),
        _run_time_table(analysis.run_times, scenario),
        *_audit_tables(analysis),
        *([_client_table(examples)] if examples else []),
    ]
    return {table.name: table for table in tables if len(table.data)}


def _value_tables(analysis: Analysis, scenario: list[Column]) -> list[Table]:
    def table(name: str, title: str, data: pd.DataFrame, settings: list[Column]) -> Table:
        columns = [*scenario, *settings, _P, _R, _PROVEN, Column("Leader share (%)", _share)]
        note = "The leader's share of all demand, and the demand that the follower captures. "
        if (data["markets"] > 1).any():
            columns += _spread("leader_share")
            note += "Means over seeds, with the standard deviation and Student's 95% confidence interval. "
        columns.append(Column("Capture", lambda row: _demand(row.capture_mean)))
        if (data["unserved_share_mean"] > 0).any():
            columns.append(Column("Unserved (%)", lambda row: percent(row.unserved_share_mean)))
        if analysis.has_other_objectives:
            columns.append(Column("Value", lambda row: _demand(row.value_mean)))
            note += _VALUE
        if (data["proven"] < data["markets"]).any():
            note += _BRACKETS + _OTHER_BRACKETS * analysis.has_other_objectives
        return Table(name, title, note, data, columns)

    return [
        table("centroid_values", "Centroid values", analysis.centroids, []),
        table("reply_values", "Best replies to naive leaders", analysis.replies, [_PLACEMENT]),
        table("earlier_values", "Values from earlier configs", analysis.earlier, [_PLACEMENT]),
    ]


def _objective_table(data: pd.DataFrame, scenario: list[Column]) -> Table:
    columns = [
        *(*(column for column in scenario if column is not _OBJECTIVE), _SEED, _P, _R, _OBJECTIVE),
        Column(
            "Leader's sites", lambda row: labels.printable(row.sites) + ("" if row.proven else " (unproven)"), False
        ),
        Column("Leader", lambda row: _demand(row.leader_demand)),
        Column("Follower", lambda row: _demand(row.follower_demand)),
        Column("Unserved", lambda row: _demand(row.unserved_demand)),
    ]
    note = (
        "The centroid under each objective, and the demands after the reply of a follower with that objective. Where "
        "several sets of sites are optimal, only the one returned is shown."
    )
    return Table("objectives", "Sites by objective", note, data, columns)


def _foresight_table(data: pd.DataFrame, scenario: list[Column]) -> Table:
    def gain(row: Any) -> str:
        return percent(row.gain_mean) if row.proven == row.markets else labels.bounds(row.gain_lower, row.gain_upper)

    columns = [
        *(*scenario, _P, _R, _PLACEMENT._replace(heading="Naive leader"), _PROVEN),
        Column("Centroid (%)", lambda row: percent(row.centroid_share_mean)),
        Column("Naive (%)", lambda row: percent(row.naive_share_mean)),
        Column("Gain (points)", gain),
        *(_spread("gain") if (data["markets"] > 1).any() else []),
    ]
    note = (
        "The leader's share at the centroid and as a naive leader, each against the follower's best reply on the same "
        "markets. The gain is the fall in the follower's capture or, under another objective, the rise in the "
        "leader's value, in points of all demand. A bracket bounds the mean gain where some market is unproven."
    )
    return Table("foresight", "The worth of foresight", note, data, columns)


def _site_tables(analysis: Analysis, scenario: list[Column]) -> list[Table]:
    counts = [
        Column("Site", lambda row: labels.printable(str(row.site_name)), False),
        Column("Chosen", lambda row: f"{row.chosen}/{row.proven}"),
        Column("Frequency (%)", lambda row: percent(row.frequency)),
        Column("Unproven budgets", lambda row: str(row.budgets - row.proven)),
    ]
    note = (
        "How many of the proven centroids open each site, over {}. Where several sets of sites are optimal, only the "
        "one returned is counted. Existing outlets are not listed."
    )

    def table(name: str, across: str, over: str, data: pd.DataFrame, settings: list[Column]) -> Table:
        columns = [*scenario, _SEED, *settings, *counts]
        return Table(name, f"Sites chosen across {across}", note.format(over), data, columns)

    by_budget = analysis.sites_by_leader_budget
    return [
        table("sites", "all budgets", "all pairs of budgets", analysis.sites, []),
        table("sites_by_leader_budget", "the rival's budgets", "the follower's budgets R at one P", by_budget, [_P]),
    ]


def _quality_table(data: pd.DataFrame, scenario: list[Column]) -> Table:
    def points(share: float) -> str:
        return "–" if pd.isna(share) else f"{100 * share:.3g}"

    columns = [
        *(_PROBLEM, *scenario, Column("Method", labels.solver, False)),
        Column("Time limit (s)", lambda row: number(row.time_limit), True, ("time_limit",)),
        Column("Optimum known", lambda row: f"{row.optimum_known}/{row.tasks}"),
        Column("Reached", lambda row: f"{row.reached}/{row.tasks}"),
        Column("Best found", lambda row: f"{row.best_found}/{row.tasks}"),
        *([Column("Failed", lambda row: str(row.failed))] if data["failed"].any() else []),
        Column("Mean distance", lambda row: points(row.distance_mean)),
        Column("Largest", lambda row: points(row.distance_max)),
        Column("Median (s)", lambda row: seconds(row.median_seconds)),
    ]
    note = (
        "How far each answer's value is from the optimum, in points of all demand. Where no method has proved the "
        "optimum, the best bound stands in, and the true distance may be less. “Reached” counts the answers at that "
        "optimum, and “best found” those that no other method beat. Failed tasks have no distance."
    )
    return Table("quality", "Quality of the answers", note, data, columns)


def _run_time_table(data: pd.DataFrame, scenario: list[Column]) -> Table:
    columns = [
        *(_PROBLEM, *scenario, Column("Method", labels.solver, False)),
        Column("Time limit (s)", lambda row: number(row.time_limit), True, ("time_limit",)),
        *([Column("Workers", lambda row: str(row.workers))] if (data["workers"] > 1).any() else []),
        Column("Proven", lambda row: f"{row.proven}/{row.tasks}"),
        Column("Timed out", lambda row: str(row.timed_out)),
        *([Column("Ended unproven", lambda row: str(row.feasible))] if data["feasible"].any() else []),
        *([Column("Failed", lambda row: str(row.failed))] if data["failed"].any() else []),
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


def _audit_tables(analysis: Analysis) -> list[Table]:
    claims = dict(zip(analysis.audit.checks["check"], analysis.audit.checks["claim"], strict=True))

    def result(row: Any) -> str:
        if row.violations:
            return labels.count(row.violations, "violation")
        return "holds" if row.comparisons else "nothing to compare"

    def market(row: Any) -> str:
        seed = "" if pd.isna(row.seed) else f", seed {row.seed}"
        return f"{labels.printable(row.instance)}, {labels.size(row)}{seed}, {labels.rule(row)}"

    def contradicted(row: Any) -> str:
        return "itself" if _evidence(row, "other_") == _evidence(row, "") else _evidence(row, "other_")

    checks = [
        Column("Check", lambda row: row.claim, False),
        Column("Comparisons", lambda row: f"{row.comparisons:,}"),
        Column("Result", result, False),
    ]
    violations = [
        Column("Broken check", lambda row: claims[row.check], False),
        Column("Market", market, False),
        Column("Row", lambda row: _evidence(row, ""), False),
        Column("Contradicts", contradicted, False),
    ]
    note = "Rows of one market, rule, objective and budget unit are compared, by their bounds where they are unproven."
    blame = "At least one row of each pair is wrong, and the tables and figures may hold it."
    return [
        Table("audit", "Audit", note, analysis.audit.checks, checks),
        Table("violations", "Violations", blame, analysis.audit.violations, violations),
    ]


def _client_table(examples: list[Example]) -> Table:
    """Return each firm's part of each client of the drawn solutions, the most evenly split clients first."""
    frames = []
    for example in examples:
        market = example.solution.market
        leader, follower = example.solution.client_parts()
        clients = {"map": example.name, "task_id": example.row.task_id, "client": market.client_ids}
        parts = {"client_name": market.client_names, "demand": market.demand, "leader_part": leader}
        frame = pd.DataFrame({**clients, **parts, "follower_part": follower, "split": example.split()})
        frames.append(frame.iloc[np.lexsort((-market.demand, -np.minimum(leader, follower)))])
    columns = [
        Column("Map", lambda row: row.map, False, ("map",)),
        Column("Client", lambda row: labels.printable(row.client_name), False),
        Column("Demand", lambda row: number(row.demand)),
        Column("Leader's part (%)", lambda row: percent(row.leader_part)),
        Column("Follower's part (%)", lambda row: percent(row.follower_part)),
    ]
    note = "Each firm's part of each client on the maps, the most evenly split first."
    return Table("clients", "Clients on the maps", note, pd.concat(frames, ignore_index=True), columns)


def _evidence(row: Any, prefix: str) -> str:
    own = pd.Series({name.removeprefix(prefix): getattr(row, name) for name in row._fields if name.startswith(prefix)})
    leader = "centroid" if own.problem == "leader" else f"reply to {labels.placement(own.placement)}"
    measure = OBJECTIVES[row.objective].measure(own.problem)
    return (
        f"{leader} at {labels.budgets(own)} by {own.method}, {own.status}: {measure} {number(own.value)}, "
        f"bounds {number(own.lower_bound)} to {number(own.upper_bound)} "
        f"(task {own.task_id}{'' if own.current else ', of an earlier config'})"
    )


def _share(row: Any) -> str:
    if row.proven == row.markets:
        return percent(row.leader_share_mean)
    return labels.bounds(1 - row.loss_share_upper, 1 - row.loss_share_lower)


def _spread(name: str) -> list[Column]:
    def interval(row: Any) -> str:
        low, high = getattr(row, f"{name}_ci_low"), getattr(row, f"{name}_ci_high")
        return "–" if pd.isna(low) else f"± {percent((high - low) / 2)}"

    return [Column("SD", lambda row: percent(getattr(row, f"{name}_sd"))), Column("95% CI", interval)]


def _demand(value: float) -> str:
    if pd.isna(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100_000 else f"{value:,.1f}" if abs(value) >= 100 else f"{value:.4g}"


def _gaps(row: Any) -> str:
    return "–" if pd.isna(row.gap_mean) else f"{100 * row.gap_mean:.3g} ({100 * row.gap_max:.3g})"
