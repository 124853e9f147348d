"""The reading side of an output folder. Nothing here writes or locks, so all of it works while a sweep runs."""

import contextlib
import json
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lfcore import InputError, Market, generate
from pipeline.plan.packing import content_id, unpack
from pipeline.store.schema import FORMAT_VERSION, MARKETS, OLDER, PLAN, RESULTS, Computed, older_values


class DamagedFile(InputError):
    """A file of the folder that cannot be read back as it was written."""


class Folder:
    """Where everything lies in an output folder."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.marker = path / "sweep.json"
        self.results = path / "results"
        #: Every failed attempt. A failure still stands only if `results` lacks its task.
        self.failures = path / "failures"
        self.markets = path / "markets"
        self.checkpoints = path / "checkpoints"
        self.runs = path / "runs"
        self.plan = path / "plan.parquet"
        self.report = path / "report"
        self.damaged = path / "damaged"
        self.repeated = path / "repeated"
        self.sources = path / "sources"

    def shards(self) -> list["Folder"]:
        return [Folder(marker.parent) for marker in sorted(self.path.glob("shards/*/sweep.json"))]


def open_folder(output: str | PathLike[str]) -> Folder:
    """Return a sweep's folder; refuse any other folder, and a format that this version does not know."""
    folder = Folder(Path(output))
    if not folder.marker.is_file():
        gather = "gather its shards by their command without `shard`"
        mend = gather if folder.shards() else "give the `output` of a sweep"
        raise InputError(f"{output} is not a sweep's folder, as it has no sweep.json: {mend}.")
    _check_version(folder.path, format_version(folder))
    return folder


def format_version(folder: Folder) -> object:
    try:
        return json.loads(folder.marker.read_bytes())["format_version"]
    except (ValueError, KeyError, TypeError):
        raise DamagedFile(f"{folder.marker} is damaged: run the sweep's command again to mend it.") from None


def incoming(directory: Path) -> Path:
    """Return where the next file of `results` or `failures` grows."""
    return directory.parent / "incoming" / directory.name


def file_name(run_id: str, number: int) -> str:
    return f"part-{run_id}-{number:04}.parquet"


def files_in(directory: Path) -> list[Path]:
    """Return the files of `results`, `failures` or `markets`, oldest first, with those that are still to come in."""
    # In this order, a file that is moved meanwhile is not missed.
    places = incoming(directory), directory
    names = {path.name for place in places for path in place.glob("[!._]*") if not path.is_dir()}
    return [directory / name for name in sorted(names)]


def _open_file(path: Path) -> IO[bytes]:
    """Open one of `files_in`, wherever it is by now."""
    for place in (path, incoming(path.parent) / path.name):
        with contextlib.suppress(FileNotFoundError):
            return place.open("rb")
    return path.open("rb")


def read_file(path: Path, schema: pa.Schema, columns: list[str] | None = None) -> pa.Table:
    """
    Read one file, verifying its checksums, with the columns of `schema` even if it is older than some of them.

    One handle serves the whole read, as a sweep may replace the file.
    """
    with _open_file(path) as handle:
        try:
            file = pq.ParquetFile(handle, page_checksum_verification=True)
            stamp = (file.schema_arrow.metadata or {}).get(b"leader_follower_format", b"")
            table = _read_columns(file, schema, columns)
            whole = stamp.isdigit() and table.num_rows == file.metadata.num_rows
        except (pa.ArrowException, OSError, KeyError, ValueError):
            whole = False
    if whole:
        _check_version(path, int(stamp))
    if not whole or not _fits(file.schema_arrow, schema):
        raise DamagedFile(f"{path} is damaged: run the sweep's command again to set it aside and redo its tasks.")
    return table


def read_any_file(path: Path, stored: pa.Schema, wanted: pa.Schema) -> pa.Table:
    """A file that another tool has rewritten lacks our stamp. Users' queries see its rows, so the audit must too."""
    try:
        table = read_file(path, stored, wanted.names)
    except DamagedFile:
        with _open_file(path) as handle:
            file = pq.ParquetFile(pa.BufferReader(handle.read()), page_checksum_verification=True)
        table = _read_columns(file, stored, wanted.names)
    return table.cast(wanted)


def _read_columns(file: pq.ParquetFile, schema: pa.Schema, columns: list[str] | None = None) -> pa.Table:
    """Read these columns of `schema`, or all. Those that were added after the file was written get their old value."""
    names, stored = columns or schema.names, set(file.schema_arrow.names)
    older = {name: OLDER[name] for name in names if name not in stored}
    sources = {name for value in older.values() if isinstance(value, Computed) for name in value.columns}
    table = file.read(sorted(stored & {*names, *sources}), use_threads=False)
    for name in older:
        table = table.append_column(schema.field(name), older_values(schema.field(name), table, file.metadata.num_rows))
    table.validate(full=True)
    return table.select(names)


def _fits(stored: pa.Schema, schema: pa.Schema) -> bool:
    """Only added columns may be missing. Further ones are a later release's."""
    types = dict(zip(stored.names, stored.types, strict=True))
    return all(types[field.name] == field.type if field.name in types else field.name in OLDER for field in schema)


def read_runs(output: str | PathLike[str]) -> list[dict[str, Any]]:
    """Return the record of each run, oldest first. docs/results.md lists the keys."""
    runs = []
    for path in sorted(Folder(Path(output)).runs.glob("[!.]*.json")):
        try:
            runs.append(json.loads(path.read_bytes()))
        except (ValueError, FileNotFoundError):
            continue  # No result depends on a run's record, so a damaged one must not block the report.
    return runs


def planned_task_ids(output: str | PathLike[str]) -> pa.ChunkedArray:
    """Return the ids of all tasks that the latest run asked for, done or not. Other rows are from earlier configs."""
    folder = open_folder(output)
    return (read_file(folder.plan, PLAN) if folder.plan.exists() else PLAN.empty_table())["task_id"]


def load_market(output: str | PathLike[str], instance_id: str, hashes: Iterable[str] | None = None) -> Market:
    """
    Return the market of a row, with its own costs whatever the row's `budget_unit`. No input file is needed.

    A recipe must give the market that was solved. `hashes` are its rows' `market_hash`, if the caller has read them.
    """
    folder, damage = open_folder(output), None
    for path in files_in(folder.markets):
        try:
            ids = read_file(path, MARKETS, ["instance_id"])["instance_id"].to_pylist()
            if instance_id in ids:
                row = read_file(path, MARKETS).slice(ids.index(instance_id), 1).to_pylist()[0]
                break
        except DamagedFile as error:
            damage = error
    else:
        raise damage or InputError(f"{output} holds no market {instance_id!r}: give an `instance_id` from its results.")
    if row["recipe"] is None:
        return unpack(row["data"])
    market = generate(**json.loads(row["recipe"]))
    if next(iter(_hashes(folder, instance_id) if hashes is None else hashes), None) not in (None, content_id(market)):
        raise InputError(
            f"This NumPy generates another market {instance_id} than the one that was solved: "
            f"install the versions that {folder.runs} records."
        )
    return market


def _hashes(folder: Folder, instance_id: str) -> Iterator[str]:
    for path in files_in(folder.results):
        with contextlib.suppress(DamagedFile, FileNotFoundError):
            rows = read_file(path, RESULTS, ["instance_id", "market_hash"]).drop_null()
            yield from rows.filter(pc.equal(rows["instance_id"], instance_id))["market_hash"].to_pylist()


def _check_version(path: Path, version: object) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format {version}, and this version of leader-follower reads formats up to "
            f"{FORMAT_VERSION}: upgrade it, or choose another `output`."
        )
