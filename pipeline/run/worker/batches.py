"""What runs on a Dask worker. Each of its threads is a *seat*, with a solver process of its own."""

import math
import pickle
import socket
import threading
import time
from typing import NamedTuple

from distributed import get_worker
from distributed.core import Status

from pipeline.plan.tasks import Answer, Failure, Request, Task
from pipeline.run.identity import Identity, identity
from pipeline.run.worker.supervisor import SolverProcess

#: A batch hands back its answers, and the tasks that it has not begun, after this many seconds.
BATCH_SECONDS = 1.0
#: A driver that is killed cannot close its seats, so an unused one closes itself.
_IDLE_SECONDS = 15.0
_STARTS = 3

_idle: dict["Seat", tuple[SolverProcess, threading.Timer]] = {}
_busy: dict["Seat", SolverProcess] = {}
_lock = threading.Lock()


class Seat(NamedTuple):
    run_id: str
    number: int
    #: Bytes for the solver process; None takes the worker's own limit.
    memory: int | None
    #: The hash of the code that the solver process must run; None on the driver's own installation.
    code: str | None
    #: The problem whose kernels are loaded.
    problem: str


class Reply(NamedTuple):
    #: By task id. The driver takes back the batch's other tasks, except the one that is `running`.
    answers: dict[str, Answer]
    running: str | None = None
    #: The batch stopped at a task whose market the solver lacks.
    needs_market: bool = False


class UnfitWorker(Exception):
    """No solver of the driver's version can be started here."""


class _Abandoned(Exception):
    """The driver has gone, or no longer wants the batch."""


def introduce() -> tuple[Identity, str]:
    return identity(), socket.gethostname()


def run_batch(seat: Seat, key: str, request: bytes) -> bytes:
    """Solve pickled tasks in order, for about `BATCH_SECONDS`, and return a pickled `Reply`."""
    tasks, market = pickle.loads(request)
    batch = _Batch(seat, key)
    try:
        return pickle.dumps(batch.run(batch.take_solver(), tasks, market))
    except Exception as error:
        if solver := _busy.get(seat):
            solver.kill()
        if isinstance(error, _Abandoned | UnfitWorker):
            raise
        raise UnfitWorker(f"it cannot run a solver process ({error!r})") from None
    finally:
        _set_idle(seat)


def close_seats(run_id: str) -> None:
    for seat, solver in list(_busy.items()):
        if seat.run_id == run_id:
            solver.kill()
    for seat in list(_idle):
        if seat.run_id == run_id:
            _close_idle(seat)


class _Batch:
    def __init__(self, seat: Seat, key: str) -> None:
        self._seat, self._key = seat, key
        self._worker = get_worker()

    def take_solver(self) -> SolverProcess:
        with _lock:
            solver, timer = _idle.pop(self._seat, (None, None))
        if solver is not None and timer is not None:
            timer.cancel()
            if solver.alive:
                _busy[self._seat] = solver
                return solver
        for _ in range(_STARTS):
            self._check_wanted()
            solver = _busy[self._seat] = SolverProcess(self._seat.problem)
            code = solver.wait_until_ready(self._check_wanted)
            if not isinstance(code, Failure):
                if self._seat.code not in (None, code):
                    raise UnfitWorker("its copy of leader-follower has changed since it started: restart it")
                return solver
        assert isinstance(code, Failure)
        raise UnfitWorker(f"its solver does not start. {code.message}\n{code.traceback or ''}".strip())

    def run(self, solver: SolverProcess, tasks: list[Task], market: bytes | None) -> Reply:
        share = (self._worker.memory_manager.memory_limit or 0) // self._worker.state.nthreads
        ids = [task.id for task in tasks]
        # A little after the solver's own deadline, so that it begins no task that is handed back.
        report_at = time.monotonic() + BATCH_SECONDS + 0.1

        def on_tick(answers: list[Answer]) -> None:
            nonlocal report_at
            self._check_wanted()
            # A solve that turns out long must hold up neither the answers before it nor the tasks after it.
            if time.monotonic() > report_at and len(ids) > max(1, len(answers)):
                report_at = math.inf
                early = Reply(dict(zip(ids, answers, strict=False)), running=ids[len(answers)])
                self._worker.log_event(self._seat.run_id, [self._key, pickle.dumps(early)])

        answers, lacks_market = solver.solve(
            Request(tasks, market, BATCH_SECONDS), self._seat.memory or share or None, on_tick
        )
        return Reply(dict(zip(ids, answers, strict=False)), needs_market=lacks_market)

    def _check_wanted(self) -> None:
        task = self._worker.state.tasks.get(self._key)
        closing = self._worker.status in (Status.closing, Status.closed, Status.failed)
        if closing or task is None or task.state == "cancelled":
            raise _Abandoned


def _set_idle(seat: Seat) -> None:
    solver = _busy.pop(seat, None)
    if solver is not None and solver.alive:
        timer = threading.Timer(_IDLE_SECONDS, _close_idle, [seat])
        timer.daemon = True
        with _lock:
            _idle[seat] = solver, timer
        timer.start()


def _close_idle(seat: Seat) -> None:
    with _lock:
        solver, timer = _idle.pop(seat, (None, None))
    if solver is not None and timer is not None:
        timer.cancel()
        solver.kill()
