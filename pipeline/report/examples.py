"""The solutions that the report draws, rebuilt from their rows, and how their clients divide."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lfcore import InputError, Solution
from lfcore.model.tolerance import TOLERANCE
from lfcore.model.wording import count
from pipeline.plan.units import priced
from pipeline.report import labels
from pipeline.report.analysis import Analysis
from pipeline.report.cases import BUDGETS, FAMILY, RULE, number_groups, spread
from pipeline.report.solutions import rebuild

_CONTESTED = 0.1  # Under the smooth rules nearly every client is split a little, so "a tenth" is counted apart.
_CANDIDATES = 100  # Budgets farther down the order are no longer middling.
_OFF_MIDDLE = 0.75  # Ranks start at 1, which moves their middle by 0.5; the rest sends a tie to the larger budget.


class Example(NamedTuple):
    """One drawn solution: the name of its files, its setting in words, and its row."""

    name: str
    setting: str
    row: Any
    solution: Solution

    def split(self) -> np.ndarray:
        """Tell which clients buy from both firms."""
        return np.minimum(*self.solution.client_parts()) > TOLERANCE


def choose_examples(analysis: Analysis) -> list[Example]:
    """Take one solution for each family and rule: a proven centroid of the largest market at middling budgets."""
    cases = analysis.cases
    cases = cases.loc[cases["follower_demand"].notna(), [*FAMILY, *RULE, "problem", "proven", "n_clients", "seed"]]
    if cases.empty:
        return []
    groups = number_groups(cases, [*RULE, *FAMILY])
    examples: list[Example] = []
    for group in spread(range(groups.max() + 1), analysis.most_figures):
        own = cases[groups == group]
        for preferred in (own["problem"] == "leader", own["proven"]):
            own = own[preferred[own.index]] if preferred[own.index].any() else own
        own = own[own["n_clients"] == own["n_clients"].max()]
        row = _middling(analysis.cases.loc[own.index[own["seed"].fillna(0) == own["seed"].fillna(0).min()]])
        try:
            solution = rebuild(row, priced(analysis.market(row.instance_id), row.budget_unit))
        except InputError as error:
            analysis.left_out.append(f"The map of {analysis.labels.market(row)}: {error}")
            continue
        naive = "" if row.problem == "leader" else f", against the leader {labels.placement(row.placement)}"
        setting = f"{analysis.labels.market(row)}, at {labels.budgets(row)}{naive}"
        examples.append(Example(f"map_{len(examples) + 1}", setting, row, solution))
    analysis.note_omitted("Maps", analysis.most_figures, groups.max() + 1, "family and rule")
    return examples


def describe_split(example: Example) -> str:
    market = example.solution.market
    split = example.split()
    contested = np.minimum(*example.solution.client_parts()) >= _CONTESTED
    share = market.demand[split].sum() / (market.total_demand or 1.0)
    return (
        f"{split.sum():,} of {count(market.n_clients, 'client')}, with {share:.1%} of the demand, are split "
        f"between the firms; {contested.sum():,} give each firm at least a tenth"
    )


def _middling(cases: pd.DataFrame) -> Any:
    """Return the row nearest the middle of both budgets, if possible one where each firm has a site of its own."""
    offset = (cases[BUDGETS].rank(method="dense") - _OFF_MIDDLE - cases[BUDGETS].nunique() / 2).abs().sum(axis=1)
    nearest = list(cases.loc[offset.nsmallest(_CANDIDATES).index].itertuples())
    telling = (row for row in nearest if len(row.leader_sites) and set(row.follower_sites) - set(row.leader_sites))
    return next(telling, nearest[0])
