"""The tasks of a run that have no answer yet: which go next, which are tried again, and when to give up."""

import random
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable
from math import log2

from pipeline.plan.tasks import Answer, Failure, Task
from pipeline.run.stopping import Stopped

_SAMPLE_AFTER = 5  # So many failures and no success suggest a fault in all tasks, which a sample of the grid tests.
_GIVE_UP_AFTER = 20  # By then the easiest tasks and random ones have failed too.
_BATCHES_PER_SLOT = 2  # What is waiting is cut into at least so many, so that a slow batch can be made up for.
_MOST_SLOTS = 10**6  # Stands for `solver.parallel=auto`: more than any cluster has.
LOST = Failure(
    "crash",
    "Its worker was lost three times while it ran. It may need more memory or wall time than the worker has.",
    attempts=3,  # Workers are also lost for reasons of their own, such as a job's wall time.
)


class Backlog:
    """
    The ids of `failed_before`, in an earlier run, go last, so that they cannot keep new tasks from a try.

    `solved_before` tells whether an earlier run solved any task of this plan. `record` is called once for each task,
    with its final answer and the host.
    """

    def __init__(
        self,
        tasks: Collection[Task],
        failed_before: Collection[str],
        solved_before: bool,
        record: Callable[[Task, Answer, str | None], None],
    ) -> None:
        # Within a factor of two of effort, the plan's order stands, which keeps each market's tasks together.
        self._waiting = deque(sorted(tasks, key=lambda t: (t.id in failed_before, -round(log2(t.point.effort)))))
        self._expected_to_fail = failed_before if solved_before else ()
        self._record = record
        self._attempts: Counter[str] = Counter()
        self._alone: set[str] = set()
        self._new_failures = 0
        self.total, self.solved, self.failed = len(tasks), 0, 0
        #: The slots that the tasks which are left could use.
        self.slots_wanted = sum(map(_slots, tasks))

    @property
    def left(self) -> int:
        return self.total - self.solved - self.failed

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def take(self, most: int, slots: int) -> list[Task]:
        """Return up to `most` tasks, and towards the end fewer, so that all slots finish together."""
        if not self._waiting:
            return []
        if self._new_failures >= _SAMPLE_AFTER and not self.solved:
            return [self._sample()]
        batch = [self._waiting.popleft()]
        size = 1 if batch[0].id in self._alone else min(most, len(self._waiting) // (_BATCHES_PER_SLOT * slots))
        while len(batch) < size and self._waiting[0].id not in self._alone:
            batch.append(self._waiting.popleft())
        return batch

    def give_back(self, tasks: Iterable[Task]) -> None:
        self._waiting.extendleft(reversed(list(tasks)))

    def settle(self, task: Task, answer: Answer, host: str | None) -> None:
        if isinstance(answer, Failure):
            self._attempts[task.id] += 1
            if self._attempts[task.id] < answer.attempts:
                self._alone.add(task.id)
                self.give_back([task])
                return
            self.failed += 1
            self._new_failures += task.id not in self._expected_to_fail
        else:
            self.solved += 1
        self.slots_wanted -= _slots(task)
        self._record(task, answer, host)

    def forgive(self, task: Task) -> None:
        """Forget the failures of a task that has got further, so that it may outlast any number of wall times."""
        self._attempts.pop(task.id, None)

    def lose(self, tasks: list[Task], host: str | None) -> None:
        """Take back the tasks of a worker that has gone. Only a task that ran alone can be blamed for that."""
        if len(tasks) == 1:
            self.settle(tasks[0], LOST, host)
        else:
            self._alone.update(task.id for task in tasks)
            self.give_back(tasks)

    def check(self) -> None:
        if self._new_failures >= _GIVE_UP_AFTER and not self.solved and self.left:
            raise Stopped(f"{self.failed} tasks from all over the grid have failed, and none has succeeded.")

    def _sample(self) -> Task:
        """Take the easiest task or a random one: the first ones are the hardest, and their failure proves little."""
        index = len(self._waiting) - 1 if self._new_failures % 2 else random.randrange(len(self._waiting))
        task = self._waiting[index]
        del self._waiting[index]
        return task


def _slots(task: Task) -> int:
    return int(min(task.point.setting.slots, _MOST_SLOTS))
