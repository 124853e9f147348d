"""
Keeps a second driver out of an output folder.

The system's lock ends with its holder, however that dies, but some NFS and Lustre mounts have none. So each driver
also leaves a claim, a file that it keeps touching, and then looks for others'. Of two that start together at least one
sees the other, and no claim ever has to be taken over.
"""

import contextlib
import errno
import json
import os
import secrets
import socket
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout

from lfcore import InputError
from pipeline.store.atomic import replace
from pipeline.store.folder import Folder

_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL, 524}  # The last is Linux's own ENOTSUPP.
_TOUCH_SECONDS = 10
_STALE_SECONDS = 120  # NFS may show a file's time a minute late.


@contextlib.contextmanager
def locked(folder: Folder) -> Iterator[None]:
    """Hold the folder against other drivers."""
    with contextlib.ExitStack() as stack:
        try:
            folder.path.mkdir(parents=True, exist_ok=True)
            has_lock = _take_system_lock(folder, stack)
            claim = stack.enter_context(_claim(folder, has_lock))
        except (PermissionError, NotADirectoryError, FileNotFoundError) as error:
            raise InputError(f"Cannot write to {folder.path} ({error.strerror}): choose another `output`.") from None
        for path, holder in _claims(folder):
            if path == claim:
                continue
            if not (has_lock and holder["has_lock"]) and _is_alive(holder, path, claim):
                raise _busy(folder, holder, f" If it was killed, its claim ends within {_STALE_SECONDS} s.")
            path.unlink(missing_ok=True)
        yield


def _take_system_lock(folder: Folder, stack: contextlib.ExitStack) -> bool:
    try:
        stack.enter_context(FileLock(folder.path / ".lock", blocking=False))
    except Timeout:
        raise _busy(folder, next((holder for _, holder in _claims(folder)), None)) from None
    except NotImplementedError:
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        return False
    return True


@contextlib.contextmanager
def _claim(folder: Folder, has_lock: bool) -> Iterator[Path]:
    path, released = folder.path / f".claim-{secrets.token_hex(8)}.json", threading.Event()
    holder = {"host": socket.gethostname(), "pid": os.getpid(), "has_lock": has_lock}

    def keep_touching() -> None:
        while not released.wait(_TOUCH_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(path)

    # Not by `write_json`, whose temporary file the folder's holder might clear away.
    draft = path.with_suffix(".draft")
    try:
        draft.write_text(json.dumps(holder))
        replace(draft, path)
        threading.Thread(target=keep_touching, daemon=True).start()
        yield path
    finally:
        released.set()
        draft.unlink(missing_ok=True)
        path.unlink(missing_ok=True)


def _claims(folder: Folder) -> Iterator[tuple[Path, dict[str, Any]]]:
    for path in folder.path.glob(".claim-*.json"):
        with contextlib.suppress(FileNotFoundError, ValueError):
            yield path, json.loads(path.read_bytes())


def _is_alive(holder: dict[str, Any], theirs: Path, ours: Path) -> bool:
    try:
        if holder["host"] == socket.gethostname() and psutil.Process(holder["pid"]).status() == psutil.STATUS_ZOMBIE:
            return False
        # Both times are the file server's, so the hosts' clocks need not agree.
        return ours.stat().st_mtime - theirs.stat().st_mtime < _STALE_SECONDS
    except (psutil.NoSuchProcess, FileNotFoundError):
        return False


def _busy(folder: Folder, holder: dict[str, Any] | None, note: str = "") -> InputError:
    who = f" (process {holder['pid']} on {holder['host']})" if holder else ""
    return InputError(f"Another sweep is writing to {folder.path}{who}: wait for it, or choose another `output`.{note}")
