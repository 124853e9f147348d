"""The best few answers so far, for either firm."""

import bisect

import numpy as np

from lfcore.method import Outcome
from lfcore.search.kernel.precision import Precision


class Shortlist:
    """At most `count` answers by rising score, none more than `within` above the first, nor above `worst`."""

    def __init__(self, count: int, within: float, worst: float, precision: Precision) -> None:
        self.count, self._within, self._worst, self._precision = count, within, worst, precision
        self._entries: list[tuple[float, Outcome]] = []

    @property
    def answers(self) -> list[Outcome]:
        return [answer for _, answer in self._entries]

    @property
    def bar(self) -> float:
        """The score that a further answer must get below. It never rises."""
        return min(self._reach, self._entries[-1][0]) if len(self._entries) == self.count else self._reach

    @property
    def _reach(self) -> float:
        first = self._entries[0][0] if self._entries else np.inf
        return self._precision.above(min(self._worst, first + self._within))

    def add(self, score: float, answer: Outcome) -> None:
        """Take an answer that is not on the list yet, if it belongs there."""
        bisect.insort(self._entries, (score, answer), key=lambda entry: entry[0])
        del self._entries[self.count :]
        while self._entries and self._entries[-1][0] > self._reach - self._precision.step / 2:
            self._entries.pop()
