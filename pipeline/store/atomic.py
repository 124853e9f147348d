"""Files that appear, or change, by an atomic rename."""

import json
import os
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq


def write_json(path: Path, content: object) -> None:
    write_bytes(path, json.dumps(content, indent=2).encode() + b"\n")


def write_table(path: Path, table: pa.Table) -> None:
    # Built in memory, so that a full disk raises Python's plain OSError.
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
    write_bytes(path, buffer.getvalue())


def write_bytes(path: Path, content: bytes) -> None:
    # Readers of a Parquet folder skip names that begin with a dot.
    temporary = path.with_name(f".{path.name}.writing")
    try:
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
