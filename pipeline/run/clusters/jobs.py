"""Workers as Slurm or PBS jobs, each replaced when it ends."""

import asyncio
import base64
import contextlib
import getpass
import math
import os
import re
import shutil
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from distributed import Scheduler, Security

from lfcore import InputError
from pipeline.config.sections import Cluster
from pipeline.run.clusters.endpoints import ANY_LOOPBACK_PORT, Endpoint, new_scheduler
from pipeline.run.identity import identity
from pipeline.run.stopping import Stopped

#: For each system, the command that submits a job, and the one that lists a user's queued and running jobs.
_COMMANDS = {"slurm": ("sbatch", ["squeue", "--noheader", "--format=%i", "--user"]), "pbs": ("qsub", ["qselect", "-u"])}
#: A lost job is replaced soon, but a long wait in the queue asks its shared controller only once a minute.
_FIRST_POLL_SECONDS, _POLL_GROWTH, _LAST_POLL_SECONDS = 2.0, 1.5, 60.0
_EARLY_ENDS = 3  # For each job. One bad node may end a job early, but so many show a bad script.
_ORPHAN_SECONDS = 60  # A job that finds no scheduler for this long gives its node back.
_SUBMIT_SECONDS = 5  # On closing, a submission under way gets this long to yield the id that cancels it.
_SOLVERS_MEMORY_SHARE = 0.85  # The job's limit covers Dask's own processes too, and the queue kills the job at it.

# The keys travel in the job's environment, which only its owner can read, so nodes need none of the driver's files.
_TLS_LINES = [
    'export DASK_DISTRIBUTED__COMM__TLS__CA_FILE="$(echo "$LEADER_FOLLOWER_CERT" | base64 -d)"',
    'export DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT="$DASK_DISTRIBUTED__COMM__TLS__CA_FILE"',
    'export DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY="$(echo "$LEADER_FOLLOWER_KEY" | base64 -d)"',
    "export DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION=True",
]


def new_job(cluster: Cluster, scheduler_address: str, name: str, logs: Path | None) -> Any:
    """Return a dask-jobqueue job, not yet submitted."""
    try:
        from dask_jobqueue.pbs import PBSJob
        from dask_jobqueue.slurm import SLURMJob
    except ImportError:
        raise InputError(
            f"cluster={cluster.kind} needs an extra: run pip install '.[cluster]' in the checkout."
        ) from None
    # numba's cache has no lock, so nodes must not share it.
    cache = f'export NUMBA_CACHE_DIR="${{TMPDIR:-/tmp}}/leader-follower-$(id -u)-{identity().code}"'
    job, pass_environment = (SLURMJob, "--export=ALL") if cluster.kind == "slurm" else (PBSJob, "-V")
    return job(
        scheduler_address,
        name=name,
        job_name="leader-follower",
        cores=cluster.cores,
        processes=cluster.cores,
        memory=f"{cluster.cores * (cluster.memory_bytes or 0)}B",
        walltime=cluster.walltime,
        queue=cluster.queue,
        account=cluster.account,
        interface=cluster.interface,
        protocol="tls" if cluster.tls else "tcp",
        python=cluster.python,
        log_directory=None if logs is None else str(logs),
        death_timeout=_ORPHAN_SECONDS,
        worker_extra_args=["--no-dashboard", "--dashboard-address", ANY_LOOPBACK_PORT],
        job_extra_directives=[pass_environment, *cluster.directives],
        job_script_prologue=[cache, *(_TLS_LINES if cluster.tls else []), *cluster.prologue],
    )


def check_queue(cluster: Cluster) -> None:
    new_job(cluster, "", "check", None)
    command = _COMMANDS[cluster.kind][0]
    if shutil.which(command) is None:
        raise InputError(f"cluster={cluster.kind} needs {command}, which is not on the PATH: run on a login node.")


