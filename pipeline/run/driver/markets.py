"""The driver's word on which market an `instance_id` names."""

import threading
from collections.abc import Mapping

from lfcore import Market, generate
from pipeline.plan.packing import content_id
from pipeline.plan.tasks import Task


class Markets:
    """
    A generated market's id is the hash of its recipe, which another NumPy may turn into another market.

    So a task carries the hash of the market itself: that of the folder's earlier rows, or else of the driver's own
    copy. A solver that generates any other asks for the driver's.
    """

    def __init__(self, stored: Mapping[str, Market], hashes: Mapping[str, str], *, remote: bool) -> None:
        self._stored, self._hashes = stored, dict(hashes)
        self._remote = remote  # Solvers of the driver's own installation generate what it would.
        self._generating = threading.Lock()

    def of(self, task: Task) -> Market:
        if task.instance_id in self._stored:
            return self._stored[task.instance_id]
        assert task.seed is not None
        return generate(**task.point.source.recipe(task.seed))

    def with_hashes(self, tasks: list[Task]) -> list[Task]:
        with self._generating:  # One market at a time, and each once.
            for task in tasks if self._remote else ():
                if task.instance_id not in self._hashes and task.instance_id not in self._stored:
                    self._hashes[task.instance_id] = content_id(self.of(task))
        return [task._replace(market_hash=self._hashes.get(task.instance_id)) for task in tasks]
