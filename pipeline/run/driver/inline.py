"""`cluster=inline`: the driver solves the tasks itself, for debuggers."""

import socket
from collections.abc import Callable, Mapping

from lfcore import Market
from pipeline.run.driver.backlog import Backlog
from pipeline.run.solver.solving import MarketCache, answer


def solve_inline(backlog: Backlog, markets: Mapping[str, Market], on_tick: Callable[[int], None]) -> None:
    cache, host = MarketCache(), socket.gethostname()
    while backlog.left:
        (task,) = backlog.take(1, 1)
        result = answer(task, cache, markets.get(task.instance_id), lambda: None)
        assert result is not None
        backlog.settle(task, result, host)
        on_tick(1)
