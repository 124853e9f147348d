"""Tasks with several rows, as when two folders have been copied together. Rows that agree count once."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lfcore.model.arrays import Mask
from lfcore.model.tolerance import TOLERANCE
from pipeline.store.atomic import write_table
from pipeline.store.folder import Folder, files_in, read_file
from pipeline.store.schema import RESULTS

_COLUMNS = ["task_id", "lower_bound", "upper_bound", "gap", "total_demand"]


def redundant(table: pa.Table) -> Mask:
    """
    Mark all but the tightest row of each task whose rows agree: one value lies within all their bounds.

    Rows that contradict each other all stay, for the audit to name.
    """
    marks = np.zeros(table.num_rows, bool)
    if pc.count_distinct(table["task_id"]).as_py() < table.num_rows:
        rows = table.select(_COLUMNS).to_pandas().sort_values("gap", kind="stable")
        tasks = rows.groupby("task_id")
        # Two proven values may each miss the true one by the solvers' tolerance.
        slack = 2 * TOLERANCE * rows["total_demand"]
        agree = tasks["lower_bound"].transform("max") <= tasks["upper_bound"].transform("min") + slack
        agree &= tasks["total_demand"].transform("max") <= tasks["total_demand"].transform("min") + slack
        marks[rows.index[agree & rows["task_id"].duplicated()]] = True
    return marks


def find_repeats(folder: Folder) -> dict[Path, Mask]:
    """Return the redundant rows of each file that has any."""
    tables = {path: read_file(path, RESULTS, _COLUMNS) for path in files_in(folder.results)}
    ends = np.cumsum([table.num_rows for table in tables.values()])
    marks = np.split(redundant(pa.concat_tables(tables.values())), ends[:-1])
    return {path: each for path, each in zip(tables, marks, strict=True) if each.any()}


def set_repeats_aside(folder: Folder, repeats: dict[Path, Mask], run_id: str) -> None:
    """Move these rows out of `results`, so that pandas too finds each task once. They are copied first."""
    folder.repeated.mkdir(exist_ok=True)
    for path, marks in repeats.items():
        table = pq.ParquetFile(pa.BufferReader(path.read_bytes())).read()
        write_table(folder.repeated / f"{run_id}-{path.name}", table.filter(marks))
        if marks.all():
            path.unlink()
        else:
            write_table(path, table.filter(~marks), scratch=folder.path)
