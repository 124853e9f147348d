"""
Feed a Dask cluster from the backlog.

Each slot (a worker's thread) holds one batch at a time, pinned to its worker. So no task waits behind a long one, and
the driver knows which tasks a lost worker held.
"""

import asyncio
import contextlib
import itertools
import pickle
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from distributed import Client

from lfcore import InputError
from lfcore.sharing.ledger import Order
from pipeline.plan.packing import pack
from pipeline.plan.tasks import Task
from pipeline.run.driver.backlog import LOST
from pipeline.run.driver.kernels import KernelRelay
from pipeline.run.driver.teams import Teammate
from pipeline.run.driver.work import Work
from pipeline.run.identity import identity, versions
from pipeline.run.stopping import Stopped
from pipeline.run.worker import batches
from pipeline.run.worker.batches import BatchResult, Slot, UnfitWorker

_LARGEST_BATCH = 500  # Dask's cost for each task is negligible by then, and a lost batch is rerun task by task.
_BATCH_GROWTH = 4  # A few quick tasks say little of the next, so a batch is at most this many times the last.
_AIMED_FRACTION = 0.8  # Of a batch's time. Short of the worker's cut, so that few tasks travel twice.
_SLOTS_PER_SECOND = 100  # With that, the driver gets 125 full batches a second, which is about what it can take.
_BATCH_SECONDS = 1.0, 20.0  # A crash loses little, and Slurm kills a job 30 s after it has asked it to end.
_FAILED_STARTS = 5  # For each slot. So many lost workers in a row are no accident.
_POLL_SECONDS, _POLL_SECONDS_PER_SLOT = 0.05, 0.001  # Prompt, yet all idle slots poll under 1,000 times a second.
RETRY_SECONDS = 1.0  # Long enough for Dask to notice a lost worker or connection.
_CLOSE_SECONDS = 3.0  # Ctrl-C must not wait on a silent worker, whose slots close themselves in time.


def batch_seconds(slots: int) -> float:
    """Return the time after which a batch hands back its answers, and the tasks that it has not begun."""
    return min(max(_BATCH_SECONDS[0], slots / _SLOTS_PER_SECOND), _BATCH_SECONDS[1])


@dataclass
class _Batch:
    #: Those that the worker still owes an answer for.
    tasks: list[Task]
    host: str
    address: str
    #: Once its one task has reported, or if it helps with another slot's, the task is its team's to settle.
    teammate: Teammate | None = None


@dataclass
class _Worker:
    threads: int
    service: "asyncio.Task[None]" = field(init=False)
    #: Set once it has shown the driver's version.
    host: str | None = None
    refusal: str | None = None


