"""Files that appear, or change, by an atomic rename."""

import errno
import json
import os
import time
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

#: Windows and SMB refuse to rename a file that is open. A reader, or a virus scanner, is done within these pauses.
_PAUSES = [0.01 * 2**attempt for attempt in range(11)]
_BLOCKED = {errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY}


def write_json(path: Path, content: object) -> None:
    write_bytes(path, json.dumps(content, indent=2).encode() + b"\n")


def write_table(path: Path, table: pa.Table, *, scratch: Path | None = None) -> None:
    # Built in memory, so that a full disk raises Python's plain OSError.
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
    write_bytes(path, buffer.getvalue(), scratch=scratch)


def write_bytes(path: Path, content: bytes, *, scratch: Path | None = None) -> None:
    """`scratch` is a folder for the temporary file, where readers of the file's own folder must not meet it."""
    temporary = (scratch or path.parent) / f".{path.name}.writing"
    try:
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def replace(source: Path, target: Path) -> None:
    """Rename a file, waiting while a reader blocks that."""
    for pause in _PAUSES:
        try:
            return os.replace(source, target)
        except OSError as error:
            if error.errno not in _BLOCKED:
                raise
        time.sleep(pause)
    os.replace(source, target)
