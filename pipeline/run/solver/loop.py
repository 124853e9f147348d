"""The loop of a solver process. `run.worker.supervisor` is the other end."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from lfcore.search import warmup
from pipeline.plan.packing import unpack
from pipeline.plan.tasks import Task
from pipeline.run.identity import code_hash
from pipeline.run.solver.solving import MarketCache, answer


def serve(receive: Callable[[], Any], send: Callable[[tuple[str, Any]], None]) -> None:
    """Load the kernels that the first message names, and then solve batch after batch."""
    code, cache = code_hash(), MarketCache()
    warmup.load(receive())
    send(("ready", code))

    def on_clock(task: Task, runs: bool) -> None:
        if task.point.kill_after is not None:
            send(("started", task.id if runs else None))

    def solve_batch(tasks: list[Task], packed: bytes | None, seconds: float) -> str:
        ends = time.monotonic() + seconds
        market = None if packed is None else unpack(packed)
        for task in tasks:
            result = answer(task, cache, market if task is tasks[0] else None, partial(on_clock, task))
            if result is None:
                return "lacks market"
            send(("answer", result))
            if time.monotonic() > ends:
                break
        return "done"

    while True:
        send((solve_batch(*receive()), None))
