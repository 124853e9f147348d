"""Figures that set methods against each other, by quality and by run time, and that of the bounds over time."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from lfcore.model.wording import count, shortened
from pipeline.report import labels
from pipeline.report.analysis import Analysis
from pipeline.report.cases import CASE, CONTEST, SIZE, SOLVER, matching, number_groups, seeks_proof, spread
from pipeline.report.figures.canvas import (
    Picture,
    add_key,
    distributions,
    draw_series,
    panels,
    plain_numbers,
    series_style,
    thinned,
    title,
)
from pipeline.report.results import read_rows
from pipeline.report.statistics.methods import LEAST_SECONDS, performance_ratios, proof_times, scores

_REFERENCE = "the optimum, or where that is unknown the best known value"
_MOST_FAMILIES, _MOST_TICKS, _MOST_SOLVES = 6, 6, 6  # What stays legible at the printed size.
_TIMED = [*CASE, *SOLVER, "wall_seconds", "proven"]
_TITLE_LETTERS = 32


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
    analysis.note_omitted("Figures of quality", analysis.most_figures, len(contests), "problem and rule")


def _on_shared_cases(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Return each method's runs on the cases that every method has tried."""
    runs = rows[[*SOLVER, "best_seconds"]].join(scores(rows)).assign(solver=number_groups(rows, SOLVER))
    shared = runs.groupby("case")["solver"].transform("nunique") == runs["solver"].nunique()
    return [each for _, each in runs[shared].groupby("solver")]


def time_figures(analysis: Analysis) -> Iterator[Picture]:
    """Yield the three figures for each problem and rule, since times compare only within those."""
    contests = analysis.run_times[CONTEST].drop_duplicates().sort_values("problem", ascending=False, kind="stable")
    styles, single = analysis.solver_names, []
    for place, contest in enumerate(contests.head(analysis.most_figures).itertuples(), start=1):
        subject = f"{contest.problem}'s problem{analysis.labels.variant(contest)}"
        times = matching(analysis.run_times, contest, CONTEST)
        if len(times[SIZE].drop_duplicates()) > 1:
            yield _against_size(f"time_by_size_{place}", subject, times, analysis.labels, styles)
        else:
            analysis.left_out.append(f"Run time against size for the {subject}: the sweep has one size.")
        rows = matching(analysis.rows[_TIMED], contest, CONTEST)
        if (rows := rows[seeks_proof(rows)]).empty:  # The others have the figures of quality.
            continue
        solvers, seconds = proof_times(rows)
        names = [analysis.labels.solver(row) for row in solvers.itertuples()]
        shared = seconds[~np.isnan(seconds).any(axis=1)]
        if np.isfinite(shared).any():
            yield _cactus(f"cactus_{place}", subject, names, shared, len(seconds), styles)
            if len(names) > 1:
                yield _profile(f"performance_profile_{place}", subject, names, shared, styles)
            else:
                single.append(subject)
        else:
            analysis.left_out.append(
                f"The cactus plot and performance profile of the {subject}: no problem that every method has tried "
                "is proven."
            )
    if single:
        analysis.left_out.append(
            f"The performance profile of the {' and the '.join(single)}: it compares exact methods, and the sweep has "
            "one. List several in solver.methods."
        )
    analysis.note_omitted("Figures of run time", analysis.most_figures, len(contests), "problem and rule", "run times")


