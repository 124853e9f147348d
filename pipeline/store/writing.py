"""The writing side of an output folder. Every file appears, or changes, by an atomic rename."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lfcore import InputError
from pipeline.plan.expand import Plan
from pipeline.plan.packing import pack
from pipeline.plan.tasks import Task, canonical
from pipeline.store.atomic import replace, write_bytes, write_json, write_table
from pipeline.store.folder import (
    DamagedFile,
    Folder,
    file_name,
    files_in,
    format_version,
    incoming,
    open_folder,
    read_file,
)
from pipeline.store.lock import locked
from pipeline.store.schema import FAILURES, FORMAT_VERSION, MARKETS, PLAN, RESULTS

_MARKET_FILE_BYTES = 64 * 2**20  # Loading one market reads its whole file.


@dataclass
class Contents:
    """What a folder holds already."""

    solved: set[str] = field(default_factory=set)
    failed: set[str] = field(default_factory=set)
    markets: set[str] = field(default_factory=set)
    planned: set[str] = field(default_factory=set)
    damaged: list[Path] = field(default_factory=list)
    #: The `market_hash` of each generated market that has rows.
    market_hashes: dict[str, str] = field(default_factory=dict)
    rows: int = 0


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


def read_contents(*folders: Folder) -> Contents:
    """Read every file in full, so that damage anywhere in one is found. This writes nothing."""
    contents = Contents()
    for paths, schema, ids in (
        ([path for each in folders for path in files_in(each.results)], RESULTS, contents.solved),
        ([path for each in folders for path in files_in(each.failures)], FAILURES, contents.failed),
        ([path for each in folders for path in files_in(each.markets)], MARKETS, contents.markets),
        ([each.plan for each in folders if each.plan.exists()], PLAN, contents.planned),
    ):
        for path in paths:
            try:
                table = read_file(path, schema)
            except DamagedFile:
                contents.damaged.append(path)
                continue
            ids.update(table.column(0).to_pylist())
            if schema is RESULTS:
                contents.rows += table.num_rows
                hashed = table.select(["instance_id", "market_hash"]).drop_null()
                contents.market_hashes.update(zip(*hashed.to_pydict().values(), strict=True))
    return contents


def prepare(folder: Folder) -> None:
    """Lay the folder out, clear what a killed driver left half written, and move in the rows that it had stored."""
    try:
        open_folder(folder.path)
    except InputError:
        write_json(folder.marker, {"format_version": FORMAT_VERSION})
    series = folder.results, folder.failures
    for directory in (folder.path, *series, *map(incoming, series), folder.markets, folder.runs):
        directory.mkdir(parents=True, exist_ok=True)
        for leftover in directory.glob(".*.writing"):
            leftover.unlink()
    for directory in series:
        for path in list(incoming(directory).glob("[!.]*")):
            # A folder that was copied in mid-run may hold an earlier state of a file that has been moved since.
            moved = directory / path.name
            replace(path, moved.with_stem(f"{moved.stem}-again") if moved.exists() else moved)


def set_aside(folder: Folder, path: Path) -> Path:
    """Move a damaged file to where no reader meets it, and return its new path."""
    folder.damaged.mkdir(exist_ok=True)
    names = (folder.damaged / f"{path.parent.name}-{number}-{path.name}" for number in itertools.count())
    target = next(name for name in names if not name.exists())
    replace(path, target)
    return target


def write_plan(folder: Folder, plan: Plan, contents: Contents, run_id: str) -> None:
    """Bring the folder up to date, and store the plan's task ids, and the markets and sources that it lacks."""
    migrate(folder)
    lacking = {task.instance_id: task for task in plan.tasks.values() if task.instance_id not in contents.markets}
    for number, rows in enumerate(_market_files(plan, lacking.values())):
        write_table(folder.markets / file_name(run_id, number), pa.Table.from_pylist(rows, MARKETS))
    for code, modules in plan.codes.sources.items():
        for module in modules:
            # As .txt, so that no import and no test runner finds it.
            if not (path := folder.sources / f"{code.target}-{code.version}" / f"{module.name}.py.txt").exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                write_bytes(path, module.source.encode())
    write_table(folder.plan, pa.table([list(plan.tasks)], schema=PLAN))


def _market_files(plan: Plan, tasks: Iterable[Task]) -> Iterator[list[dict[str, Any]]]:
    rows: list[dict[str, Any]] = []
    size = 0
    for task in tasks:
        if not task.has_recipe:
            content: dict[str, Any] = {"data": pack(plan.markets[task.instance_id])}
        else:
            assert task.seed is not None
            content = {"recipe": canonical(task.point.source.recipe(task.seed))}
        rows.append({"instance_id": task.instance_id, **content})
        size += sum(map(len, content.values()))
        if size > _MARKET_FILE_BYTES:
            yield rows
            rows, size = [], 0
    if rows:
        yield rows


def migrate(folder: Folder) -> None:
    """Rewrite the files that lack a column, since pandas takes its columns from the first. A kill loses nothing."""
    # The marker comes first, so that an older release refuses the folder before it can misread a file.
    if format_version(folder) != FORMAT_VERSION:
        write_json(folder.marker, {"format_version": FORMAT_VERSION})
    for directory, schema in ((folder.results, RESULTS), (folder.failures, FAILURES), (folder.markets, MARKETS)):
        # The first file comes last, so that pandas shows a column only once every row has its value.
        for path in reversed(files_in(directory)):
            _complete(folder, path, schema)


def _complete(folder: Folder, path: Path, schema: pa.Schema) -> None:
    stored = pq.read_schema(path)
    if not set(schema.names) <= set(stored.names):
        later = [field for field in stored if field.name not in schema.names]
        whole = pa.schema([*schema, *later], metadata=schema.metadata)
        write_table(path, read_file(path, whole).cast(whole), scratch=folder.path)


def gather(folder: Folder) -> int:
    """
    Move what the shards have stored into the folder, and return the number of files. A kill loses none.

    Each shard writes a sweep's folder of its own under `shards/`, so shards share no file and no lock.
    """
    moved = 0
    for shard in folder.shards():
        with locked(shard):
            prepare(shard)
            # The files of rows are named after their runs, so they do not clash.
            files = [path for path in shard.path.glob("*/**/[!.]*") if path.is_file()]
            for path in (path for path in files if shard.report not in path.parents):
                target = folder.path / path.relative_to(shard.path)
                target.parent.mkdir(parents=True, exist_ok=True)
                replace(path, target)
                moved += 1
    return moved
