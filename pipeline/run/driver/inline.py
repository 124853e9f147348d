"""`cluster=inline`: the driver solves the tasks itself, for debuggers."""

import socket
from functools import partial

from lfcore.sharing.ledger import Order
from pipeline.plan.tasks import News, Task
from pipeline.run.driver.teams import Teammate
from pipeline.run.driver.work import Work
from pipeline.run.solver.solving import MarketCache, answer


def solve_inline(work: Work) -> None:
    backlog, teams, markets, cache, host = work.backlog, work.teams, work.markets, MarketCache(), socket.gethostname()

    def solve(task: Task) -> None:
        teammate: Teammate | None = None

        def exchange(news: News) -> Order:
            nonlocal teammate
            teammate = teammate or teams.found(task, news)
            order = teams.exchange(teammate, news)
            work.on_tick(1)
            return order

        (sent,) = teams.with_checkpoints(markets.with_hashes([task]))
        attempt = partial(answer, sent, cache, on_clock=lambda runs: None, exchange=exchange)
        result = attempt(None) or attempt(markets.of(task))
        assert result is not None
        if teammate:
            teams.leave(teammate, result, host)
        else:
            backlog.settle(task, result, host)

    while backlog.left:
        solve(*backlog.take(1, 1))
        work.on_tick(1)
