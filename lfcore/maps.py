"""`Solution.plot` as a function."""

from os import PathLike

from matplotlib.figure import Figure

from lfcore.solution import Solution

__all__ = ["plot_solution"]


def plot_solution(solution: Solution, path: str | PathLike[str] | None = None) -> Figure:
    """Draw a solution, and save it if a path is given; the suffix chooses the format."""
    return solution.plot(path)
