"""The driver's loop on a Dask cluster: connect, feed the workers, and never wait without a limit."""

import asyncio
import contextlib
import logging
import signal
import ssl
import time
import warnings
from collections.abc import Awaitable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

import dask
from distributed import Client, Security
from distributed.comm.core import FatalCommClosedError

from lfcore import InputError
from pipeline.config.sections import Cluster
from pipeline.run.clusters import allocation, endpoints, jobs
from pipeline.run.clusters.commands import Queue
from pipeline.run.clusters.endpoints import Demand, Endpoint
from pipeline.run.driver.dispatch import RETRY_SECONDS, Dispatcher
from pipeline.run.driver.kernels import KernelRelay
from pipeline.run.driver.work import Work
from pipeline.run.identity import identity
from pipeline.run.stopping import Stopped, handling_interrupts
from pipeline.run.worker.batches import Slot

T = TypeVar("T")

_TICK = 0.2  # Seconds between looks at the cluster: progress seems live, and the scheduler is hardly loaded.
_CONNECT_SECONDS = 10  # For one attempt. Attempts go on until `cluster.wait` is up.
_CLIENT_CLOSING_SECONDS, _CLOSING_SECONDS = 2, 15  # A dead connection never closes; a cluster takes longer.
_LONGEST_TICK = 1.0  # A longer gap is a laptop's sleep, which is not held against the cluster.
_SILENT_WAIT_SECONDS = 5  # A healthy cluster is up by then, so a longer wait deserves a message.
_NOISY_LOGGERS = ("distributed", "dask_jobqueue", "tornado", "bokeh", "asyncio")
_DASK_SETTINGS = {
    # A large market is sent inside one batch, once for each slot.
    "distributed.admin.large-graph-warning-threshold": "1 TB",
    # Dask's watch over itself takes a few per cent of a core from the solvers of a local cluster.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
}


class _Interrupted(Exception):
    """Stands in for KeyboardInterrupt inside the event loop, which that would break off."""


def _complete(work: Awaitable[None]) -> None:
    # Not asyncio.run, which at its end waits for ever on a connection that will not close.
    loop = asyncio.new_event_loop()
    if asyncio._get_running_loop() is None:
        loop.run_until_complete(work)
    else:  # A notebook's thread runs a loop already.
        thread = ThreadPoolExecutor(1)
        done = thread.submit(loop.run_until_complete, work)
        thread.shutdown(wait=False)
        done.result()


