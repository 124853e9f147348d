"""The depth-first search over all leaders."""

import numpy as np

from lfcore.method import Deadline
from lfcore.search.kernel.budget import NO_SITES
from lfcore.search.leader.gains.search import GainSearch
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.proof import TURN, DepthFirstProof
from lfcore.sharing.unfinished import unpack_sites

_FIRST_RISE = 0.15  # Of the gap, for each easier target. It halves after a target that was too hard.
_ATTEMPT_TIME = 0.6  # Of the time left, so that an easier target can follow a failure.
# A hopeless proof tightens early. If its first few short attempts fail, the local search makes more of the time.
_TRIALS, _TRIAL_TIME = 2, 0.25
_OPENING = 3  # A search that still holds its first few sites has seen next to nothing of the tree.
_FEW_TURNS = 12  # A search is promising if, at its pace so far, the root runs out of sites within so many turns.


class GainProof(DepthFirstProof):
    def __init__(self, incumbent: Incumbent) -> None:
        self._search, self._opening, self._turns = self._begin(GainSearch(incumbent)), list[int](), 0
        super().__init__(incumbent, self._search)

    def advance(self, deadline: Deadline) -> float:
        incumbent, search, stop = self._incumbent, self._search, self.work + TURN
        while (done := search.run(incumbent.target, incumbent.judge, deadline, stop - search.work)) and self._waiting:
            subtree = self._waiting.pop()
            chosen = np.array(subtree.chosen, np.int64)
            search.begin(chosen, incumbent.strongest_replies(incumbent.sites)[0], unpack_sites(subtree.free))
        self.work, self.nodes, self._turns = search.work, search.nodes, self._turns + 1
        opening = search.sites[:_OPENING].tolist()
        self._opening = self._opening or opening
        self.promising = search.ruled_out * _FEW_TURNS >= self._turns
        self.hopeless = not self.promising and len(opening) == _OPENING and opening == self._opening
        return np.inf if done else 0.0

    def tighten(self, lower: float, deadline: Deadline, work: float) -> float:
        """A depth-first search bounds nothing until it ends, so prove ever harder targets short of the real one."""
        incumbent, precision, rise = self._incumbent, self._incumbent.precision, _FIRST_RISE
        search, trials = GainSearch(incumbent), _TRIALS if self.hopeless else np.inf
        while lower <= incumbent.target and not deadline.passed and search.work < work and trials:
            step = max(2 * precision.step, rise * (incumbent.bar - lower))
            aim = min(incumbent.bar, precision.round_down(lower + step))
            attempt = deadline.at_fraction(_ATTEMPT_TIME if trials == np.inf else _TRIAL_TIME)
            if self._begin(search).run(aim - precision.step, incumbent.judge, attempt, work - search.work):
                lower, trials = aim, np.inf
            else:
                rise, trials = rise / 2, trials - 1
        return lower

    @staticmethod
    def _begin(search: GainSearch) -> GainSearch:
        search.begin(NO_SITES, search.incumbent.strongest_replies(search.incumbent.sites)[0])
        return search
