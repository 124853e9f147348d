"""Sweeps over leader-follower problems: config → plan → run on Dask → Parquet → report."""

import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lfcore.errors import MisreadWarning

if TYPE_CHECKING:
    from pipeline.api import run_sweep
    from pipeline.report import load_results, load_solution, summarize

__all__ = ["load_results", "load_solution", "run_sweep", "summarize"]

# A sweep warns of a rule that does not suit its market when it plans, and not again with each solve.
warnings.filterwarnings("ignore", category=MisreadWarning, module=r"pipeline\.run\.")


def __getattr__(name: str) -> Any:
    # Every worker imports this package, and none needs the report's libraries.
    if name in __all__:
        return getattr(import_module("pipeline.api" if name == "run_sweep" else "pipeline.report"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
