"""The sentences at the top of the page. They give ranges and counts, never a mean over unlike settings."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lfcore.model.wording import count, shortened
from pipeline.report import labels
from pipeline.report.analysis import Analysis
from pipeline.report.cases import GAME, SCENARIO, SOLVER, matching, number_groups, seeks_proof
from pipeline.report.examples import Example, describe_split
from pipeline.report.labels import percent

_MOST_OF_A_KIND, _MOST_SITES, _MOST_FILES = 4, 3, 10  # The findings must fit the first screen.
_LEVEL = 0.05


class Finding(NamedTuple):
    lead: str
    text: str


def cautions(analysis: Analysis) -> Iterator[Finding]:
    """Yield what a reader must know before trusting any figure."""
    for warning in analysis.input_warnings:
        yield Finding("The market may be misread.", warning)
    if analysis.missing:
        yield Finding(
            "The sweep is incomplete.",
            f"{analysis.missing:,} of {count(analysis.planned, 'planned task')} have no row yet. The finished ones "
            "are no random sample, so every figure is provisional.",
        )
    if analysis.failed:
        yield Finding(
            f"{count(analysis.failed, 'task')} failed.",
            "Failed tasks count as unproven. The folder failures/ gives the causes, and a rerun tries them again.",
        )
    if late := int(analysis.rows["late"].sum()):
        yield Finding(
            f"{count(late, 'answer')} came after the time limit.",
            "A late answer earns its method no hit and no value. Have the method yield its answers as it finds them.",
        )
    if analysis.damaged:
        names = ", ".join(f"{path.parent.name}/{path.name}" for path in analysis.damaged[:_MOST_FILES])
        yield Finding(
            f"{count(len(analysis.damaged), 'damaged file')} could not be read.",
            f"{names}. Run the sweep's command again to redo those tasks.",
        )
    if analysis.earlier_rows:
        yield Finding(
            f"{count(analysis.earlier_rows, 'row')} from an earlier config.",
            "Rows that the latest run did not ask for are audited and have a table of their own, but enter no other "
            "table, finding or figure.",
        )
    if not analysis.planned and len(analysis.rows):
        yield Finding("The folder has no plan.", "Rows of earlier configs cannot be told from the current ones.")


def findings(analysis: Analysis, examples: list[Example]) -> list[Finding]:
    if analysis.cases.empty:
        return [Finding("No results yet.", "No task of the latest run has finished.")]
    split = [Finding("Split clients.", f"{e.setting}: {describe_split(e)}.") for e in examples if e.split().any()]
    return [
        _proof(analysis),
        *_shares(analysis),
        *_objectives(analysis),
        *_foresight(analysis),
        *_steady_sites(analysis),
        *split[:_MOST_OF_A_KIND],
        *_speed(analysis),
        *_quality(analysis),
        *_differences(analysis),
    ]


def featured_sites(analysis: Analysis) -> pd.DataFrame:
    """Return the sites of the market to show: a user's own if possible, with the most proven budgets, and large."""
    sites = analysis.sites
    markets = sites.drop_duplicates(GAME)
    markets = markets[markets["proven"] > 1]
    if markets.empty:
        return markets
    best = markets.iloc[np.lexsort((-markets["n_sites"], -markets["proven"], markets["file_id"].isna()))[0]]
    return matching(sites, best, GAME)


def _proof(analysis: Analysis) -> Finding:
    cases = analysis.cases
    parts = [
        f"{proven.sum():,} of {count(len(proven), f'{problem} problem')}"
        for problem in ("leader", "follower")
        if len(proven := cases.loc[cases["problem"] == problem, "proven"])
    ]
    text = f"{' and '.join(parts)}, on {count(cases['instance_id'].nunique(), 'market')}."
    if not cases["proven"].all():
        text += " A setting with an unproven market is given by its bounds, and is left out of the ranges below."
    return Finding("Proven optimal:", text)


def _shares(analysis: Analysis) -> Iterator[Finding]:
    values = analysis.centroids.dropna(subset="leader_share_mean")
    if values.empty:
        return
    where = _namer(analysis, analysis.centroids)
    text = _range(values, "leader_share_mean", "%", where)
    equal = values[values["leader_budget"] == values["follower_budget"]]
    if 0 < len(equal) < len(values):
        text += f". With equal budgets it keeps {_range(equal, 'leader_share_mean', '%', where)}"
    seeds = " Each is a mean over seeds." if values["markets"].max() > 1 else ""
    yield Finding("The leader's share.", f"At the centroid the leader keeps {text}.{seeds}")


