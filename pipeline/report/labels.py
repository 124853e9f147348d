"""Words and numbers as the page, the figures and the LaTeX tables show them."""

import json
import math
from types import SimpleNamespace
from typing import Any

import pandas as pd

from lfcore.model.objectives import CAPTURE
from lfcore.model.wording import printable
from pipeline.report.cases import FAMILY, RULE, SOLVER

BUDGET_UNITS = {"cost": "cost", "count": "sites", "fraction": "fraction of all sites' cost"}
NAIVE_LEADERS = {"random": "random", "p_median": "p-median"}


class Labels:
    """Names the families and rules of one sweep, with just enough of their parameters to tell them apart."""

    def __init__(self, rows: pd.DataFrame) -> None:
        families = rows[FAMILY].drop_duplicates()
        self._families: dict[tuple[str, str], str] = {}
        for name, family in families.groupby("instance", observed=True):
            texts = list(family["instance_params"].unique())
            parameters = [_parameters(text) for text in texts]
            for text, own in zip(texts, parameters, strict=True):
                telling = {key: value for key, value in own.items() if any(p.get(key) != value for p in parameters)}
                self._families[name, text] = _with_parameters(name, telling)
        namesakes = families.duplicated(["instance", "instance_params"], keep=False)
        self._ambiguous = set(families.loc[namesakes, "file_id"].dropna())
        self._several_rules = len(rows[RULE].drop_duplicates()) > 1
        self._several_units = rows["budget_unit"].nunique() > 1
        self._several_limits = rows.loc[rows["current"], "time_limit"].nunique(dropna=False) > 1

    def family(self, row: Any) -> str:
        name = self._families.get((row.instance, row.instance_params), row.instance)
        file_id = getattr(row, "file_id", "")
        return printable(f"{name} [{file_id[:8]}]" if file_id in self._ambiguous else name)

    def family_in_full(self, row: Any) -> str:
        """Return a generated family with all its parameters, or a file's name."""
        if pd.isna(row.file_id):
            return _with_parameters(row.instance, _parameters(row.instance_params))
        return self.family(row)

    def variant(self, row: Any) -> str:
        """Return the row's rule and budget unit, after a comma, if the sweep has several."""
        parts = [rule(row)] if self._several_rules else []
        parts += [f"budgets in {BUDGET_UNITS[row.budget_unit]}"] if self._several_units else []
        return "".join(f", {part}" for part in parts)

    def solver(self, row: Any) -> str:
        """Return the method, with its time limit if the sweep has several."""
        limited = self._several_limits and not pd.isna(row.time_limit)
        return f"{solver(row)} in {number(row.time_limit)} s" if limited else solver(row)

    def pair(self, row: Any) -> tuple[str, str]:
        """Return both methods of a comparison."""
        return self.solver(row), self.solver(SimpleNamespace(**{key: getattr(row, f"other_{key}") for key in SOLVER}))

    def scenario(self, row: Any) -> str:
        return f"{self.family(row)}, {size(row)}{self.variant(row)}"

    def market(self, row: Any) -> str:
        return self.scenario(row) + ("" if pd.isna(row.seed) else f", seed {row.seed}")


def rule(row: Any, *, with_objective: bool = True) -> str:
    # The binary rule's parameters are worth naming only where they depart from the paper's.
    parameters = _parameters(row.rule_params).items()
    named = {key: value for key, value in parameters if value or row.rule != "binary" or key == "radius"}
    aim = f", objective {row.objective}" if with_objective and row.objective != CAPTURE.name else ""
    return _with_parameters(f"{row.rule.replace('_', ' ')} rule", named) + aim


def size(row: Any) -> str:
    return f"{row.n_clients}×{row.n_sites}"


def budgets(row: Any) -> str:
    follower = f"R = {number(row.follower_budget)}"
    return follower if pd.isna(row.leader_budget) else f"P = {number(row.leader_budget)}, {follower}"


def placement(name: str) -> str:
    if name in NAIVE_LEADERS:
        return NAIVE_LEADERS[name]
    return printable("sites " + ", ".join(map(str, json.loads(name)))) if name.startswith("[") else printable(name)


def solver(row: Any) -> str:
    if not pd.isna(row.method_params):
        return printable(_with_parameters(row.method, _parameters(row.method_params)))
    if row.parallel != "1":
        return f"{row.method} (parallel={row.parallel})"
    return row.method if pd.isna(row.backend) else f"{row.method} ({row.backend})"


def number(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:,.10g}"


def percent(share: float) -> str:
    return "–" if pd.isna(share) else f"{round(100 * share, 1) + 0.0:.1f}"


def demand(value: float) -> str:
    if pd.isna(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100_000 else f"{value:,.1f}" if abs(value) >= 100 else f"{value:.4g}"


def points(share: float) -> str:
    return "–" if pd.isna(share) else f"{100 * share:.3g}"


def bounds(lower: float, upper: float, digits: int = 1) -> str:
    """Return two shares as a bracket of percentages, rounded outwards so that they are still bounds."""
    scale = 10**digits
    low, high = math.floor(round(100 * scale * lower, 6)), math.ceil(round(100 * scale * upper, 6))
    return f"[{low / scale:.{digits}f}, {high / scale:.{digits}f}]"


def seconds(value: float, censored: bool = False) -> str:
    if pd.isna(value):
        return "–"
    digits = max(0, 2 - math.floor(math.log10(value))) if value > 0 else 0
    return f"{'≥ ' if censored else ''}{value:,.{min(digits, 4)}f}"


def _parameters(text: str | float) -> dict[str, Any]:
    return json.loads(text) if isinstance(text, str) else {}


def _with_parameters(name: str, parameters: dict[str, Any]) -> str:
    listed = ", ".join(
        f"{key.replace('_', ' ').strip()} {number(value) if isinstance(value, float) else value}"
        for key, value in parameters.items()
    )
    return f"{name} ({listed})" if listed else name
