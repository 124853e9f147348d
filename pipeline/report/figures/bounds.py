"""Both bounds against time, for the longest solves."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lfcore.model.wording import shortened
from pipeline.report import labels
from pipeline.report.analysis import Analysis
from pipeline.report.figures.canvas import Picture, add_key, panels, series_style
from pipeline.report.results import read_rows

_MOST_SOLVES = 6  # What stays legible at the printed size.
_TITLE_LETTERS = 32


def bound_figure(analysis: Analysis, output: Path) -> Iterator[Picture]:
    """Only solves of a second or more have a history, so a quick sweep has no such figure."""
    rows = analysis.rows
    timed = rows["wall_seconds"][(rows["problem"] == "leader") & (rows["wall_seconds"] >= 1)]
    longest = rows.loc[timed.nlargest(_MOST_SOLVES).index]
    if longest.empty:
        return
    stored, _ = read_rows(output, list(longest["task_id"]))
    histories = dict(zip(stored["task_id"].to_pylist(), stored["bound_history"].to_pylist(), strict=True))
    solves = [row for row in longest.itertuples() if histories.get(row.task_id)]
    if not solves:
        return
    figure, axes = panels(len(solves), "Bounds against time", "Value (% of all demand)")
    for panel, row in zip(axes, solves, strict=True):
        seconds, *bounds = np.array(json.loads(histories[row.task_id])).T
        for place, (name, bound) in enumerate(zip(("lower bound", "upper bound"), bounds, strict=True)):
            style = series_style(place, markevery=[-1])
            panel.step(seconds, 100 * bound / (row.total_demand or 1), where="post", label=name, **style)
        budgets = f"P={labels.number(row.leader_budget)}, R={labels.number(row.follower_budget)}"
        seed = f", seed {row.seed}" if isinstance(row.seed, int | np.integer) else ""
        market = f"{shortened(analysis.labels.family(row), _TITLE_LETTERS)}, {labels.size(row)}{seed}"
        title = f"{market}, {budgets}{analysis.labels.variant(row)}, {labels.solver(row)}"
        panel.set_title(textwrap.fill(title, _TITLE_LETTERS))
        panel.set(xlabel="Wall time (s)", xlim=(0, None))
        panel.grid(True)
    add_key(figure, axes)
    caption = "Both bounds on the optimal value during the longest solves. They meet where a solve is proven."
    yield Picture("bounds_against_time", caption, figure)
