"""What figures share: their style, their panels, a curve for each method, and how they are handed to the page."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

#: The entry of a key for the bars that bound unproven settings.
UNPROVEN = "Unproven:\nbounds"

# A figure is made at its printed size, so that its fonts are not scaled.
PAGE_INCHES, _ROW_INCHES, _TITLE_INCHES, _LONE_PANEL_INCHES = 7.0, 2.6, 0.7, (5.6, 3.9)
_NARROW_ROW_INCHES = 0.9 * _ROW_INCHES  # Three panels abreast stay near square.
TITLE_LETTERS = 64  # As many as fit across the narrowest figure.

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "figure.labelsize": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "hatch.color": "#C8C8C8",
    # Publishers refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
    # A dollar sign in a user's name must not start a formula.
    "text.parse_math": False,
}

# Okabe and Ito's colours. Each comes with a marker and a dash, so that colour is never the only cue.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#000000", "#D55E00", "#56B4E9")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
_DASHES = ("-", "--", "-.", ":")
_MARKERS_A_CURVE = 8  # What stays legible at the printed size.
_MOST_POINTS, _TAIL_POINTS = 1000, 100  # More of a curve cannot be seen, except in its tail, which is steepest.
_FEW_DECADES = 2.5  # An axis that spans less has room for ticks at 2 and 5.


class Picture(NamedTuple):
    name: str
    caption: str
    figure: Figure


def series_style(index: int, **changes: Any) -> dict[str, Any]:
    cycles = {"color": _COLOURS, "marker": _MARKERS, "linestyle": _DASHES}
    return {name: cycle[index % len(cycle)] for name, cycle in cycles.items()} | changes


def panels(count: int, title: str, ylabel: str, *, sharey: bool = False) -> tuple[Figure, list[Axes]]:
    """Return a figure as wide as a page of text, with this many panels."""
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    height = _NARROW_ROW_INCHES if columns == 3 else _ROW_INCHES
    size = _LONE_PANEL_INCHES if count == 1 else (PAGE_INCHES, _TITLE_INCHES + rows * height)
    figure = Figure(figsize=size, layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False, sharey=sharey).flat)
    for spare in grid[count:]:
        spare.remove()
    for panel in grid[:count:columns]:
        panel.set_ylabel(ylabel)
    figure.suptitle(title)
    return figure, grid[:count]


def add_key(figure: Figure, axes: Sequence[Axes], title: str | None = None) -> None:
    """Put one key beside all the panels."""
    entries: dict[str, Any] = {}
    for panel in axes:
        handles, names = panel.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    names = sorted(entries, key=lambda name: name == UNPROVEN)
    figure.legend([entries[name] for name in names], names, loc="outside right center", title=title)


def distributions(heading: str, ylabel: str, samples: dict[str, np.ndarray], styles: list[str], start: float) -> Any:
    """Draw the percentage of each method's sample that is at most x, and return the axes. Infinity never counts."""
    finite = {name: np.sort(sample[np.isfinite(sample)]) for name, sample in samples.items()}
    end = max(2 * start, *(1.3 * each.max(initial=0) for each in finite.values())) or 1.0
    figure, (axes,) = panels(1, heading, ylabel)
    for name, ordered in finite.items():
        steps = np.unique(np.concatenate([[start], ordered[thinned(len(ordered))], [end]]))
        within = 100 * np.searchsorted(ordered, steps, side="right") / len(samples[name])
        draw_series(axes, steps, within, name, styles.index(name), "steps-post")
    axes.set(xlim=(start, end), ylim=(-2, 102))
    if start:
        axes.set_xscale("log")
        plain_numbers(axes.xaxis)
    add_key(figure, [axes], "Method")
    return axes


def draw_series(axes: Axes, x: np.ndarray, y: np.ndarray, label: str, style: int, drawstyle: str) -> None:
    look = series_style(style, drawstyle=drawstyle, markevery=max(1, len(x) // _MARKERS_A_CURVE))
    axes.plot(x, y, label=label, **look)
    axes.grid(True)


def thinned(length: int) -> np.ndarray:
    """Return the positions to draw of a sorted series."""
    even = np.linspace(0, length - 1, min(length, _MOST_POINTS)).round().astype(int)
    return np.union1d(even, np.arange(max(0, length - _TAIL_POINTS), length))


def plain_numbers(axis: Axis) -> None:
    """Label a logarithmic axis with decimals, at 1, 2 and 5 if it spans few decades."""
    low, high = axis.get_view_interval()
    decades = np.log10(high / low)
    axis.set_major_locator(LogLocator(subs=(1,) if decades > _FEW_DECADES else (1, 2, 5)))
    axis.set_major_formatter(lambda value, _: np.format_float_positional(float(f"{value:.4g}"), trim="-"))
    axis.set_minor_locator(NullLocator())


def title(kind: str, subject: str) -> str:
    return textwrap.fill(f"{kind}: {subject}", TITLE_LETTERS)
