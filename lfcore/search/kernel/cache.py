"""
The folder of compiled kernels.

An entry is one file, named by what it holds, checked by a digest and written by a rename. With no index there is
nothing to lock, so processes and nodes may share the folder, and entries can be copied to a machine of the same kind.
This module does not import numba, so asking what is compiled is quick.
"""

import contextlib
import getpass
import hashlib
import logging
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

_DIGEST_BYTES = hashlib.sha256().digest_size
_NAME_DIGITS = 24  # 96 bits: no two entries collide.
_UNUSED_SECONDS = 30 * 86400  # Each release leaves some megabytes, which go once it has not run for a month.
#: numba's settings that change the machine code.
_SETTINGS = "CPU_NAME CPU_FEATURES ENABLE_AVX OPT LOOP_VECTORIZE SLP_VECTORIZE BOUNDSCHECK DEBUGINFO"


@cache
def kind() -> str:
    """Name all that the machine code depends on: the kernels' source, the compiler and the processor."""
    from llvmlite import binding

    texts = [source.read_bytes() for source in sorted(Path(__file__).parents[1].rglob("*.py"))]
    # All files together, since a kernel holds a copy of each function that it calls.
    compiled = [text for text in texts if b"import numba" in text or b"from numba" in text or b".compiler " in text]
    tools = sys.implementation.cache_tag, *map(metadata.version, ("numba", "llvmlite", "numpy"))
    processor = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):  # Not every system tells.
        processor.append(binding.get_host_cpu_features().flatten())
    settings = [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS.split()]
    return _hashed(repr((compiled, tools, processor, settings)))


@cache
def folder() -> Path | None:
    """Return this kind's folder in the first place that can be written to, if there is one."""
    for place in (_chosen_place, _users_place, _temporary_place):
        with contextlib.suppress(OSError, KeyError, RuntimeError):
            path = place() / f"kernels-{kind()}"
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
            _drop_unused(path)
            return path
    return None


def _chosen_place() -> Path:
    return Path(os.environ["NUMBA_CACHE_DIR"] or _users_place()).absolute()


def _users_place() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "leader-follower"


def _temporary_place() -> Path:
    path = Path(tempfile.gettempdir()) / f"leader-follower-{getpass.getuser()}"
    path.mkdir(mode=0o700, exist_ok=True)
    # Entries are code, so a folder that someone else has made is not trusted.
    if sys.platform != "win32" and path.lstat().st_uid != os.getuid():
        raise PermissionError(path)
    return path


def _drop_unused(used: Path) -> None:
    with contextlib.suppress(OSError):
        os.utime(used)
        for other in used.parent.glob("kernels-" + "[0-9a-f]" * _NAME_DIGITS):
            if used.stat().st_mtime - other.stat().st_mtime > _UNUSED_SECONDS:
                shutil.rmtree(other)


def read(key: str) -> bytes | None:
    """Return an entry, or None if it is absent or damaged."""
    return _read(_hashed(key))


def write(key: str, content: bytes) -> None:
    """Store an entry if the disk allows: without it, the next process merely compiles again."""
    _write(_hashed(key), content)


def export() -> dict[str, bytes]:
    """Return every sound entry, for `install` on a machine of the same kind."""
    names = [path.name for path in place.glob("[!.]*")] if (place := folder()) else []
    return {name: content for name in names if (content := _read(name)) is not None}


def install(entries: Mapping[str, bytes]) -> None:
    for name, content in entries.items():
        if _read(name) is None:
            _write(name, content)


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_NAME_DIGITS]


def _digest(name: str, content: bytes) -> bytes:
    return hashlib.sha256(f"{kind()}/{name}".encode() + content).digest()


def _read(name: str) -> bytes | None:
    if place := folder():
        with contextlib.suppress(OSError):
            stored = (place / name).read_bytes()
            if stored[:_DIGEST_BYTES] == _digest(name, stored[_DIGEST_BYTES:]):
                return stored[_DIGEST_BYTES:]
            _note_damage(place)
    return None


@cache
def _note_damage(place: Path) -> None:
    logging.getLogger("lfcore").warning("A file in %s is damaged. What it held is compiled again.", place)


def _write(name: str, content: bytes) -> None:
    if place := folder():
        temporary = place / f".{secrets.token_hex(8)}"
        with contextlib.suppress(OSError):
            try:
                place.mkdir(parents=True, exist_ok=True)
                temporary.write_bytes(_digest(name, content) + content)
                temporary.replace(place / name)
            finally:
                temporary.unlink(missing_ok=True)
