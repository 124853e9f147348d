"""Figures of what budgets buy: the leader's share, the worth of foresight, and the sites that stay chosen."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from matplotlib.transforms import ScaledTranslation

from lfcore.model.wording import shortened
from pipeline.report import labels
from pipeline.report.analysis import Analysis
from pipeline.report.cases import BUDGETS, FAMILY, GAME, RULE, SCENARIO, SIZE, matching, number_groups, spread
from pipeline.report.figures.canvas import PAGE_INCHES, TITLE_LETTERS, UNPROVEN, Picture, add_key, panels, series_style

# What stays legible in one figure at its printed size.
_MOST_SIZES, _MOST_LINES, _MOST_BARS, _MOST_SITES, _MOST_BUDGETS, _MOST_TICKS, _MOST_MARKERS = 4, 6, 24, 15, 10, 6, 40
_LABELLED_CELLS = {1: 9, 2: 6, 3: 5, 4: 6}  # How many numbers fit across a heat map, by the number of panels.
_MOST_VECTOR_MARKS = 5000  # More make a PDF slow to open, so they are drawn as pixels.
_LIGHT_VIRIDIS, _DARK_BLUES = 0.55, 0.6  # Where on each colour scale black and white text change places.
_SHARE = "Leader's share (%)"
_BOUNDED = {
    "capture": "the share that the follower does not capture",
    "difference": "the leader's share plus half the unserved one",
}


def share_figures(analysis: Analysis) -> Iterator[Picture]:
    """Yield a heat map and a set of curves for each family, with a panel for each size."""
    values = analysis.centroids
    if len(values[BUDGETS].drop_duplicates()) < 2:
        analysis.left_out.append("Figures of the leader's share: they need centroids at two pairs of budgets or more.")
        return
    families = number_groups(values, [*RULE, "budget_unit", *FAMILY])
    drawn = 0
    for place, family in enumerate(spread(range(families.max() + 1), analysis.most_figures), start=1):
        sizes = spread([part for _, part in values[families == family].groupby(SIZE)], _MOST_SIZES)
        drawn += len(sizes)
        first = next(sizes[0].itertuples())
        family_name = shortened(analysis.labels.family(first), 70)
        title = textwrap.fill(f"{family_name}, {labels.rule(first)}", TITLE_LETTERS)
        subject = f"{analysis.labels.family_in_full(first)}, {labels.rule(first)}"
        yield _heat_maps(f"share_heatmap_{place}", title, subject, sizes)
        yield _curves(f"share_by_budget_{place}", title, subject, sizes)
    wanted = number_groups(values, SCENARIO).max() + 1
    analysis.note_omitted("Heat maps and curves", drawn, wanted, "family, size and rule", "centroid values")


def _heat_maps(name: str, title: str, subject: str, sizes: list[pd.DataFrame]) -> Picture:
    figure, axes = panels(len(sizes), title, _budget_label("leader", sizes[0]["budget_unit"].iloc[0]))
    for panel, values in zip(axes, sizes, strict=True):
        image = _heat_map(panel, values, room=_LABELLED_CELLS[len(sizes)])
    figure.colorbar(image, ax=axes, label=_SHARE, shrink=0.9, aspect=25)
    values = pd.concat(sizes)
    caption = f"The leader's share at the centroid over both budgets: {subject}. {_sample(values)}"
    if (values["proven"] < values["markets"]).any():
        figure.supxlabel("Grey: not proven, so only bounds are known")
        bounded = _BOUNDED.get(values["objective"].iloc[0], "the leader's share")
        caption += f" A grey cell holds an unproven market; its bracket bounds {bounded}."
    return Picture(name, caption, figure)


def _heat_map(axes: Axes, values: pd.DataFrame, room: int) -> AxesImage:
    rows, leader = pd.factorize(values["leader_budget"], sort=True)
    columns, follower = pd.factorize(values["follower_budget"], sort=True)
    shares, unproven = np.full((2, len(leader), len(follower)), np.nan)
    shares[rows, columns] = 100 * values["leader_share_mean"]
    unproven[rows, columns] = np.where(values["proven"] < values["markets"], 1, np.nan)
    layout: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "none"}
    # Viridis has no grey, which stays free to mean "unproven".
    image = axes.imshow(shares, cmap="viridis", vmin=0, vmax=100, **layout)
    if np.isfinite(unproven).any():
        axes.imshow(unproven, cmap=ListedColormap(["#E4E4E4"]), **layout)
    if max(shares.shape) <= room:
        most = values["markets"].max()
        for row, column, cell in zip(rows, columns, values.itertuples(), strict=True):
            text, ink, points = labels.percent(cell.leader_share_mean), "white", 8.0 if room > 5 else 7.0
            if cell.proven < cell.markets:
                text = labels.bounds(1 - cell.loss_share_upper, 1 - cell.loss_share_lower, 0)
                text, points = text.replace(" ", " " if len(follower) < room - 1 else "\n"), 6.5
                axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, hatch="///", linewidth=0))
            if not cell.leader_share_mean < _LIGHT_VIRIDIS:
                ink = "black"
            text += f"\nn = {cell.markets}" if cell.markets < most else ""
            axes.text(column, row, text, ha="center", va="center", color=ink, fontsize=points, in_layout=False)
    first = next(values.itertuples())
    for axis, ticks in ((axes.xaxis, follower), (axes.yaxis, leader)):
        shown = range(0, len(ticks), -(-len(ticks) // room))
        axis.set_ticks(shown, [labels.number(ticks[tick]) for tick in shown])
    axes.set(title=_size_title(first), xlabel=_budget_label("follower", first.budget_unit))
    axes.spines[:].set_visible(False)
    return image


def _curves(name: str, title: str, subject: str, sizes: list[pd.DataFrame]) -> Picture:
    everything = pd.concat(sizes)
    pairs = everything[BUDGETS].drop_duplicates()
    along, across = BUDGETS if pairs["leader_budget"].nunique() > 1 else BUDGETS[::-1]
    paired = len(pairs) > 1 and pairs[along].is_unique and pairs[across].nunique() > 1
    levels = sorted(pairs[across].unique())
    lines = spread(levels, _MOST_LINES)

    figure, axes = panels(len(sizes), title, _SHARE, sharey=True)
    for panel, values in zip(axes, sizes, strict=True):
        if paired:
            _curve(panel, values, along, "R as paired\nwith P", 0, 1)
        for index, level in enumerate([] if paired else lines):
            label = f"{'R' if across == 'follower_budget' else 'P'} = {labels.number(level)}"
            _curve(panel, values[values[across] == level], along, label, index, len(lines))
        first = next(values.itertuples())
        panel.set(title=_size_title(first), ylim=(-2, 102))
        panel.set_xlabel(_budget_label(along.removesuffix("_budget"), first.budget_unit))
        if len(ticks := sorted(pairs[along].unique())) <= _MOST_TICKS:
            panel.set_xticks(ticks, [labels.number(tick) for tick in ticks])
        panel.grid(axis="y")
    add_key(figure, axes)

    caption = f"The leader's share at the centroid against the budget: {subject}. {_sample(everything)}"
    if everything["leader_share_sd"].notna().any():
        caption += " Whiskers are 95% confidence intervals."
    if (everything["proven"] < everything["markets"]).any():
        caption += " A pale bar with no marker bounds a setting that has an unproven market."
    if len(lines) < len(levels) and not paired:
        caption += f" Only {len(lines)} of {len(levels)} curves are drawn."
    return Picture(name, caption, figure)


def _curve(axes: Axes, values: pd.DataFrame, along: str, label: str, index: int, curves: int) -> None:
    values = values.sort_values(along)
    style = series_style(index, markevery=None if len(values) <= _MOST_MARKERS else len(values) // 10)
    axes.plot(values[along], 100 * values["leader_share_mean"], label=label, **style)
    low, high = 100 * values["leader_share_ci_low"], 100 * values["leader_share_ci_high"]
    axes.vlines(values[along], low, high, color=style["color"], linewidth=0.9)
    unproven = values[values["proven"] < values["markets"]]
    low, high = 100 * (1 - unproven["loss_share_upper"]), 100 * (1 - unproven["loss_share_lower"])
    if len(unproven):
        # Each curve's bars stand a little aside, or they would hide those of the others.
        aside = axes.transData + ScaledTranslation(0.05 * (index - (curves - 1) / 2), 0, axes.figure.dpi_scale_trans)
        axes.update_datalim(np.column_stack([unproven[along], low]))
        axes.vlines(unproven[along], low, high, color=style["color"], linewidth=3, alpha=0.45, transform=aside)
        axes.plot([], [], color="#AAAAAA", linewidth=3, label=UNPROVEN)


def foresight_figure(analysis: Analysis) -> Iterator[Picture]:
    """Yield the gain over each naive leader: a row for each scenario or, if there is one, for each pair of budgets."""
    gains = analysis.foresight
    if gains.empty:
        return
    rows = number_groups(gains, SCENARIO)
    alone = rows.max() == 0
    rows = number_groups(gains, BUDGETS) if alone else rows
    shown = spread(range(rows.max() + 1), _MOST_BARS)
    naive = list(gains["placement"].unique()[:_MOST_LINES])
    figure = Figure(figsize=(PAGE_INCHES, 1.4 + len(shown) * (0.14 + 0.07 * len(naive))), layout="constrained")
    axes = figure.add_subplot()
    for index, placement in enumerate(naive):
        chosen = np.isin(rows, shown) & (gains["placement"] == placement)
        own = gains[chosen]
        y = np.searchsorted(shown, rows[chosen]) + 0.6 * (index + 0.5) / len(naive) - 0.3
        style = series_style(index, linestyle="", alpha=1 if alone else 0.55, markeredgewidth=0)
        label = shortened(labels.placement(placement), 24)
        axes.plot(100 * own["gain_mean"], y, label=label, rasterized=len(own) > _MOST_VECTOR_MARKS, **style)
        if alone:
            axes.hlines(y, 100 * own["gain_ci_low"], 100 * own["gain_ci_high"], color=style["color"], linewidth=0.9)
        unproven = (own["proven"] < own["markets"]).to_numpy()
        low, high = 100 * own.loc[unproven, "gain_lower"], 100 * own.loc[unproven, "gain_upper"]
        many = len(low) > _MOST_VECTOR_MARKS
        axes.hlines(y[unproven], low, high, color=style["color"], linewidth=4, alpha=0.2, rasterized=many)
        if len(low):
            axes.plot([], [], color="#CCCCCC", linewidth=4, label=UNPROVEN)
    firsts = gains.iloc[np.unique(rows, return_index=True)[1][shown]].itertuples()
    names = [labels.budgets(row) if alone else textwrap.fill(analysis.labels.scenario(row), 48) for row in firsts]
    axes.set_yticks(range(len(shown)), ["\n".join(name.splitlines()[:3]) for name in names])
    axes.set(ylim=(len(shown) - 0.5, -0.5), ylabel="Budgets" if alone else "Market, clients × sites")
    axes.set_xlabel("Gain of the centroid (points of all demand)")
    axes.axvline(0, color="#777777", linewidth=0.8)
    axes.grid(axis="x")
    figure.suptitle("The worth of foresight")
    add_key(figure, [axes], "Naive leader")

    caption = "What the centroid gains over a naive leader, by the measure of its objective. "
    caption += f"{analysis.labels.scenario(next(gains.itertuples()))}. " if alone else "A mark is one pair of budgets. "
    caption += _sample(gains)
    if alone and gains["gain_sd"].notna().any():
        caption += " Whiskers are 95% confidence intervals."
    if (gains["proven"] < gains["markets"]).any():
        caption += " A pale bar bounds a setting that has an unproven market."
    if len(shown) <= rows.max() or len(naive) < gains["placement"].nunique():
        caption += f" Only {len(shown)} of {rows.max() + 1:,} rows, and {len(naive)} naive leaders, are drawn."
    yield Picture("foresight", caption, figure)


def site_figure(analysis: Analysis, sites: pd.DataFrame) -> Iterator[Picture]:
    """Yield, for the market whose rows of the table of sites are given, how often each P opens each site."""
    first = next(sites.itertuples())
    own = matching(analysis.sites_by_leader_budget, first, GAME)
    top = sites.head(_MOST_SITES)
    budgets = spread(sorted(own["leader_budget"].unique()), _MOST_BUDGETS)
    proven = np.append(own.groupby("leader_budget")["proven"].first()[budgets], first.proven)
    counts = own.astype({"site": object}).pivot(index="site", columns="leader_budget", values="chosen")
    chosen = np.column_stack([counts.reindex(index=list(top["site"]), columns=budgets).fillna(0), top["chosen"]])

    figure = Figure(figsize=(min(PAGE_INCHES, 3.8 + 0.5 * len(proven)), 1.4 + 0.24 * len(top)), layout="constrained")
    axes = figure.add_subplot()
    image = axes.imshow(100 * chosen / proven, cmap="Blues", vmin=0, vmax=100, aspect="auto", interpolation="none")
    for row, column in np.argwhere(chosen):
        ink = "white" if chosen[row, column] > _DARK_BLUES * proven[column] else "black"
        text = f"{chosen[row, column]:.0f}/{proven[column]}"
        axes.text(column, row, text, ha="center", va="center", color=ink, fontsize=7.5, in_layout=False)
    axes.axvline(len(budgets) - 0.5, color="white", linewidth=4)
    axes.set_xticks(range(len(proven)), [*map(labels.number, budgets), "all"])
    axes.set_yticks(range(len(top)), [shortened(str(name), 28) for name in top["site_name"]])
    axes.set(xlabel=_budget_label("leader", first.budget_unit), ylabel="Site")
    axes.spines[:].set_visible(False)
    figure.colorbar(image, label="Chosen (%)", aspect=25)
    figure.suptitle(textwrap.fill(shortened(analysis.labels.market(first), 110), 56))
    caption = (
        f"At how many of the follower's budgets the proven centroid opens each site: {analysis.labels.market(first)}. "
        "A planner who knows P but not R reads down one column."
    )
    if len(top) < len(sites):
        caption += f" These are the {len(top)} most chosen of {len(sites):,} sites."
    yield Picture("sites", caption, figure)


def _budget_label(firm: str, unit: str) -> str:
    symbol = "P" if firm == "leader" else "R"
    return f"{firm.capitalize()}'s budget {symbol} ({'fraction' if unit == 'fraction' else labels.BUDGET_UNITS[unit]})"


def _size_title(row: Any) -> str:
    return f"{row.n_clients:,} clients, {row.n_sites:,} sites"


def _sample(values: pd.DataFrame) -> str:
    least, most = values["markets"].min(), values["markets"].max()
    if most == 1:
        return "Each value is of one market."
    if least == most:
        return f"Each value is the mean of {most:,} seeds."
    return f"Each value is the mean of {least:,} to {most:,} seeds, so neighbouring values may be of different markets."
