"""
The unfinished solves of an output folder, a file for each task.

A file's name is the task's `game_key` and then its id, so a task finds those of the same game under other limits.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from lfcore import InputError
from lfcore.sharing.unfinished import Unfinished
from pipeline.plan.tasks import Task
from pipeline.store.atomic import write_bytes
from pipeline.store.folder import Folder
from pipeline.store.writing import set_aside


class Checkpoints:
    """Writes from a thread, so that a slow disk holds up no worker."""

    def __init__(self, folder: Folder, say: Callable[[str], None], whole: Folder) -> None:
        """`whole` is the folder itself or, for a shard, the one that it is gathered into."""
        self._folder, self._say = folder, say
        # Only earlier runs' files are inherited, so that no row's time depends on the order of this run's tasks.
        self._earlier: dict[str, list[Path]] = defaultdict(list)
        for path in sorted({path for each in (folder, whole) for path in each.checkpoints.glob("[!.]*.gz")}):
            self._earlier[path.name.partition("-")[0]].append(path)
        self._latest: dict[str, Unfinished | None] = {}
        self._needless: list[Path] = []
        self._writer = ThreadPoolExecutor(1)
        self._writes: dict[str, Future[None]] = {}

    def find(self, task: Task) -> Unfinished | None:
        """Return the task's own checkpoint, or else the furthest one of its game that is within its time limit."""
        if task.id in self._latest or not (self._earlier and task.point.setting.is_shareable):
            return self._latest.get(task.id)
        states = {path: state for path in list(self._earlier.get(task.game_key, ())) if (state := self._read(path))}
        limit = math.inf if task.point.setting.time_limit is None else task.point.setting.time_limit
        within = [state for state in states.values() if state.seconds < limit]
        found = states.get(self._path(task)) or max(within, key=lambda state: state.seconds, default=None)
        self._latest[task.id] = found
        return found

    def save(self, task: Task, state: Unfinished) -> None:
        self._latest[task.id] = state
        if waiting := self._writes.get(task.id):
            waiting.cancel()
        self._writes[task.id] = self._writer.submit(self._write, self._path(task), state)

    def finish(self, task: Task, *, proven: bool) -> None:
        """Note that the task has its row. The file of one that is not proven stays, for a higher limit."""
        if self._latest.pop(task.id, None) and proven:
            self._needless.append(self._path(task))

    def check(self) -> None:
        """Raise what has kept the thread from writing."""
        for name in [name for name, write in self._writes.items() if write.done()]:
            self._writes.pop(name).result()

    def close(self, *, rows_stored: bool) -> None:
        self._writer.shutdown()
        for path in self._needless if rows_stored else ():
            path.unlink(missing_ok=True)

    def _path(self, task: Task) -> Path:
        return self._folder.checkpoints / f"{task.game_key}-{task.id}.gz"

    def _write(self, path: Path, state: Unfinished) -> None:
        path.parent.mkdir(exist_ok=True)
        write_bytes(path, state.to_bytes())

    def _read(self, path: Path) -> Unfinished | None:
        try:
            return Unfinished.from_bytes(path.read_bytes(), path)
        except FileNotFoundError:
            return None
        except InputError:
            self._say(f"{path} is damaged. It is set aside as {set_aside(self._folder, path)}, and its work is redone.")
            return None
