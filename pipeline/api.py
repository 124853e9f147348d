"""A sweep from Python."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from lfcore import InputError
from pipeline import sweep
from pipeline.config.arguments import parse
from pipeline.config.compose import load_configs
from pipeline.config.sections import Cluster
from pipeline.report import load_results
from pipeline.store.folder import Folder
from pipeline.store.schema import RESULTS

if TYPE_CHECKING:
    from distributed import Client

_CLIENT_WAIT_SECONDS = 300  # As for `cluster=address`.


def run_sweep(*overrides: str, client: "Client | None" = None) -> pd.DataFrame:
    """
    Run a sweep as `python -m pipeline` would, and return its folder's rows as `load_results` does.

    Parameters
    ----------
    overrides
        The command line's arguments, one string each: `run_sweep("+grid=small", "solver.time_limit=10")`.
    client
        A Dask client whose workers solve the tasks, in place of `cluster`. It is left open.

    Bad input raises `InputError`. Failed tasks and an early stop draw a warning, and the rows that exist are returned.
    """
    for each in overrides:
        if not isinstance(each, str):
            raise InputError(f"run_sweep was given {each!r}: give one string for each argument, as in '+grid=small'.")
    if client is not None and getattr(client, "status", None) != "running":
        raise InputError(f"client is {client!r}: give a distributed.Client that is running.")
    arguments = parse(overrides)
    configs = load_configs(arguments)
    if client is not None:
        for config in configs:
            own = config.cluster
            wait = max(own.wait, _CLIENT_WAIT_SECONDS) if own.kind == "local" else own.wait
            config.cluster = Cluster("address", address=client.scheduler.address, memory=own.memory, wait=wait)
    with _logging_restored(), warnings.catch_warnings():
        status = sweep.run_all(configs, overrides, arguments.show_config, client.security if client else None)
    if status == sweep.INTERRUPTED:
        raise KeyboardInterrupt
    if status:
        warnings.warn("Some tasks failed or are left, or the audit failed: see above.", RuntimeWarning, stacklevel=2)
    outputs = dict.fromkeys(sweep.folder_of(config).path for config in configs)
    frames = [load_results(output) for output in outputs if Folder(output).marker.exists()]
    if not frames:
        return RESULTS.empty_table().to_pandas().assign(current=True)
    return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)


@contextlib.contextmanager
def _logging_restored() -> Iterator[None]:
    """Dask adds handlers to loggers when it is imported, and again with each scheduler and worker."""

    def loggers() -> list[logging.Logger]:
        known = list(logging.root.manager.loggerDict.values())
        return [logging.root, *(each for each in known if isinstance(each, logging.Logger))]

    before = {each: (each.level, each.handlers[:], each.propagate) for each in loggers()}
    try:
        yield
    finally:
        for each in loggers():
            # A logger that is new keeps Dask's own settings, but not the driver's silence.
            unsilenced = each.level if each.level <= logging.CRITICAL else logging.NOTSET
            level, handlers, propagate = before.get(each, (unsilenced, each.handlers, each.propagate))
            each.setLevel(level)
            each.handlers[:], each.propagate = handlers, propagate
