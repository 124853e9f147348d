"""What a proof is to the leader's search."""

from typing import Protocol

from lfcore.method import Deadline
from lfcore.search.leader.incumbent import Incumbent

#: The work of one turn, some tens of milliseconds: short enough to share the time, and long enough to cost nothing.
TURN = 5_000_000


class Proof(Protocol):
    """An exact search for a leader better than the incumbent, to which it offers all that it cannot rule out."""

    def __init__(self, incumbent: Incumbent) -> None: ...

    @staticmethod
    def share(incumbent: Incumbent) -> float:
        """Return its part of the work on this game, against the other proofs' parts; 0 where it does not apply."""

    @property
    def work(self) -> int: ...

    @property
    def nodes(self) -> int: ...

    @property
    def hopeless(self) -> bool:
        """Whether it needs hundreds of times the work that it has done, and bounds nothing until then."""

    def advance(self, deadline: Deadline) -> float:
        """Take one turn. Return a capture that no leader yet to be offered can get below: ∞ when none is left."""

    def tighten(self, lower: float, deadline: Deadline, work: float) -> float:
        """With no hope of finishing, spend this time or work on raising the bound `lower`, and return the new one."""
