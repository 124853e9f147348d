"""Draws the folder of `+grid=bench_atlas`: `python -m tests.bench_atlas OUTPUT docs/atlas.png`."""

import sys

import numpy as np
from matplotlib.figure import Figure

from pipeline import load_results

BUDGETS = [(3, 3), (5, 2), (2, 5), (6, 6), (10, 3), (3, 10), (10, 10), (15, 5)]
MARKETS = {"city": "city", "uniform": "100 points", "network": "network with costs"}
RULES = (
    "binary",
    "binary, elastic",
    "continuous",
    "partially binary",
    "Huff",
    "Huff, exclusive",
    "Huff, steep, exclusive",
)
SITE_COST, WIDEST_GAP = 20, 0.25


def rule_name(row):
    traits = {"elastic": row.rule_elasticity, "steep": row.rule_decay == "inverse", "exclusive": row.rule_exclusive}
    name = row.rule.replace("proportional", "Huff").replace("_", " ")
    return ", ".join([name, *(trait for trait, holds in traits.items() if holds)])


def labelled(output):
    """Return the rows, with their rule's name and their budgets in sites."""
    rows = load_results(output).query("current")
    unit = np.where(rows["budget_unit"] == "cost", SITE_COST, 1)
    names = [rule_name(row) for row in rows.itertuples()]
    return rows.assign(name=names, p=rows["leader_budget"] // unit, r=rows["follower_budget"] // unit)


def draw(output, path):
    cells = labelled(output).groupby(["instance", "name", "p", "r"])[["gap", "wall_seconds"]].median()
    lines = [(market, rule) for market in MARKETS for rule in RULES if (market, rule, *BUDGETS[0]) in cells.index]
    table = np.array([[cells.loc[(*line, *pair)] for pair in BUDGETS] for line in lines])
    figure = Figure(figsize=(8, 6.4), layout="constrained")
    axes = figure.add_subplot(facecolor="#e3f0f8", title="Seconds to a proof (blue), or the gap after 5 s (orange)")
    axes.imshow(np.ma.masked_equal(table[..., 0], 0), cmap="Oranges", vmin=-0.04, vmax=1.5 * WIDEST_GAP, aspect="auto")
    for line, column in np.ndindex(table.shape[:2]):
        gap, seconds = table[line, column]
        text = f"{gap:.1%}" if gap else f"{seconds:.2f}"
        axes.text(column, line, text, ha="center", va="center", fontsize=9, weight="bold" if gap else "normal")
    axes.set_xticks(range(len(BUDGETS)), [f"{p}, {r}" for p, r in BUDGETS])
    axes.set_yticks(range(len(lines)), [f"{MARKETS[market]}: {rule}" for market, rule in lines], fontsize=9)
    axes.set_xlabel("the leader's sites, the follower's sites")
    for line in range(1, len(lines)):
        if lines[line][0] != lines[line - 1][0]:
            axes.axhline(line - 0.5, color="white", linewidth=4)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    draw(*sys.argv[1:])
