"""Shows the waiting tasks to a scheduler, since an adaptive cluster grows only for work that it can see."""

from distributed import Client, Future

#: Dask asks for a worker for every ten tasks of unknown length, so this lets a cluster triple at each step.
_SHOWN_PER_SLOT = 20
_NO_WORKER_HAS = {"leader-follower-placeholder": 1}


class Demand:
    """Batches go only to workers that exist, so a placeholder, which never runs, stands for a task that waits."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._placeholders: list[Future] = []

    def show(self, waiting: float, slots: int) -> None:
        wanted = int(min(waiting, _SHOWN_PER_SLOT * (slots + 1)))
        if (lacking := wanted - len(self._placeholders)) > 0:
            self._placeholders += self._client.map(abs, range(lacking), pure=False, resources=_NO_WORKER_HAS)
        while len(self._placeholders) > wanted:
            self._placeholders.pop().release()
