"""The record that each run leaves of itself."""

import contextlib
import json
import os
import secrets
import shlex
import socket
import subprocess
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

from pipeline.config.compose import as_file
from pipeline.config.sections import Config
from pipeline.run.identity import identity, versions

_GIT_SECONDS = 10  # A slow network disk must not hold up the run for the sake of its record.


def command_line(argv: Sequence[str]) -> str:
    return shlex.join(["python", "-m", "pipeline", *argv])


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def new_run(config: Config, argv: Sequence[str], planned: int) -> dict[str, Any]:
    """Return the record of a run that begins now. Ids sort by time."""
    return {
        "run_id": f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{secrets.token_hex(2)}",
        "started_at": now(),
        "ended_at": None,
        "outcome": None,
        "command": command_line(argv),
        "config": as_file(config),
        "versions": versions(),
        "workers": [],
        "commit": _commit(),
        "code": identity().code,
        "hosts": [socket.gethostname()],
        "pid": os.getpid(),
        "planned": planned,
        "solved": 0,
        "failed": 0,
        "driver_cpu_seconds": None,
        "audit_passed": None,
    }


def _commit() -> str | None:
    """Return the commit of the checkout, or the one that pip installed from."""
    root = Path(__file__).resolve().parents[3]
    if (root / ".git").exists():
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(command, cwd=root, stderr=DEVNULL, text=True, timeout=_GIT_SECONDS).strip()
    with contextlib.suppress(metadata.PackageNotFoundError, KeyError):
        origin = metadata.distribution("leader-follower").read_text("direct_url.json")
        return json.loads(origin or "{}")["vcs_info"]["commit_id"]
    return None
