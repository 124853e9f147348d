"""
Stores a run's rows while others read them.

A file in `results` or `failures` never changes, since DuckDB and polars fail on one that is replaced under them. A new
file grows in `incoming`, rewritten with each second's rows, and is then moved. So a row is safe within a second, and
never in two files.
"""

import itertools
import threading
import time
from pathlib import Path
from typing import Any

import pyarrow as pa

from pipeline.store.atomic import replace, write_table
from pipeline.store.folder import Folder, file_name, files_in, incoming
from pipeline.store.schema import FAILURES, RESULTS

_FLUSH_SECONDS = 1.0  # The most that a killed driver loses, at the price of one write in that time.
_FILE_ROWS = 10_000  # Each flush rewrites the growing file, which must stay quick.
#: So many files are moved at once. Then the pause between two doubles with every so many more, up to about an hour,
#: which keeps a week of steady rows to some 700 files.
_PROMPT_FILES, _FILES_PER_DOUBLING, _MOST_DOUBLINGS = 100, 40, 12


def pause_after(files: int) -> float:
    """Return the seconds for which a folder of so many files gets no other."""
    doublings = (files - _PROMPT_FILES) / _FILES_PER_DOUBLING
    return 0.0 if doublings < 0 else _FLUSH_SECONDS * 2 ** min(doublings, _MOST_DOUBLINGS)


class _Series:
    """The files of `results` or `failures`."""

    def __init__(self, directory: Path, schema: pa.Schema, run_id: str) -> None:
        self._directory = directory
        self._paths = (incoming(directory) / file_name(run_id, number) for number in itertools.count())
        self._path, self._table = next(self._paths), schema.empty_table()
        self._files, self._due = len(files_in(directory)), 0.0
        if not self._files:  # With no row yet, a reader still finds the columns.
            write_table(self._path, self._table)
            self._move()
        self.pending: list[dict[str, Any]] = []
        self.stored = 0

    def flush(self, *, last: bool) -> None:
        # The driver's thread only appends to `pending`, and this one only removes from its front.
        waiting = len(self.pending)
        while waiting:
            rows = self.pending[: min(waiting, _FILE_ROWS - self._table.num_rows)]
            table = pa.concat_tables([self._table, pa.Table.from_pylist(rows, self._table.schema)]).combine_chunks()
            write_table(self._path, table)
            del self.pending[: len(rows)]
            waiting -= len(rows)
            self.stored += len(rows)
            self._table = table
            if table.num_rows == _FILE_ROWS:
                self._move()
        if self._table.num_rows and (last or time.monotonic() >= self._due):
            self._move()

    def _move(self) -> None:
        replace(self._path, self._directory / self._path.name)
        self._path, self._table = next(self._paths), self._table.schema.empty_table()
        self._files += 1
        self._due = time.monotonic() + pause_after(self._files)


class Writer:
    """Stores rows within a second, from a thread, so that neither a slow disk nor a long inline solve holds them up."""

    def __init__(self, folder: Folder, run_id: str) -> None:
        self.results = _Series(folder.results, RESULTS, run_id)
        self.failures = _Series(folder.failures, FAILURES, run_id)
        self._error: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_flushing, daemon=True)
        self._thread.start()

    def check(self) -> None:
        """Raise what has kept the thread from writing."""
        if self._error is not None:
            raise self._error

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._flush(last=True)

    def _keep_flushing(self) -> None:
        try:
            while not self._closing.wait(_FLUSH_SECONDS):
                self._flush(last=False)
        except Exception as error:
            self._error = error

    def _flush(self, *, last: bool) -> None:
        self.results.flush(last=last)
        self.failures.flush(last=last)
