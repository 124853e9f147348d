"""The loop of a solver process. `run.worker.supervisor` is the other end."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from lfcore.search import warmup
from lfcore.sharing.ledger import Order
from pipeline.plan.packing import unpack
from pipeline.plan.tasks import News, Task
from pipeline.run.identity import code_hash
from pipeline.run.solver.solving import MarketCache, answer


class _Superseded(BaseException):
    """The driver has given up a solve that waited for its order, and sent this batch instead."""


def serve(receive: Callable[[], Any], send: Callable[[tuple[str, Any]], None]) -> None:
    """Load the kernels that the first message names, and then solve batch after batch."""
    code, cache, ends = code_hash(), MarketCache(), 0.0
    warmup.load(receive())
    send(("ready", code))

    def on_clock(task: Task, runs: bool) -> None:
        if task.point.kill_after is not None:
            send(("started", task.id if runs else None))

    def exchange(news: News) -> Order:
        nonlocal ends
        ends = 0.0  # The driver takes back the rest of the batch.
        send(("news", news))
        if not isinstance(message := receive(), Order):
            raise _Superseded(message)
        return message

    def solve_batch(tasks: list[Task], packed: bytes | None, seconds: float) -> str:
        nonlocal ends
        ends = time.monotonic() + seconds
        market = None if packed is None else unpack(packed)
        for task in tasks:
            result = answer(task, cache, market if task is tasks[0] else None, partial(on_clock, task), exchange)
            if result is None:
                return "lacks market"
            send(("answer", result))
            if time.monotonic() > ends:
                break
        return "done"

    request = receive()
    while True:
        try:
            # An order here is for a process that has ended, and this one has no answer to give.
            send(("done" if isinstance(request, Order) else solve_batch(*request), None))
            request = receive()
        except _Superseded as newer:
            (request,) = newer.args