class Dispatcher:
    """Runs batches on the workers of one connection to a scheduler."""

    def __init__(self, client: Client, work: Work, relay: KernelRelay, slot: Slot) -> None:
        self._client, self._relay, self._slot, self._work = client, relay, slot, work
        self._workers: dict[str, _Worker] = {}
        self._batches: dict[str, _Batch] = {}
        self._backlog, self._teams, self._markets = work.backlog, work.teams, work.markets
        self._retired: set[str] = set()
        self._numbers = itertools.count()
        self._most_slots = self._failed_starts = 0
        self._paused = False
        self.slots = 0
        client.subscribe_topic(slot.run_id, self._on_early_result)

    @property
    def busy(self) -> set[str]:
        """The addresses of the workers that hold a task, or are starting a solver."""
        return {batch.address for batch in self._batches.values()}

    def retire(self, addresses: Collection[str]) -> None:
        """Stop using these idle workers, whose end is then no loss."""
        self._retired.update(addresses)
        for address in self._workers.keys() & addresses:
            self._workers.pop(address).service.cancel()

    def update(self, threads: Mapping[str, int]) -> None:
        """Take note of the workers that there are now, given as their numbers of threads by address."""
        for address in self._workers.keys() - threads.keys():
            gone = self._workers.pop(address)
            gone.service.cancel()
            if gone.host and not gone.refusal:
                self._work.say(f"Lost the worker {address} on {gone.host}. Its tasks will run again.")
        for address in threads.keys() - self._workers.keys() - self._retired:
            new = self._workers[address] = _Worker(threads[address])
            new.service = asyncio.create_task(self._serve(address, new))
        workers = self._workers.values()
        for each in workers:
            if each.service.done():
                each.service.result()
        self.slots = sum(each.threads for each in workers if each.host and not each.refusal)
        self._most_slots = max(self._most_slots, self.slots)
        if self._failed_starts > _FAILED_STARTS * max(1, self._most_slots):
            raise Stopped(f"{self._failed_starts} times in a row, a worker was lost while its solver was starting.")
        if workers and all(each.refusal for each in workers):
            error = Stopped if any(each.host for each in workers) or self._most_slots else InputError
            raise error("Every worker was refused, for the reasons above.")

    async def drain(self) -> None:
        """Start no more batches, and wait for the answers that the running ones have."""
        self._paused = True
        deadline = time.monotonic() + batch_seconds(self._most_slots) + 0.5  # By then each has sent what it has.
        while self._batches and time.monotonic() < deadline:
            await asyncio.sleep(_POLL_SECONDS)

    async def close(self) -> None:
        """Take back what is running, with no blame, and end the solver processes."""
        for batch in self._batches.values():
            self._give_back(batch)
        self._batches.clear()
        for each in self._workers.values():
            each.service.cancel()
        addresses = [address for address, each in self._workers.items() if each.host]
        if addresses and self._client.status == "running":
            with contextlib.suppress(Exception):
                closing = self._client.run(batches.close_slots, self._slot.run_id, workers=addresses, on_error="ignore")
                await asyncio.wait_for(closing, _CLOSE_SECONDS)

    async def _serve(self, address: str, state: _Worker) -> None:
        try:
            state.host = await self._check_version(address)
            slots = [self._slot._replace(number=next(self._numbers)) for _ in range(state.threads)]
            start_first = partial(self._start, address, state.host, slots[0])
            await self._relay.provide(state.host, partial(self._call, address), start_first)
            async with asyncio.TaskGroup() as feeds:
                for slot in slots:
                    feeds.create_task(self._feed(address, state.host, slot))
        except* UnfitWorker as errors:
            state.refusal = str(errors.exceptions[0])
            self._work.say(f"Refused the worker {address}: {state.refusal}.")

    async def _call(self, address: str, function: Callable[..., Any], *arguments: object) -> Any:
        """Run a function on a worker, outside its slots."""
        while True:
            try:
                return (await self._client.run(function, *arguments, workers=[address]))[address]
            except (OSError, KeyError):
                await asyncio.sleep(RETRY_SECONDS)  # If the worker has gone, `update` ends this.
            except Exception as error:
                raise UnfitWorker(f"it lacks this version of leader-follower ({error!r}): install it there") from None

    async def _check_version(self, address: str) -> str:
        """Return the worker's host, if it runs the driver's version."""
        theirs, host = await self._call(address, batches.introduce)
        if not identity().matches(theirs):
            raise UnfitWorker(
                f"it runs another version of leader-follower, {theirs}: install the driver's, {identity()}"
            )
        self._work.on_worker(host, await self._call(address, versions))
        return host

    async def _start(self, address: str, host: str, slot: Slot) -> None:
        """Start the slot's solver, which an empty batch does."""
        while not await self._run(address, slot, _Batch([], host, address), None):
            pass

    async def _feed(self, address: str, host: str, slot: Slot) -> None:
        await self._start(address, host, slot)
        size = 1
        while True:
            batch = _Batch([], host, address)
            if not self._paused:
                self._fill(batch, size)
            if not batch.tasks:
                await asyncio.sleep(_POLL_SECONDS + self.slots * _POLL_SECONDS_PER_SLOT)
                continue
            began, answered = time.perf_counter(), 0
            given: bytes | Order | None = None
            while result := await self._run(address, slot, batch, given):
                answered += len(result.answers)
                if not batch.tasks:
                    break
                if result.news:
                    batch.teammate = batch.teammate or self._teams.found(batch.tasks[0], result.news)
                    given = self._teams.exchange(batch.teammate, result.news)
                else:
                    given = pack(self._markets.of(batch.tasks[0]))
            fitting = int(_AIMED_FRACTION * batch_seconds(self.slots) * answered / (time.perf_counter() - began))
            size = max(1, min(fitting, _BATCH_GROWTH * size if self._backlog.solved else 1, _LARGEST_BATCH))

    def _fill(self, batch: _Batch, size: int) -> None:
        if helper := self._teams.recruit(idle=not self._backlog.waiting):
            batch.teammate, batch.tasks = helper[0], [helper[1]]
        else:
            batch.tasks = self._backlog.take(size, max(1, self.slots))

    async def _request(self, batch: _Batch, given: bytes | Order | None) -> bytes:
        if isinstance(given, Order):  # The solver has the task already, and the worker needs only its limits.
            return pickle.dumps(([task._replace(begin=None) for task in batch.tasks], given))
        tasks = batch.tasks if batch.teammate else self._teams.with_checkpoints(batch.tasks)
        # Generating a large market takes seconds, in which the scheduler must go on.
        return pickle.dumps((await asyncio.to_thread(self._markets.with_hashes, tasks), given))

    async def _run(self, address: str, slot: Slot, batch: _Batch, given: bytes | Order | None) -> BatchResult | None:
        """Run the batch and settle its tasks, but for those that wait for something. None if the worker was lost."""
        key = f"solve-{self._client.id[-12:]}{next(self._numbers):08x}"
        self._batches[key] = batch
        future = None
        try:
            request = await self._request(batch, given)
            seconds = batch_seconds(self.slots)
            future = self._client.submit(batches.run_batch, slot, key, request, seconds, key=key, workers=[address])
            result: BatchResult = pickle.loads(await future)
        except UnfitWorker:
            self._give_back(batch)
            raise
        except asyncio.CancelledError:
            self._lose(batch)
            raise
        except Exception:  # Dask has many words for a worker or a connection that has gone.
            self._lose(batch)
        else:
            self._failed_starts = 0
            self._settle(batch, result)
            return result
        finally:
            self._batches.pop(key, None)
            if future is not None:
                future.release()
        await asyncio.sleep(RETRY_SECONDS)
        return None

    def _on_early_result(self, event: tuple[float, Any]) -> None:
        key, result = event[1]
        if key in self._batches:
            self._settle(self._batches[key], pickle.loads(result))

    def _settle(self, batch: _Batch, result: BatchResult) -> None:
        if batch.teammate:
            if batch.tasks and not (result.needs_market or result.running):
                self._teams.leave(batch.teammate, result.answers.get(batch.tasks.pop().id), batch.host)
            return
        answered = [task for task in batch.tasks if task.id in result.answers]
        rest = [task for task in batch.tasks if task.id not in result.answers]
        batch.tasks = [task for task in rest if result.needs_market or task.id == result.running]
        self._backlog.give_back(task for task in rest if not result.needs_market and task.id != result.running)
        for task in answered:
            self._backlog.settle(task, result.answers[task.id], batch.host)

    def _lose(self, batch: _Batch) -> None:
        self._failed_starts += not batch.tasks
        self._give_back(batch, lost=self._client.status == "running")

    def _give_back(self, batch: _Batch, *, lost: bool = False) -> None:
        tasks, batch.tasks = batch.tasks, []
        if batch.teammate and tasks:
            self._teams.leave(batch.teammate, LOST if lost else None, batch.host)
        elif lost:
            self._backlog.lose(tasks, batch.host)
        else:
            self._backlog.give_back(tasks)