@contextlib.asynccontextmanager
async def job_queue(cluster: Cluster, tasks: int, logs: Path) -> AsyncIterator[Endpoint]:
    security = Security.temporary() if cluster.tls else Security(require_encryption=False)
    place = {"host": cluster.host} if cluster.host else {"interface": cluster.interface}
    async with new_scheduler(
        cluster, protocol="tls" if cluster.tls else "tcp", port=0, security=security, **place
    ) as scheduler:
        if cluster.tls:
            keys = security.get_tls_config_for_role("worker")
            for name in ("cert", "key"):
                os.environ[f"LEADER_FOLLOWER_{name.upper()}"] = base64.b64encode(keys[name].encode()).decode()
        pool = _JobPool(cluster, scheduler, math.ceil(min(cluster.workers or 1, tasks) / cluster.cores), logs)
        try:
            memory = int(_SOLVERS_MEMORY_SHARE * (cluster.memory_bytes or 0))
            yield Endpoint(scheduler.address, security, memory, pool.replace_workers)
        finally:
            await pool.close()


class _JobPool:
    """Keeps a number of jobs queued or running."""

    def __init__(self, cluster: Cluster, scheduler: Scheduler, size: int, logs: Path) -> None:
        self._cluster, self._scheduler, self._size, self._logs = cluster, scheduler, size, logs
        self._jobs: dict[str, Any] = {}
        self._have_worked: set[str] = set()
        self._working: set[str] = set()
        self._submitted = self._early_ends = 0
        self._next_poll, self._pause = 0.0, _FIRST_POLL_SECONDS
        self._poll: asyncio.Task[None] | None = None
        self._closing = False

    async def replace_workers(self) -> None:
        # The workers of the job "job3" are called "job3", or "job3-0", "job3-1" and so on.
        working = {str(worker.name).partition("-")[0] for worker in self._scheduler.workers.values()}
        if working - self._have_worked:
            self._early_ends = 0
        if self._working - working:
            self._next_poll, self._pause = 0.0, _FIRST_POLL_SECONDS
        self._working = working
        self._have_worked |= working
        if self._poll is not None and self._poll.done():
            poll, self._poll = self._poll, None
            poll.result()
        # In the background, since a busy queue's commands can take minutes.
        if self._poll is None and len(working) < self._size and time.monotonic() >= self._next_poll:
            self._poll = asyncio.create_task(self._replace_ended_jobs())

    async def close(self) -> None:
        self._closing = True
        if self._poll is not None:
            await asyncio.wait([self._poll], timeout=_SUBMIT_SECONDS)
        await asyncio.gather(*(job.close() for job in self._jobs.values()), return_exceptions=True)

    async def _replace_ended_jobs(self) -> None:
        listed = await self._listed_jobs() if self._jobs else None
        for name, job in list(self._jobs.items()):
            if listed is not None and job.job_id not in listed and name not in self._working:
                del self._jobs[name]
                self._early_ends += name not in self._have_worked
        if self._early_ends >= _EARLY_ENDS * self._size and not self._working:
            raise Stopped(f"{self._early_ends} jobs in a row ended before their workers connected: see {self._logs}.")
        while len(self._jobs) < self._size and not self._closing and await self._submit():
            pass
        self._next_poll = time.monotonic() + self._pause
        self._pause = min(_POLL_GROWTH * self._pause, _LAST_POLL_SECONDS)

    async def _submit(self) -> bool:
        name = f"job{self._submitted}"
        job = new_job(self._cluster, self._scheduler.address, name, self._logs)
        try:
            await job.start()
        except (RuntimeError, ValueError) as error:
            if self._submitted:
                return False  # A limit on queued jobs, or a controller that is restarting: the next poll tries again.
            reason = str(error).rpartition("stderr:")[2].strip()
            raise InputError(
                f"The queue refused the job: {reason}\nThe job's script was:\n{job.job_script()}"
            ) from None
        self._jobs[name] = job
        self._submitted += 1
        return True

    async def _listed_jobs(self) -> set[str] | None:
        """Return the ids of the user's jobs, or None if the queue does not answer."""
        command = [*_COMMANDS[self._cluster.kind][1], getpass.getuser()]
        try:
            process = await asyncio.create_subprocess_exec(
                *command, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.DEVNULL
            )
            output, _ = await asyncio.wait_for(process.communicate(), _LAST_POLL_SECONDS)
        except OSError:
            return None
        return set(re.findall(r"^\s*(\d+)", output.decode(), re.MULTILINE)) if process.returncode == 0 else None
