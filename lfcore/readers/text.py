"""The one place that finds a file and turns its bytes into text."""

import codecs
import os
from pathlib import Path
from typing import TextIO

from lfcore.errors import InputError
from lfcore.limits import MAX_FILE_BYTES

FilePath = str | os.PathLike[str]


def existing_file(path: FilePath) -> Path:
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"{file}: there is no such file. Check the path, which is taken from {os.getcwd()}.")
    if file.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{file} is past the size limit of {MAX_FILE_BYTES // 2**30} GB for a file.")
    return file


def open_text(path: Path) -> TextIO:
    utf16 = path.read_bytes().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return path.open(encoding="utf-16" if utf16 else "utf-8-sig", errors="replace")
