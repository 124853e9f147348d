"""A curve for each method, as the figures of run time and of quality draw them."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullLocator

from pipeline.report.figures.canvas import TITLE_LETTERS, add_key, panels, series_style

_MARKERS_A_CURVE = 8  # What stays legible at the printed size.
_MOST_POINTS, _TAIL_POINTS = 1000, 100  # More of a curve cannot be seen, except in its tail, which is steepest.
_FEW_DECADES = 2.5  # An axis that spans less has room for ticks at 2 and 5.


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
