"""What a proof is to the leader's search."""

from typing import Protocol

from lfcore.method import Deadline
from lfcore.search.leader.incumbent import Incumbent
from lfcore.sharing.unfinished import Front

#: The work of one turn, some tens of milliseconds: short enough to share the time, and long enough to cost nothing.
TURN = 5_000_000


class Proof(Protocol):
    """An exact search for a leader better than the incumbent, to which it offers all that it cannot rule out."""

    #: Whether it holds all of its open parts. If not, what `advance` returns bounds only its own.
    whole: bool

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

    @property
    def idle(self) -> bool:
        """Whether it holds no part."""

    def front(self) -> Front:
        """Return its open parts. Call it only between turns."""

    def drop(self, count: int) -> None:
        """Forget the first parts of the `front` that it has just returned."""

    def take(self, front: Front, work_elsewhere: int) -> None:
        """Add these parts to its own."""

    def advance(self, deadline: Deadline) -> float:
        """Take one turn. Return a capture that no leader yet to be offered can get below: ∞ when none is left."""

    def tighten(self, lower: float, deadline: Deadline, work: float) -> float:
        """With no hope of finishing, spend this time or work on raising the bound `lower`, and return the new one."""
