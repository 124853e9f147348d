"""What a run hands to the loop that solves its tasks, inline or on Dask."""

from collections.abc import Callable
from typing import NamedTuple

from pipeline.run.driver.backlog import Backlog
from pipeline.run.driver.markets import Markets
from pipeline.run.driver.teams import Teams


class Work(NamedTuple):
    run_id: str
    backlog: Backlog
    teams: Teams
    markets: Markets
    say: Callable[[str], None]
    #: Called several times a second with the number of slots. It may raise, to stop the run.
    on_tick: Callable[[int], None]
    on_worker: Callable[[str, dict[str, str | None]], None]
