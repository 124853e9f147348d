"""Stands in for sbatch, squeue and scancel, or qsub, qselect and qdel. Jobs are real processes; ids are their pids."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil

spool, command, last = Path(sys.argv[1]), sys.argv[2], sys.argv[-1]


def running(pid):
    return psutil.pid_exists(pid) and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE


if command in ("sbatch", "qsub"):
    script = Path(last).read_text()
    if "no-such-queue" in script:
        sys.exit("error: invalid partition specified")
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    job = subprocess.Popen(["bash", "-c", script], cwd=spool, start_new_session=True, **quiet)
    (spool / f"{job.pid}.job").write_text(script)
    print(f"Submitted batch job {job.pid}" if command == "sbatch" else f"{job.pid}.server")
elif command in ("squeue", "qselect"):
    for path in spool.glob("*.job"):
        if running(int(path.stem)):
            print(path.stem if command == "squeue" else f"{path.stem}.server")
elif running(int(last)):
    os.killpg(int(last), signal.SIGKILL)
