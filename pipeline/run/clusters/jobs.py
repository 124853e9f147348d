"""Workers as Slurm or PBS jobs, as many as the remaining work can use."""

import asyncio
import contextlib
import math
import time
from collections.abc import AsyncIterator, Collection
from pathlib import Path

from distributed import Scheduler

from lfcore import InputError
from pipeline.config.sections import Cluster
from pipeline.config.site import site_setting
from pipeline.run.clusters.commands import Job, Queue, Refused
from pipeline.run.clusters.endpoints import Endpoint, networked_scheduler
from pipeline.run.clusters.scripts import new_job, private_script
from pipeline.run.stopping import Stopped

#: A lost job is replaced soon, but a long wait in the queue asks its shared controller only once a minute.
_FIRST_POLL_SECONDS, _POLL_GROWTH, _LAST_POLL_SECONDS = 2.0, 1.5, 60.0
_EARLY_ENDS = 3  # For each job. One bad node may end a job early, but so many show a bad script.
_SOLVERS_MEMORY_SHARE = 0.85  # The job's limit covers Dask's own processes too, and the queue kills the job at it.


@contextlib.asynccontextmanager
async def job_queue(cluster: Cluster, queue: Queue, logs: Path) -> AsyncIterator[Endpoint]:
    """The caller closes the queue, as a second Ctrl-C breaks off the event loop."""
    logs = Path(site_setting(cluster.kind, "log-directory") or logs).expanduser()
    async with networked_scheduler(cluster) as scheduler:
        pool = _JobPool(cluster, queue, scheduler, logs)
        try:
            memory = int(_SOLVERS_MEMORY_SHARE * (cluster.memory_bytes or 0))
            yield Endpoint(scheduler.address, scheduler.security, memory, pool.scale)
        finally:
            pool.close()


class _JobPool:
    """Replaces the jobs that end, and cancels those that no task is left for."""

    def __init__(self, cluster: Cluster, queue: Queue, scheduler: Scheduler, logs: Path) -> None:
        self._cluster, self._queue, self._scheduler, self._logs = cluster, queue, scheduler, logs
        self._size = 0
        self._cancelled: dict[str, asyncio.Task[list[str]]] = {}
        self._jobs: dict[str, Job] = {}
        self._have_worked: set[str] = set()
        self._working: set[str] = set()
        self._submitted = self._early_ends = 0
        self._next_poll, self._pause = 0.0, _FIRST_POLL_SECONDS
        self._poll: asyncio.Task[None] | None = None

    def scale(self, wanted: int, busy: Collection[str]) -> set[str]:
        """See `Endpoint.scale`."""
        # The workers of the job "job3" are called "job3", or "job3-0", "job3-1" and so on.
        job_of = {address: str(worker.name).partition("-")[0] for address, worker in self._scheduler.workers.items()}
        self._size = math.ceil(min(self._cluster.workers or 1, wanted) / self._cluster.cores)
        self._cancel_surplus(set(job_of.values()), {job_of.get(address) for address in busy})
        self._watch(set(job_of.values()) - self._cancelled.keys())
        return {address for address, name in job_of.items() if name in self._cancelled}

    def _cancel_surplus(self, connected: set[str], busy: set[str | None]) -> None:
        # Jobs that still wait go first, and then the oldest, which have the least wall time left.
        idle = [name for name in reversed(self._jobs) if name not in connected]
        idle += [name for name in self._jobs if name in connected and name not in busy]
        for name in idle[: max(0, len(self._jobs) - self._size)]:
            self._cancelled[name] = asyncio.create_task(asyncio.to_thread(self._queue.cancel, [self._jobs.pop(name)]))
            self._working.discard(name)

    def _watch(self, working: set[str]) -> None:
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

    def close(self) -> None:
        if self._poll is not None:
            self._poll.cancel()

    async def _replace_ended_jobs(self) -> None:
        ended = await asyncio.to_thread(self._queue.ended, list(self._jobs.values()))
        for name, job in list(self._jobs.items()):
            if job in ended and name not in self._working:
                del self._jobs[name]
                self._early_ends += name not in self._have_worked
        if self._early_ends >= _EARLY_ENDS * max(1, self._size) and not self._working:
            raise Stopped(f"{self._early_ends} jobs in a row ended before their workers connected: see {self._logs}.")
        while len(self._jobs) < self._size and await self._submit():
            pass
        self._next_poll = time.monotonic() + self._pause
        self._pause = min(_POLL_GROWTH * self._pause, _LAST_POLL_SECONDS)

    async def _submit(self) -> bool:
        name = f"job{self._submitted}"
        job = new_job(self._cluster, self._scheduler.address, name, self._logs)
        script = private_script(job, self._cluster, self._scheduler.security)
        try:
            self._jobs[name] = await asyncio.to_thread(self._queue.submit, script)
        except Refused as error:
            if self._submitted:
                return False  # A limit on queued jobs, or a controller that is restarting: the next poll tries again.
            raise InputError(f"The queue refused the job: {error}\nThe job's script was:\n{job.job_script()}") from None
        self._submitted += 1
        return True