def _against_size(name: str, subject: str, times: pd.DataFrame, names: labels.Labels, styles: list[str]) -> Picture:
    every = [part for _, part in times.groupby(number_groups(times, ["instance", "instance_params"]))]
    families = spread(every, _MOST_FAMILIES)
    figure, axes = panels(len(families), title("Run time", subject), "Wall time (s)", sharey=True)
    for panel, family in zip(axes, families, strict=True):
        pairs = family.assign(pairs=family["n_clients"] * family["n_sites"])
        family = family.assign(place=number_groups(pairs, ["pairs", *SIZE])).sort_values("place")
        for _, own in family.groupby(number_groups(family, SOLVER)):
            solver = names.solver(next(own.itertuples()))
            style = series_style(styles.index(solver))
            # Side by side, so that one method's whisker does not hide another's.
            own = own.assign(place=own["place"] + 0.04 * (styles.index(solver) - (len(styles) - 1) / 2))
            panel.plot(own["place"], own["median_seconds"], label=solver, **style)
            panel.vlines(own["place"], own["median_seconds"], own["max_seconds"], color=style["color"], linewidth=0.7)
            hollow = own[own["median_censored"]]
            ring = series_style(styles.index(solver), linestyle="", markerfacecolor="white")
            panel.plot(hollow["place"], hollow["median_seconds"], **ring)
            cut = own[own["timed_out"] > 0]
            panel.plot(cut["place"], cut["max_seconds"], color=style["color"], marker="x", linestyle="")
        ticks = spread(list(family.drop_duplicates("place").itertuples()), _MOST_TICKS)
        upright = len(ticks) <= (_MOST_TICKS if len(families) == 1 else _MOST_TICKS // 2)
        panel.set_xticks([row.place for row in ticks], [labels.size(row) for row in ticks])
        panel.tick_params(axis="x", labelrotation=0 if upright else 35)
        panel.set(xlabel="Clients × sites", xlim=(-0.4, family["place"].max() + 0.4))
        panel.set_title(textwrap.fill(shortened(names.family(ticks[0]), 60), 30))
        panel.grid(axis="y")
    if times["median_seconds"].gt(0).any():
        axes[0].set_yscale("log")
        plain_numbers(axes[0].yaxis)
    if times["timed_out"].any():
        axes[-1].plot([], [], "x", color="#555555", label="time-out")
    if times["median_censored"].any():
        axes[-1].plot([], [], "o", color="#555555", markerfacecolor="white", label="at least")
    add_key(figure, axes, "Median; whisker\nto the longest")
    caption = f"Median run time of the {subject} against size, over budgets and seeds. Whiskers reach the longest."
    if times["timed_out"].any():
        caption += " A cross marks time-outs, and a hollow marker a median that they make a lower bound."
    if times["feasible"].any():
        caption += " A heuristic's time is to its answer, not to a proof."
    if len(families) < len(every):
        caption += f" Only {len(families)} of {len(every)} families are drawn."
    return Picture(name, caption, figure)


def _cactus(name: str, subject: str, names: list[str], seconds: np.ndarray, cases: int, styles: list[str]) -> Picture:
    figure, (axes,) = panels(1, title("Cactus plot", subject), "Wall time allowed for each (s)")
    for solver, own in zip(names, seconds.T, strict=True):
        proofs = np.sort(own[np.isfinite(own)])
        ranks = thinned(len(proofs))
        label = f"{solver}\n{len(proofs):,} of {len(own):,}"
        draw_series(axes, ranks + 1, np.maximum(proofs[ranks], LEAST_SECONDS), label, styles.index(solver), "default")
    axes.set(xlabel="Problems proven", yscale="log")
    axes.set_xlim(0, 1.03 * len(seconds))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    plain_numbers(axes.yaxis)
    add_key(figure, [axes], "Method, proven")
    caption = (
        f"How many instances of the {subject} each method proves within a given time. An answer without proof never "
        "counts."
    )
    if len(seconds) < cases:
        caption += f" Only the {len(seconds):,} of {cases:,} problems that every method has tried are included."
    return Picture(name, caption, figure)


def _profile(name: str, subject: str, names: list[str], seconds: np.ndarray, styles: list[str]) -> Picture:
    ratios = dict(zip(names, performance_ratios(seconds).T, strict=True))
    axes = distributions(title("Performance profile", subject), "Problems proven (%)", ratios, styles, start=1.0)
    axes.set_xlabel("Time as a multiple of the fastest method's")
    caption = (
        f"Performance profile of the {subject}, on the {count(len(seconds), 'problem')} that every method has "
        "tried. The left edge shows how often a method is fastest, and the right edge how much it proves."
    )
    return Picture(name, caption, axes.figure)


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
