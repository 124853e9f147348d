"""
The long solves of a run. From its first report on, each has a ledger here, and a team of one or more slots.

A teammate leaves just once, with an answer or without. The task goes back to the backlog only when its team is empty.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from lfcore.sharing.ledger import FOUNDER, Ledger, Order
from lfcore.sharing.progress import Progress
from pipeline.plan.tasks import Answer, Failure, News, Task
from pipeline.run.driver.backlog import LOST, Backlog
from pipeline.store.checkpoints import Checkpoints

_SAVE_SECONDS = 8.0  # Under the pause of a solve on its own, so that each of its reports is saved.
_PAUSE_ALONE, _PAUSE_IN_TEAM = 10.0, 0.5  # Between reports, each of which stops a solver for some milliseconds.
_PAUSE_PER_TEAMMATE = 0.02  # A team sends the driver at most 50 reports a second.
_LEAST_SECONDS_LEFT = 2.0  # A helper would take about this long to get going.
_MOST_FAILURES = 3  # A team whose teammates keep failing gets no more helpers.


def pauses(most: float, teammates: int) -> tuple[float, float]:
    """See `Ledger`. `most` is the number of slots that the task may have."""
    least = _PAUSE_PER_TEAMMATE * teammates
    return max(least, _PAUSE_ALONE if most == 1 else _PAUSE_IN_TEAM), least


@dataclass
class _Team:
    task: Task
    ledger: Ledger
    resumed: bool
    origin: float  # When the solve began, had it run without a break.
    progress: Progress | None = None
    teammates: set[int] = field(default_factory=lambda: {FOUNDER})
    answer: tuple[Mapping[str, Any], str] | None = None  # The best so far, with its host.
    saved_at: float = -math.inf
    failures: int = 0
    settled: bool = False

    @property
    def vacancies(self) -> float:
        limit, slots = self.task.point.setting.time_limit, self.task.point.setting.slots
        late = limit is not None and time.monotonic() > self.origin + limit - _LEAST_SECONDS_LEFT
        return 0 if late or self.ledger.over or self.failures >= _MOST_FAILURES else slots - len(self.teammates)


class Teammate(NamedTuple):
    team: _Team
    number: int


class Teams:
    def __init__(self, backlog: Backlog, checkpoints: Checkpoints) -> None:
        self._backlog, self._checkpoints = backlog, checkpoints
        self._teams: dict[str, _Team] = {}
        self._parallel: dict[str, _Team] = {}  # Idle slots keep asking, so the few that take helpers are listed apart.

    @property
    def running(self) -> list[tuple[Task, Progress]]:
        return [(team.task, team.progress) for team in self._teams.values() if team.progress]

    @property
    def vacancies(self) -> float:
        return sum(team.vacancies for team in self._parallel.values())

    def with_checkpoints(self, tasks: list[Task]) -> list[Task]:
        return [task._replace(begin=begin) if (begin := self._checkpoints.find(task)) else task for task in tasks]

    def found(self, task: Task, news: News) -> Teammate:
        """Found a team with the slot that has sent a task's first report."""
        begin, setting = self._checkpoints.find(task), task.point.setting
        ledger = Ledger.founded(begin, news.report, partial(pauses, setting.slots))
        team = self._teams[task.id] = _Team(task, ledger, bool(begin), time.monotonic() - news.report.state.seconds)
        if setting.slots > 1:
            self._parallel[task.id] = team
        return Teammate(team, FOUNDER)

    def recruit(self, *, idle: bool) -> tuple[Teammate, Task] | None:
        """Add a helper to the smallest team with room. A team of `auto` takes only a slot that would be idle."""
        wanting = [team for team in self._parallel.values() if team.vacancies > 0 and team.ledger.room > 0]
        if not (wanting := [team for team in wanting if idle or team.vacancies < math.inf]):
            return None
        team = min(wanting, key=lambda team: len(team.teammates))
        number, begin = team.ledger.join()
        team.teammates.add(number)
        return Teammate(team, number), team.task._replace(begin=begin, teammate=number)

    def exchange(self, teammate: Teammate, news: News) -> Order:
        team = teammate.team
        order = team.ledger.exchange(teammate.number, news.report)
        if not team.settled:
            team.progress = news.progress or team.progress
            self._backlog.forgive(team.task)
            if news.report.last or time.monotonic() > team.saved_at + _SAVE_SECONDS:
                self._save(team)
        return order

    def leave(self, teammate: Teammate, answer: Answer | None, host: str) -> None:
        """Take back the teammate's subtrees. With no answer, nobody is to blame."""
        team = teammate.team
        team.ledger.leave(teammate.number)
        team.teammates.remove(teammate.number)
        if isinstance(answer, Failure):
            team.failures += answer is not LOST
        elif answer is not None and (team.answer is None or answer["gap"] <= team.answer[0]["gap"]):
            team.answer, team.ledger.over = (answer, host), True
        if team.settled or (team.teammates and not (team.answer and team.answer[0]["status"] == "optimal")):
            return
        team.settled = team.ledger.over = True
        del self._teams[team.task.id]
        self._parallel.pop(team.task.id, None)
        self._save(team)
        if team.answer:
            self._backlog.settle(team.task, self._row(team, team.answer[0]), team.answer[1])
        elif answer is None:
            self._backlog.give_back([team.task])
        else:
            self._backlog.settle(team.task, answer, host)

    def _save(self, team: _Team) -> None:
        team.saved_at = time.monotonic()
        self._checkpoints.save(team.task, team.ledger.snapshot())

    @staticmethod
    def _row(team: _Team, answer: Mapping[str, Any]) -> dict[str, Any]:
        """A helper's own clock misses the time that it took to start, so a team is timed here."""
        workers = team.ledger.state.workers
        wall = time.monotonic() - team.origin if workers > 1 else answer["wall_seconds"]
        return {**answer, "workers": workers, "resumed": team.resumed, "wall_seconds": wall}
