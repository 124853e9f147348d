"""
Keeps a second writer out of an output folder, or of its report's.

The system's lock ends with its holder, however that dies, but some NFS and Lustre mounts have none. So each writer
also leaves a claim, a file that it keeps touching, and then looks for others'. Of two that start together at least one
sees the other, and no claim ever has to be taken over.
"""

import contextlib
import errno
import json
import os
import random
import secrets
import socket
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from filelock import lock_descriptor, unlock_descriptor

from lfcore import InputError
from pipeline.store.atomic import replace
from pipeline.store.folder import Folder

_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL, 524}  # The last is Linux's own ENOTSUPP.
_TOUCH_SECONDS = 10
_STALE_SECONDS = 120  # NFS may show a file's time a minute late.
_REPORT_WAIT_SECONDS = 300  # Longer than a killed writer's claim lasts.


class _Busy(Exception):
    def __init__(self, holder: dict[str, Any] | None, note: str = "") -> None:
        self.who = f" (process {holder['pid']} on {holder['host']})" if holder else ""
        self.note = note


def locked(folder: Folder) -> contextlib.ExitStack:
    """Hold the folder against other drivers."""
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        return _hold(folder.path)
    except _Busy as busy:
        raise InputError(
            f"Another sweep is writing to {folder.path}{busy.who}: wait for it, or choose another `output`.{busy.note}"
        ) from None
    except (PermissionError, NotADirectoryError, FileNotFoundError) as error:
        raise InputError(f"Cannot write to {folder.path} ({error.strerror}): choose another `output`.") from None


def report_locked(folder: Folder) -> contextlib.ExitStack:
    """Hold the report's folder, once another report that is being written there is done."""
    folder.report.mkdir(exist_ok=True)
    deadline, has_waited = time.monotonic() + _REPORT_WAIT_SECONDS, False
    while True:
        try:
            return _hold(folder.report)
        except _Busy as busy:
            other = f"Another report is being written in {folder.report}{busy.who}"
            if time.monotonic() >= deadline:
                raise InputError(f"{other}: wait for it or end it, and run the same command again.") from None
            if not has_waited:
                print(f"{other}. Waiting for up to {_REPORT_WAIT_SECONDS} s.{busy.note}", file=sys.stderr)
        has_waited = True
        time.sleep(0.2 + random.SystemRandom().random())  # Two that saw each other must not try again together.


def _hold(folder: Path) -> contextlib.ExitStack:
    """Take the folder until the result is closed, or raise `_Busy`."""
    with contextlib.ExitStack() as stack:
        has_lock = _take_system_lock(folder, stack)
        claim = stack.enter_context(_claim(folder, has_lock))
        for path, holder in _claims(folder):
            if path == claim:
                continue
            if not (has_lock and holder["has_lock"]) and _is_alive(holder, path, claim):
                raise _Busy(holder, f" If it was killed, its claim ends within {_STALE_SECONDS} s.")
            path.unlink(missing_ok=True)
        return stack.pop_all()


def _take_system_lock(folder: Path, stack: contextlib.ExitStack) -> bool:
    # Not by `FileLock`, which without `flock` takes the file itself for a lock, and so one that never ends.
    descriptor = stack.enter_context((folder / ".lock").open("ab")).fileno()
    try:
        if not lock_descriptor(descriptor, blocking=False):
            raise _Busy(next((holder for _, holder in _claims(folder)), None))
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        return False
    stack.callback(unlock_descriptor, descriptor)
    return True


@contextlib.contextmanager
def _claim(folder: Path, has_lock: bool) -> Iterator[Path]:
    path, released = folder / f".claim-{secrets.token_hex(8)}.json", threading.Event()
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


def _claims(folder: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    for path in folder.glob(".claim-*.json"):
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
