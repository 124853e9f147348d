"""
Stands in for sbatch, squeue and scancel, or qsub, qstat and qdel. Jobs are real processes; ids are their pids.

A job in the partition "hidden" or on the cluster "far" waits for ever. A file `<command>.<fault>` plants a fault.
"""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil

spool, command, arguments = Path(sys.argv[1]), sys.argv[2], sys.argv[3:]
options = dict(word.partition("=")[::2] for word in arguments if word.startswith("--"))
jobs = {path.stem: path.read_text() for path in spool.glob("*.job")}


def has(fault):
    return (spool / f"{command}.{fault}").exists()


def is_held(name):
    """A job is known only to its own cluster, and only until it ends."""
    pid = name.removesuffix(".server")
    if pid not in jobs or ("--clusters=far" in jobs[pid]) != (options.get("--clusters") == "far"):
        return False
    return psutil.pid_exists(int(pid)) and psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE


def submit(path):
    script = path.read_text()
    if "no-such-queue" in script:
        sys.exit("error: invalid partition specified")
    is_far = "--clusters=far" in script
    passed = dict(os.environ) if re.search(r"(?m)^#(PBS -V|SBATCH --export=ALL)", script) else {"PATH": os.defpath}
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    shell = ["bash", "-c", "sleep 600" if is_far or "-p hidden" in script else script]
    job = subprocess.Popen(shell, cwd=spool, env=passed | {"PBS_JOBID": "own"}, start_new_session=True, **quiet)
    # What other users see: the variables that were passed, and the script's file if they may read it.
    (spool / f"{job.pid}.public").write_text(repr(passed) + (script if path.stat().st_mode & 0o044 else ""))
    (spool / f"{job.pid}.job").write_text(script)
    while has("slow"):
        time.sleep(0.05)
    slurm = f"Submitted batch job {job.pid}" + " on cluster far" * is_far
    print(slurm if command == "sbatch" else f"{job.pid}.server")


with (spool / "calls").open("a") as calls:
    print(command, file=calls)
if has("down"):
    sys.exit("error: Unable to contact the controller")
if command in ("sbatch", "qsub"):
    submit(Path(arguments[-1]))
elif command == "squeue":
    asked = options["--jobs"].split(",") if "--jobs" in options else [n for n in jobs if "-p hidden" not in jobs[n]]
    held = [] if has("blind") or "SQUEUE_PARTITION" in os.environ else list(filter(is_held, asked))
    print(*held, sep="\n")
    if len(asked) == 1 and not held:
        sys.exit("slurm_load_jobs error: Invalid job id specified")
else:
    named = [word for word in arguments if not word.startswith("--")]
    unknown = [name for name in named if not is_held(name)]
    for name in set(named) - set(unknown):
        if command == "qstat":
            print(f"{name[:-2]}*  leader-follower  R")
        else:
            os.killpg(int(name.removesuffix(".server")), signal.SIGKILL)
    if unknown and command != "scancel":
        sys.exit("\n".join(f"{command}: Unknown Job Id {name}" for name in unknown))
