"""`cluster=inline`: the driver solves the tasks itself, for debuggers."""

import socket
from collections.abc import Callable

from pipeline.run.driver.backlog import Backlog
from pipeline.run.driver.markets import Markets
from pipeline.run.solver.solving import MarketCache, answer


def solve_inline(backlog: Backlog, markets: Markets, on_tick: Callable[[int], None]) -> None:
    cache, host = MarketCache(), socket.gethostname()
    while backlog.left:
        (task,) = markets.with_hashes(backlog.take(1, 1))
        result = answer(task, cache, None, lambda runs: None) or answer(
            task, cache, markets.of(task), lambda runs: None
        )
        assert result is not None
        backlog.settle(task, result, host)
        on_tick(1)