def _objectives(analysis: Analysis) -> Iterator[Finding]:
    cases = analysis.objectives.groupby("case").agg({"proven": "all", "choices": "first"})
    if len(choices := cases.loc[cases["proven"], "choices"]):
        yield Finding(
            "The objectives.",
            f"They lead to different sites in {(choices > 1).sum():,} of {count(len(choices), 'proven comparison')} "
            "on one market, rule and pair of budgets.",
        )


def _foresight(analysis: Analysis) -> Iterator[Finding]:
    where = _namer(analysis, analysis.foresight)
    for placement in analysis.foresight["placement"].unique()[:_MOST_OF_A_KIND]:
        gains = analysis.foresight[analysis.foresight["placement"] == placement]
        if (proven := gains.dropna(subset="gain_mean")).empty:
            continue
        yield Finding(
            f"Foresight against the naive leader “{shortened(labels.placement(placement), 60)}”.",
            f"The centroid gains {_range(proven, 'gain_mean', ' points of demand', where)}. The naive leader was "
            f"optimal in {gains['naive_optimal'].sum():,} of {count(gains['proven'].sum(), 'proven comparison')}.",
        )


def _steady_sites(analysis: Analysis) -> Iterator[Finding]:
    sites = list(featured_sites(analysis).head(_MOST_SITES).itertuples())
    if sites:
        listed = ", ".join(f"{_site_name(row)} ({row.chosen} of {row.proven})" for row in sites)
        yield Finding(
            "Sites chosen across most budgets.",
            f"On {analysis.labels.market(sites[0])}, the sites in most of the proven centroids are {listed}.",
        )


def _speed(analysis: Analysis) -> Iterator[Finding]:
    for problem in ("leader", "follower"):
        times = analysis.run_times[(analysis.run_times["problem"] == problem) & seeks_proof(analysis.run_times)]
        parts = []
        for _, own in times.groupby(number_groups(times, SOLVER)):
            text = f"{labels.solver(next(own.itertuples()))} proved {own['proven'].sum():,} of {own['tasks'].sum():,}"
            if own["timed_out"].any():
                text += f", with {count(own['timed_out'].sum(), 'time-out')}"
            elif not own["failed"].any():
                text += f", each within {labels.seconds(own['max_seconds'].max())} s"
            parts.append(text)
        if parts:
            yield Finding(f"Solving the {problem}'s problem.", f"The method {'; '.join(parts)}.")


def _quality(analysis: Analysis) -> Iterator[Finding]:
    for problem in ("leader", "follower"):
        table = analysis.quality[(analysis.quality["problem"] == problem) & ~seeks_proof(analysis.quality)]
        parts = []
        for _, own in table.groupby(number_groups(table, SOLVER)):
            text = f"{analysis.labels.solver(next(own.itertuples()))} in {own['best_found'].sum():,} of "
            worst = own["excess_max"].max()
            missed = f", and is at most {labels.points(worst)} points of demand from it" * bool(worst > 0)
            parts.append(f"{text}{count(own['tasks'].sum(), 'run')}{missed}")
        if parts:
            target = "optimum" if (table["reference"] == "optimum").all() else "best known value"
            yield Finding(f"Heuristics for the {problem}.", f"The {target} is reached by {'; by '.join(parts)}.")


def _differences(analysis: Analysis) -> Iterator[Finding]:
    tests = analysis.comparisons
    if len(tests) and not seeks_proof(analysis.quality).all():
        yield Finding(
            "Paired tests.",
            f"{(tests['p_holm'] < _LEVEL).sum():,} of {count(len(tests), 'pair')} of methods differ in quality at the "
            f"{_LEVEL:.0%} level, by Wilcoxon's test over markets with Holm's correction.",
        )


def _site_name(row: Any) -> str:
    name = shortened(str(row.site_name), 60)
    return f"site {name}" if name.isdigit() else name


def _namer(analysis: Analysis, table: pd.DataFrame) -> Callable[[Any], str]:
    """Return a function that names a row's setting, by its budgets alone if the table has one scenario."""
    if table.empty or number_groups(table, SCENARIO).max() == 0:
        return labels.budgets
    return lambda row: f"{analysis.labels.scenario(row)}, {labels.budgets(row)}"


def _range(table: pd.DataFrame, column: str, unit: str, where: Callable[[Any], str]) -> str:
    low, high = table.loc[[table[column].idxmin(), table[column].idxmax()]].itertuples()
    least, most = percent(getattr(low, column)), percent(getattr(high, column))
    if len(table) == 1:
        return f"{most}{unit} ({where(high)})"
    if least == most:
        return f"{most}{unit} in all {len(table):,} settings"
    return f"from {least}{unit} ({where(low)}) to {most}{unit.removesuffix(' of demand')} ({where(high)})"
