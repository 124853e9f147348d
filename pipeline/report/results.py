"""Read the rows of an output folder, also while a sweep is writing them."""

import warnings
from collections.abc import Callable
from os import PathLike
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lfcore import InputError, InputWarning
from pipeline.report.cases import COLUMNS, REPLY, TEXTS
from pipeline.store.folder import files_in, open_folder, planned_task_ids, read_any_file
from pipeline.store.repeats import redundant
from pipeline.store.schema import FAILURES, RESULTS

_BATCH_ROWS = 50_000  # Joined as they come: thousands of small buffers would take twice the memory of their data.


def load_results(output: str | PathLike[str], *, failures: bool = False) -> pd.DataFrame:
    """
    Return one row for each finished task of a sweep.

    The added column `current` is False for rows that the latest run did not ask for. With `failures`, each task
    whose failure still stands has a row too, as in the report: its status is "overrun" if it was stopped for
    ignoring its time limit and "failed" otherwise, and its values are missing.
    """
    table, _, damaged = _read(output, RESULTS.names, failures, lambda rows: rows)
    for path in damaged:
        warnings.warn(f"{path} is damaged and was skipped: run the sweep again to redo it.", InputWarning, stacklevel=2)
    # Arrow keeps freed memory for itself, where the DataFrame cannot use it.
    pa.default_memory_pool().release_unused()
    return table.to_pandas(split_blocks=True, self_destruct=True)


def read_rows(output: str | PathLike[str], task_ids: list[str] | None = None) -> tuple[pa.Table, list[Path]]:
    """Return the results of these tasks, or of all, and the files that were skipped."""

    def select(rows: pa.Table) -> pa.Table:
        return rows if task_ids is None else rows.filter(pc.is_in(rows["task_id"], pa.array(task_ids, pa.string())))

    table, _, damaged = _read(output, RESULTS.names, False, select)
    return table, damaged


def read_snapshot(output: str | PathLike[str]) -> tuple[pd.DataFrame, int, list[Path]]:
    """Return the report's rows, compactly, the number of tasks in the latest plan, and the files that were skipped."""
    table, planned, damaged = _read(output, [*COLUMNS, *REPLY], True, _encode_texts)
    rows = table.to_pandas(types_mapper=lambda kind: pd.ArrowDtype(kind) if pa.types.is_list(kind) else None)
    return rows, planned, damaged


def _read(
    output: str | PathLike[str], columns: list[str], failures: bool, pack: Callable[[pa.Table], pa.Table]
) -> tuple[pa.Table, int, list[Path]]:
    folder = open_folder(output)
    schema = pa.schema(RESULTS.field(name) for name in columns)
    table, damaged = _read_directory(folder.results, RESULTS, schema, pack)
    if (repeats := redundant(table)).any():
        table = table.filter(~repeats)
    # A run writes its plan before any row, so a plan that is read last knows every current row.
    planned = planned_task_ids(output).combine_chunks()
    if failures:
        described = pa.schema(FAILURES.field(name) for name in [*columns, "cause"] if name in FAILURES.names)
        attempts, unreadable = _read_directory(folder.failures, FAILURES, described, lambda rows: rows)
        table = pa.concat_tables([table, pack(_standing(attempts, table["task_id"], planned, schema))])
        damaged += unreadable
    current = pc.is_in(table["task_id"], planned) if len(planned) else pa.repeat(True, table.num_rows)
    return table.append_column("current", current), len(planned), damaged


def _read_directory(
    directory: Path, stored: pa.Schema, wanted: pa.Schema, pack: Callable[[pa.Table], pa.Table]
) -> tuple[pa.Table, list[Path]]:
    tables, batch, damaged = [], [pack(wanted.empty_table())], []
    for path in files_in(directory):
        if sum(table.num_rows for table in batch) >= _BATCH_ROWS:
            tables.append(pa.concat_tables(batch).combine_chunks())
            batch = []
        try:
            batch.append(pack(read_any_file(path, stored, wanted)))
        except FileNotFoundError:
            continue  # A sweep that started meanwhile has set it aside.
        except (pa.ArrowException, OSError, KeyError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            damaged.append(path)
    return pa.concat_tables([*tables, *batch]), damaged


def _standing(attempts: pa.Table, solved: pa.ChunkedArray, planned: pa.Array, schema: pa.Schema) -> pa.Table:
    """Return, in the form of results, the last failure of each planned task that has no result."""
    if not attempts.num_rows:
        return schema.empty_table()
    ids = attempts["task_id"]
    attempts = attempts.filter(pc.and_(pc.is_in(ids, planned), pc.invert(pc.is_in(ids, solved.combine_chunks()))))
    attempts = attempts.filter(pa.array(~attempts["task_id"].to_pandas().duplicated(keep="last"), pa.bool_()))
    attempts = attempts.append_column("status", pc.if_else(pc.equal(attempts["cause"], "overrun"), "overrun", "failed"))
    return pa.concat_tables([schema.empty_table(), attempts], promote_options="default").select(schema.names)


def _encode_texts(table: pa.Table) -> pa.Table:
    columns = {name: table[name].dictionary_encode() if name in TEXTS else table[name] for name in table.column_names}
    return pa.table(columns)
