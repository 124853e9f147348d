"""From an output folder to findings: tables, an audit, figures and one HTML page."""

from os import PathLike

from pipeline.report.results import load_results
from pipeline.report.solutions import load_solution
from pipeline.report.summary import summarize

__all__ = ["load_results", "load_solution", "summarize", "write_report"]


def write_report(output: str | PathLike[str]) -> int:
    """Write `<output>/report` and say where it is. Return 1 if the audit finds a violation, and otherwise 0."""
    from pipeline.report.publish import publish  # matplotlib is slow to import, and DataFrames do not need it.

    return publish(output)
