"""The report's tables as people read them: the same cells serve the page and LaTeX."""

from typing import Any

import numpy as np
import pandas as pd

from lfcore.model.objectives import OBJECTIVES
from lfcore.model.wording import count, printable
from pipeline.report import labels
from pipeline.report.analysis import Analysis
from pipeline.report.examples import Example
from pipeline.report.labels import number, percent
from pipeline.report.tables.layout import OBJECTIVE, PLACEMENT, SEED, Column, P, R, Table
from pipeline.report.tables.methods import method_tables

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
        *([OBJECTIVE] if analysis.has_other_objectives else []),
        Column("Budgets in", lambda row: labels.BUDGET_UNITS[row.budget_unit], False, ("budget_unit",)),
    ]
    tables = [
        *_value_tables(analysis, scenario),
        _objective_table(analysis.objectives, scenario),
        _foresight_table(analysis.foresight, scenario),
        *_site_tables(analysis, scenario),
        *method_tables(analysis, scenario),
        *_audit_tables(analysis),
        *([_client_table(examples)] if examples else []),
    ]
    return {table.name: table for table in tables if len(table.data)}


def _value_tables(analysis: Analysis, scenario: list[Column]) -> list[Table]:
    def table(name: str, title: str, data: pd.DataFrame, settings: list[Column]) -> Table:
        columns = [*scenario, *settings, P, R, _PROVEN, Column("Leader share (%)", _share)]
        note = "The leader's share of all demand, and the demand that the follower captures. "
        if (data["markets"] > 1).any():
            columns += _spread("leader_share")
            note += "Means over seeds, with the standard deviation and Student's 95% confidence interval. "
        columns.append(Column("Capture", lambda row: labels.demand(row.capture_mean)))
        if (data["unserved_share_mean"] > 0).any():
            columns.append(Column("Unserved (%)", lambda row: percent(row.unserved_share_mean)))
        if analysis.has_other_objectives:
            columns.append(Column("Value", lambda row: labels.demand(row.value_mean)))
            note += _VALUE
        if (data["proven"] < data["markets"]).any():
            note += _BRACKETS + _OTHER_BRACKETS * analysis.has_other_objectives
        return Table(name, title, note, data, columns)

    return [
        table("centroid_values", "Centroid values", analysis.centroids, []),
        table("reply_values", "Best replies to naive leaders", analysis.replies, [PLACEMENT]),
        table("earlier_values", "Values from earlier configs", analysis.earlier, [PLACEMENT]),
    ]


def _objective_table(data: pd.DataFrame, scenario: list[Column]) -> Table:
    columns = [
        *(*(column for column in scenario if column is not OBJECTIVE), SEED, P, R, OBJECTIVE),
        Column("Leader's sites", lambda row: printable(row.sites) + ("" if row.proven else " (unproven)"), False),
        Column("Leader", lambda row: labels.demand(row.leader_demand)),
        Column("Follower", lambda row: labels.demand(row.follower_demand)),
        Column("Unserved", lambda row: labels.demand(row.unserved_demand)),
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
        *(*scenario, P, R, PLACEMENT._replace(heading="Naive leader"), _PROVEN),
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
        Column("Site", lambda row: printable(str(row.site_name)), False),
        Column("Chosen", lambda row: f"{row.chosen}/{row.proven}"),
        Column("Frequency (%)", lambda row: percent(row.frequency)),
        Column("Unproven budgets", lambda row: str(row.budgets - row.proven)),
    ]
    note = (
        "How many of the proven centroids open each site, over {}. Where several sets of sites are optimal, only the "
        "one returned is counted. Existing outlets are not listed."
    )

    def table(name: str, across: str, over: str, data: pd.DataFrame, settings: list[Column]) -> Table:
        columns = [*scenario, SEED, *settings, *counts]
        return Table(name, f"Sites chosen across {across}", note.format(over), data, columns)

    by_budget = analysis.sites_by_leader_budget
    return [
        table("sites", "all budgets", "all pairs of budgets", analysis.sites, []),
        table("sites_by_leader_budget", "the rival's budgets", "the follower's budgets R at one P", by_budget, [P]),
    ]


def _audit_tables(analysis: Analysis) -> list[Table]:
    claims = dict(zip(analysis.audit.checks["check"], analysis.audit.checks["claim"], strict=True))

    def result(row: Any) -> str:
        if row.violations:
            return count(row.violations, "violation")
        return "holds" if row.comparisons else "nothing to compare"

    def market(row: Any) -> str:
        seed = "" if pd.isna(row.seed) else f", seed {row.seed}"
        return f"{printable(row.instance)}, {labels.size(row)}{seed}, {labels.rule(row)}"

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
        Column("Client", lambda row: printable(row.client_name), False),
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
