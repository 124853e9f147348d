"""The depth-first search over all leaders."""

import numpy as np

from lfcore.method import Deadline
from lfcore.search.kernel.budget import NO_SITES
from lfcore.search.leader.gains.search import GainSearch
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.proof import TURN
from lfcore.sharing.unfinished import Front, Part, unpack_sites

_FIRST_RISE = 0.15  # Of the gap, for each easier target. It halves after a target that was too hard.
_ATTEMPT_TIME = 0.6  # Of the time left, so that an easier target can follow a failure.
# A hopeless proof tightens early. If its first few short attempts fail, the local search makes more of the time.
_TRIALS, _TRIAL_TIME = 2, 0.25
_OPENING = 3  # A search that still holds its first few sites has seen next to nothing of the tree.


class GainProof:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._search = incumbent, self._begin(GainSearch(incumbent))
        self._opening: list[int] = []
        self._waiting: list[Part] = []
        self.whole = True

    @staticmethod
    def share(incumbent: Incumbent) -> float:
        return 1.0

    @property
    def work(self) -> int:
        return self._search.work

    @property
    def nodes(self) -> int:
        return self._search.nodes

    @property
    def hopeless(self) -> bool:
        return len(self._opening) == _OPENING and self._opening == self._search.sites[:_OPENING].tolist()

    @property
    def idle(self) -> bool:
        return not self._waiting and not len(self._search.open_depths())

    def front(self) -> Front:
        return Front((*self._waiting, *map(self._search.part_at, self._search.open_depths())), whole=self.whole)

    def drop(self, count: int) -> None:
        self._search.close(self._search.open_depths()[: max(0, count - len(self._waiting))])
        del self._waiting[:count]

    def take(self, front: Front, work_elsewhere: int) -> None:
        self._waiting += front.parts
        self.whole = front.whole

    def advance(self, deadline: Deadline) -> float:
        incumbent, search, stop = self._incumbent, self._search, self.work + TURN
        while (done := search.run(incumbent.target, incumbent.judge, deadline, stop - self.work)) and self._waiting:
            part = self._waiting.pop()
            chosen = np.array(part.chosen, np.int64)
            search.begin(chosen, incumbent.strongest_replies(incumbent.sites)[0], unpack_sites(part.free))
        self._opening = self._opening or search.sites[:_OPENING].tolist()
        return np.inf if done else 0.0

    def tighten(self, lower: float, deadline: Deadline, work: float) -> float:
        """A depth-first search bounds nothing until it ends, so prove ever harder targets short of the real one."""
        incumbent, precision, rise = self._incumbent, self._incumbent.precision, _FIRST_RISE
        search, trials = GainSearch(incumbent), _TRIALS if self.hopeless else np.inf
        while lower <= incumbent.target and not deadline.passed and search.work < work and trials:
            step = max(2 * precision.step, rise * (incumbent.bar - lower))
            aim = min(incumbent.bar, precision.round_down(lower + step))
            attempt = deadline.part(_ATTEMPT_TIME if trials == np.inf else _TRIAL_TIME)
            if self._begin(search).run(aim - precision.step, incumbent.judge, attempt, work - search.work):
                lower, trials = aim, np.inf
            else:
                rise, trials = rise / 2, trials - 1
        return lower

    @staticmethod
    def _begin(search: GainSearch) -> GainSearch:
        search.begin(NO_SITES, search.incumbent.strongest_replies(search.incumbent.sites)[0])
        return search
