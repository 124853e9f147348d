"""Figures for methods that prove nothing: a profile of quality, and the time to the target."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lfcore.model.wording import count
from pipeline.report.analysis import Analysis
from pipeline.report.cases import CONTEST, SOLVER, number_groups, seeks_proof
from pipeline.report.figures.canvas import Picture
from pipeline.report.figures.curves import distributions, title
from pipeline.report.statistics.quality import scores
from pipeline.report.statistics.run_times import LEAST_SECONDS

_REFERENCE = "the optimum, or where that is unknown the best known value"


def quality_figures(analysis: Analysis) -> Iterator[Picture]:
    """Yield both figures for each problem and rule that has such a method."""
    rows = analysis.rows
    if seeks_proof(rows).all():
        return
    styles = analysis.solver_names
    contests = [each for _, each in rows.groupby(number_groups(rows, CONTEST)) if not seeks_proof(each).all()]
    for place, contest in enumerate(contests[::-1][: analysis.most_figures], start=1):
        first = next(contest.itertuples())
        subject = f"{first.problem}'s problem{analysis.labels.variant(first)}"
        excess, seconds = {}, {}
        for runs in _on_shared_cases(contest):
            name = analysis.labels.solver(next(runs.itertuples()))
            excess[name] = 100 * runs["excess"].fillna(np.inf).to_numpy()
            seconds[name] = runs["best_seconds"].clip(lower=LEAST_SECONDS).where(excess[name] == 0, np.inf).to_numpy()
        if not excess:
            analysis.left_out.append(f"The figures of quality of the {subject}: no problem was tried by every method.")
            continue
        axes = distributions(title("Profile of quality", subject), "Runs (%)", excess, styles, start=0.0)
        axes.set_xlabel("Distance at most (points of all demand)")
        caption = f"The share of each method's runs that end within a given distance of {_REFERENCE}."
        yield Picture(f"quality_profile_{place}", f"{caption} A failed or late run never does.", axes.figure)

        quickest = min(1.0, *(each.min() for each in seconds.values())) / 2
        axes = distributions(title("Time to target", subject), "Runs at the target (%)", seconds, styles, quickest)
        axes.set_xlabel("Wall time (s)")
        caption = f"The share of each method's runs that have found the target by a given time. It is {_REFERENCE}."
        yield Picture(f"time_to_target_{place}", caption, axes.figure)
    if (omitted := len(contests) - analysis.most_figures) > 0:
        analysis.left_out.append(f"Figures of quality for {count(omitted, 'combination')} of problem and rule.")


def _on_shared_cases(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Return each method's runs on the cases that every method has tried."""
    runs = rows[[*SOLVER, "best_seconds"]].join(scores(rows)).assign(solver=number_groups(rows, SOLVER))
    shared = runs.groupby("case")["solver"].transform("nunique") == runs["solver"].nunique()
    return [each for _, each in runs[shared].groupby("solver")]