class Driver:
    def __init__(self, cluster: Cluster, work: Work, kernels: frozenset[str], logs: Path) -> None:
        self._cluster, self._work, self._backlog, self._say, self._logs = cluster, work, work.backlog, work.say, logs
        self._relay = KernelRelay(kernels, work.say, remote=cluster.kind != "local")
        self._interrupted = False
        self._lacking: str | None = None
        self._waited, self._last_check = 0.0, time.monotonic()
        self._slots = 0
        self._at_exit = contextlib.ExitStack()

    def run(self, security: Security | None = None) -> None:
        """With `security`, the cluster's address is that of a caller's client, and needs no check."""
        # What goes wrong is told in the sweep's own words; Dask's tracebacks would bury them.
        for name in (*_NOISY_LOGGERS, *logging.root.manager.loggerDict):
            if name.partition(".")[0] in _NOISY_LOGGERS:
                logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        warnings.filterwarnings("ignore", message=r"Port \d+ is already in use")
        warnings.filterwarnings("ignore", message="coroutine .* was never awaited", module="distributed")
        try:
            with handling_interrupts(self._interrupt), dask.config.set(_DASK_SETTINGS), self._at_exit:
                _complete(self._run(security))
        except _Interrupted:
            raise KeyboardInterrupt from None

    def _interrupt(self, number: int, frame: object) -> None:
        if self._interrupted and number == signal.SIGINT:
            raise KeyboardInterrupt
        self._interrupted = True

    async def _run(self, security: Security | None) -> None:
        stack = contextlib.AsyncExitStack()
        try:
            endpoint = await self._start(stack, security)
            while self._backlog.left:
                options = {"asynchronous": True, "set_as_default": False, "timeout": _CONNECT_SECONDS}
                client = Client(endpoint.address, security=endpoint.security, **options)
                try:
                    if await self._connect(client, endpoint.address):
                        await self._feed(client, endpoint)
                finally:
                    await asyncio.wait([asyncio.ensure_future(client.close())], timeout=_CLIENT_CLOSING_SECONDS)
        finally:
            await asyncio.wait([asyncio.ensure_future(stack.aclose())], timeout=_CLOSING_SECONDS)

    async def _start(self, stack: contextlib.AsyncExitStack, security: Security | None) -> Endpoint:
        cluster, tasks = self._cluster, self._backlog.slots_wanted
        if security is not None:
            return Endpoint(str(cluster.address), security, cluster.memory_bytes)
        if cluster.kind == "address":
            return endpoints.remote(cluster)
        if cluster.kind == "local":
            manager = endpoints.local(cluster, tasks)
        elif cluster.kind == "allocation":
            manager = allocation.job_step(cluster, self._logs / f"{self._work.run_id}.log")
        else:
            queue = Queue(cluster.kind, self._say)
            self._at_exit.callback(queue.close)
            manager = jobs.job_queue(cluster, queue, self._logs)
        try:
            return await stack.enter_async_context(manager)
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"Cannot start the scheduler ({error.__cause__ or error}): "
                "check cluster.dashboard, cluster.interface and cluster.host."
            ) from None

    async def _connect(self, client: Client, address: str) -> bool:
        lacking = f"answer from the scheduler at {address}"
        try:
            await self._wait_for(client, lacking)
            if self._cluster.kind == "address":
                # The scheduler unpickles each batch's call, so it must be able to import the product.
                await self._wait_for(client.run_on_scheduler(identity), lacking)
        except (FatalCommClosedError, ssl.SSLError) as error:
            raise InputError(f"No TLS connection to {address} ({error.__cause__ or error}): check the keys.") from None
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"The scheduler at {address} does not fit the driver ({error}): "
                "start it in an environment with the same versions of leader-follower and Dask."
            ) from None
        except OSError:
            await self._wait_for(asyncio.sleep(RETRY_SECONDS), lacking)
            return False
        if self._cluster.kind == "address" or self._cluster.dashboard:
            self._say(f"Dashboard: {self._dashboard(client)}")
        return True

    def _dashboard(self, client: Client) -> str:
        if self._cluster.kind == "address":
            return client.dashboard_link
        host = (self._cluster.dashboard or "").rpartition(":")[0] or "127.0.0.1"
        return f"http://{host}:{client.scheduler_info()['services']['dashboard']}/status"

    async def _feed(self, client: Client, endpoint: Endpoint) -> None:
        """Feed the workers until all is done or the connection is lost."""
        code = None if self._cluster.kind == "local" else identity().code
        slot = Slot(self._work.run_id, 0, endpoint.memory, code, self._relay.groups)
        dispatcher = Dispatcher(client, self._work, self._relay, slot)
        stream, demand = client.scheduler_comm, Demand(client)
        try:
            # Dask reconnects by itself, and then has forgotten the batches and the subscription.
            while self._backlog.left and client.status == "running" and client.scheduler_comm is stream:
                dispatcher.retire(endpoint.scale(self._backlog.slots_wanted, dispatcher.busy))
                if self._cluster.kind == "address":
                    demand.show(self._backlog.waiting + self._work.teams.vacancies, dispatcher.slots)
                try:
                    dispatcher.update(await self._wait_for(client.nthreads(), "answer from the scheduler"))
                except OSError:
                    break
                self._slots = dispatcher.slots
                if self._slots:
                    self._waited, self._lacking = 0.0, None
                await self._wait_for(asyncio.sleep(_TICK), "worker")
        except _Interrupted:
            await dispatcher.drain()
            raise
        finally:
            self._slots = 0
            await dispatcher.close()

    async def _wait_for(self, awaitable: Awaitable[T], lacking: str) -> T:
        """Await something, while heeding interrupts and the limit on waiting."""
        task = asyncio.ensure_future(awaitable)
        try:
            while not (await asyncio.wait([task], timeout=_TICK / 2))[0]:
                self._check(lacking)
            return task.result()
        finally:
            task.cancel()

    def _check(self, lacking: str) -> None:
        if self._interrupted:
            raise _Interrupted
        self._work.on_tick(self._slots)
        self._waited += min(time.monotonic() - self._last_check, _LONGEST_TICK)
        self._last_check = time.monotonic()
        waited, limit = self._waited, self._cluster.wait
        if waited > limit:
            raise Stopped(f"No {lacking} for {limit:g} s (cluster.wait).")
        if waited > min(_SILENT_WAIT_SECONDS, limit / 2) and self._lacking is None:
            self._lacking = lacking
            self._say(f"No {lacking} at present. Waiting for up to {limit:g} s (cluster.wait).")
