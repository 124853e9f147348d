"""The writing side of an output folder. Every file appears, or changes, by an atomic rename."""

import contextlib
import itertools
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from lfcore import InputError
from pipeline.plan.expand import Plan
from pipeline.plan.packing import pack
from pipeline.plan.tasks import Task, canonical
from pipeline.store.atomic import write_json, write_table
from pipeline.store.folder import DamagedFile, Folder, open_folder, parts, read_part, read_runs
from pipeline.store.migration import migrate
from pipeline.store.schema import FAILURES, FORMAT_VERSION, MARKETS, PLAN, RESULTS

_FLUSH_SECONDS = 1.0  # The most that a killed driver loses, at the price of one write in that time.
_PART_ROWS = 10_000  # Each flush rewrites the current file, which must stay quick.
_MARKET_PART_BYTES = 64 * 2**20  # Loading one market reads its whole file.


@dataclass
class Contents:
    """What a folder holds already."""

    solved: set[str] = field(default_factory=set)
    failed: set[str] = field(default_factory=set)
    markets: set[str] = field(default_factory=set)
    planned: set[str] = field(default_factory=set)
    damaged: list[Path] = field(default_factory=list)


def check_output(folder: Folder) -> None:
    """Refuse a folder in a newer format, or one whose contents a sweep would take for its own."""
    if folder.path.exists() and not folder.path.is_dir():
        raise InputError(f"output is {folder.path}, which is a file: give a folder.")
    if folder.marker.exists():
        with contextlib.suppress(DamagedFile):
            open_folder(folder.path)
    elif not folder.plan.exists():
        for path in (folder.results, folder.failures, folder.markets, folder.runs, folder.report):
            if path.is_file() or any(path.glob("*")):
                raise InputError(f"{path} exists, and is not a sweep's: choose another `output`.")


def read_contents(folder: Folder) -> Contents:
    """Read every file in full, so that damage anywhere in one is found. This writes nothing."""
    contents = Contents()
    for paths, schema, ids in (
        (parts(folder.results), RESULTS, contents.solved),
        (parts(folder.failures), FAILURES, contents.failed),
        (parts(folder.markets), MARKETS, contents.markets),
        ([folder.plan] if folder.plan.exists() else [], PLAN, contents.planned),
    ):
        for path in paths:
            try:
                ids.update(read_part(path, schema).column(0).to_pylist())
            except DamagedFile:
                contents.damaged.append(path)
    return contents


@contextlib.contextmanager
def locked(folder: Folder) -> Iterator[None]:
    """Hold the folder against other drivers. The system releases the lock when its holder dies, however it dies."""
    lock = FileLock(folder.path / ".lock", blocking=False)
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another sweep is writing to {folder.path}{_holder(folder)}: wait for it, or choose another `output`."
        ) from None
    except (PermissionError, NotADirectoryError, FileNotFoundError) as error:
        raise InputError(f"Cannot write to {folder.path} ({error.strerror}): choose another `output`.") from None
    try:
        yield
    finally:
        lock.release()


def _holder(folder: Folder) -> str:
    with contextlib.suppress(InputError, IndexError, KeyError):
        run = read_runs(folder.path)[-1]
        if run["ended_at"] is None:
            return f" (process {run['pid']} on {run['hosts'][0]})"
    return ""


def prepare(folder: Folder) -> None:
    """Lay the folder out, and clear what a killed driver left half written."""
    try:
        open_folder(folder.path)
    except InputError:
        write_json(folder.marker, {"format_version": FORMAT_VERSION})
    for directory in (folder.path, folder.results, folder.failures, folder.markets, folder.runs):
        directory.mkdir(exist_ok=True)
        for leftover in directory.glob(".*.writing"):
            leftover.unlink()


def set_aside(folder: Folder, path: Path) -> Path:
    """Move a damaged file to where no reader meets it, and return its new path."""
    folder.damaged.mkdir(exist_ok=True)
    names = (folder.damaged / f"{path.parent.name}-{number}-{path.name}" for number in itertools.count())
    return path.rename(next(name for name in names if not name.exists()))


def write_plan(folder: Folder, plan: Plan, contents: Contents, run_id: str) -> None:
    """Bring the folder up to date, and store the plan's task ids and the markets that it lacks."""
    migrate(folder)
    lacking = {task.instance_id: task for task in plan.tasks.values() if task.instance_id not in contents.markets}
    for number, rows in enumerate(_market_parts(plan, lacking.values())):
        write_table(folder.markets / _part_name(run_id, number), pa.Table.from_pylist(rows, MARKETS))
    write_table(folder.plan, pa.table([list(plan.tasks)], schema=PLAN))


def _market_parts(plan: Plan, tasks: Iterable[Task]) -> Iterator[list[dict[str, Any]]]:
    rows: list[dict[str, Any]] = []
    size = 0
    for task in tasks:
        if task.seed is None:
            content: dict[str, Any] = {"data": pack(plan.markets[task.instance_id])}
        else:
            content = {"recipe": canonical(task.point.source.recipe(task.seed))}
        rows.append({"instance_id": task.instance_id, **content})
        size += sum(map(len, content.values()))
        if size > _MARKET_PART_BYTES:
            yield rows
            rows, size = [], 0
    if rows:
        yield rows


class _Series:
    """
    The files of `results` or `failures`.

    The run's current file is rewritten with each new row and renamed over itself. So a weekend of slow tasks makes
    few files, and there is no moment at which a row is in two of them.
    """

    def __init__(self, directory: Path, schema: pa.Schema, run_id: str) -> None:
        self._paths = (directory / _part_name(run_id, number) for number in itertools.count())
        self._table = schema.empty_table()
        existing = parts(directory)
        if len(existing) == 1 and pq.read_metadata(existing[0]).num_rows == 0:
            self._path = existing[0]
        else:
            self._path = next(self._paths)
        if not existing:
            write_table(self._path, self._table)  # With no row yet, a reader still finds the columns.
        self.pending: list[dict[str, Any]] = []
        self.stored = 0

    def flush(self) -> None:
        # The driver's thread only appends to `pending`, and this one only removes from its front.
        waiting = len(self.pending)
        while waiting:
            rows = self.pending[: min(waiting, _PART_ROWS - self._table.num_rows)]
            table = pa.concat_tables([self._table, pa.Table.from_pylist(rows, self._table.schema)]).combine_chunks()
            write_table(self._path, table)
            del self.pending[: len(rows)]
            waiting -= len(rows)
            self.stored += len(rows)
            self._table = table
            if table.num_rows == _PART_ROWS:
                self._path, self._table = next(self._paths), table.schema.empty_table()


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
        self._flush()

    def _keep_flushing(self) -> None:
        try:
            while not self._closing.wait(_FLUSH_SECONDS):
                self._flush()
        except Exception as error:
            self._error = error

    def _flush(self) -> None:
        self.results.flush()
        self.failures.flush()


def _part_name(run_id: str, number: int) -> str:
    return f"part-{run_id}-{number:04}.parquet"
