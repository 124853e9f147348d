"""A long solve's line to its ledger in the driver."""

from collections.abc import Callable
from typing import Any

from lfcore.sharing.ledger import Link, Order, Report
from lfcore.sharing.progress import Progress
from pipeline.plan.tasks import News, Task

#: Seconds until the first report. Most solves end before it, and so cost the driver nothing.
_FIRST_REPORT_ALONE, _FIRST_REPORT_IN_TEAM = 5.0, 0.5
_WORTH_KEEPING = 0.4  # Seconds. A solve that runs out of time sooner is as quickly done again.


class Reporter:
    """Gives `solve_leader` its options, and then tells what the earlier calls and the other teammates add to a row."""

    def __init__(self, task: Task, exchange: Callable[[News], Order]) -> None:
        self._task, self._send = task, exchange
        self._progress: Progress | None = None
        self._others = task.begin.spent if task.begin else {}
        self._before = task.begin.seconds if task.begin else 0.0

    @property
    def time_left(self) -> float | None:
        limit = self._task.point.setting.time_limit
        return None if limit is None else max(0.0, limit - self._before)

    def options(self) -> dict[str, Any]:
        task = self._task
        if not task.point.setting.is_shareable:
            return {}
        pause = _FIRST_REPORT_ALONE if task.point.setting.slots == 1 else _FIRST_REPORT_IN_TEAM
        link = Link(self._exchange, pause, task.begin, task.teammate, least_seconds=_WORTH_KEEPING)
        return {"checkpoint": link, "progress": self._note}

    def columns(self, wall_seconds: float, cpu_seconds: float) -> dict[str, Any]:
        begin = self._task.begin
        return {
            "wall_seconds": wall_seconds + self._before,
            "cpu_seconds": cpu_seconds + self._others.get("cpu_seconds", 0.0),
            "resumed": begin is not None,
            "workers": begin.workers if begin else 1,
        }

    def _note(self, progress: Progress) -> None:
        self._progress = progress

    def _exchange(self, report: Report) -> Order:
        order = self._send(News(report, self._progress))
        self._others = order.state.spent
        return order
