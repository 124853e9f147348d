"""What the driver calls on a Dask worker. Each of its threads is a slot, with a solver process of its own."""

import math
import pickle
import socket
import threading
import time
from typing import NamedTuple

from distributed import get_worker
from distributed.core import Status

from lfcore.sharing.ledger import Order
from pipeline.plan.tasks import Answer, Failure, News, Task
from pipeline.run.identity import Identity, identity
from pipeline.run.worker.supervisor import SolverProcess

_IDLE_SECONDS = 15.0  # A driver that is killed cannot close its slots, so an unused one closes itself.
_STARTS = 3  # One start may fail by chance; three show a broken installation.
_EARLY_RESULT_SECONDS = 0.1  # Past the solver's deadline, so it begins no task that is handed back.

_idle: dict["Slot", tuple[SolverProcess, threading.Timer]] = {}
_busy: dict["Slot", SolverProcess] = {}


class Slot(NamedTuple):
    run_id: str
    number: int
    #: Bytes for the solver process; None takes the worker's own limit.
    memory: int | None
    #: The hash of the code that the solver process must run; None on the driver's own installation.
    code: str | None
    #: The groups of kernels that a solver process loads as it starts.
    kernels: frozenset[str]


class BatchResult(NamedTuple):
    #: By task id. The driver takes back the batch's other tasks, except the one that is `running`.
    answers: dict[str, Answer]
    running: str | None = None
    #: The batch stopped at a task whose market the solver lacks.
    needs_market: bool = False
    #: From the task that is `running`, which waits for an order.
    news: News | None = None


class UnfitWorker(Exception):
    """No solver of the driver's version can be started here."""


class _Abandoned(Exception):
    """The driver has gone, or no longer wants the batch."""


def introduce() -> tuple[Identity, str]:
    return identity(), socket.gethostname()


def run_batch(slot: Slot, key: str, request: bytes, seconds: float) -> bytes:
    """Solve pickled tasks in order, for about so many seconds, and return a pickled `BatchResult`."""
    tasks, given = pickle.loads(request)
    try:
        return pickle.dumps(_solve(slot, key, _take_solver(slot, key), tasks, given, seconds))
    except Exception as error:
        if solver := _busy.get(slot):
            solver.kill()
        if isinstance(error, _Abandoned | UnfitWorker):
            raise
        raise UnfitWorker(f"it cannot run a solver process ({error!r})") from None
    finally:
        _set_idle(slot)


def close_slots(run_id: str) -> None:
    for slot in [*_busy, *_idle]:
        if slot.run_id == run_id and (solver := _busy.get(slot) or _take_idle(slot)):
            solver.kill()


def _take_solver(slot: Slot, key: str) -> SolverProcess:
    if (solver := _take_idle(slot)) and solver.alive:
        _busy[slot] = solver
        return solver
    for _ in range(_STARTS):
        _check_wanted(key)
        solver = _busy[slot] = SolverProcess(slot.kernels)
        code = solver.wait_until_ready(lambda: _check_wanted(key))
        if not isinstance(code, Failure):
            if slot.code not in (None, code):
                raise UnfitWorker("its copy of leader-follower has changed since it started: restart it")
            return solver
    assert isinstance(code, Failure)
    raise UnfitWorker(f"its solver does not start. {code.message}\n{code.traceback or ''}".strip())


def _solve(
    slot: Slot, key: str, solver: SolverProcess, tasks: list[Task], given: bytes | Order | None, seconds: float
) -> BatchResult:
    worker = get_worker()
    share = (worker.memory_manager.memory_limit or 0) // worker.state.nthreads
    ids = [task.id for task in tasks]
    report_at = time.monotonic() + seconds + _EARLY_RESULT_SECONDS

    def on_tick(answers: list[Answer]) -> None:
        nonlocal report_at
        _check_wanted(key)
        # A solve that turns out long must hold up neither the answers before it nor the tasks after it.
        if time.monotonic() > report_at and len(ids) > max(1, len(answers)):
            report_at = math.inf
            early = BatchResult(dict(zip(ids, answers, strict=False)), running=ids[len(answers)])
            worker.log_event(slot.run_id, [key, pickle.dumps(early)])

    answers, lacks_market, news = solver.solve(tasks, given, seconds, slot.memory or share or None, on_tick)
    return BatchResult(dict(zip(ids, answers, strict=False)), ids[len(answers)] if news else None, lacks_market, news)


def _check_wanted(key: str) -> None:
    worker = get_worker()
    task = worker.state.tasks.get(key)
    closing = worker.status in (Status.closing, Status.closed, Status.failed)
    if closing or task is None or task.state == "cancelled":
        raise _Abandoned


def _set_idle(slot: Slot) -> None:
    solver = _busy.pop(slot, None)
    if solver is not None and solver.alive:
        timer = threading.Timer(_IDLE_SECONDS, _close_idle, [slot])
        timer.daemon = True
        _idle[slot] = solver, timer
        timer.start()


def _take_idle(slot: Slot) -> SolverProcess | None:
    # The pop is atomic, so either the timer or a batch gets the solver, and never both.
    solver, timer = _idle.pop(slot, (None, None))
    if timer is not None:
        timer.cancel()
    return solver


def _close_idle(slot: Slot) -> None:
    if solver := _take_idle(slot):
        solver.kill()
