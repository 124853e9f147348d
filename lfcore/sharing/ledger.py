"""
Who holds which open subtrees of one solve.

A *teammate* works on its subtrees, and now and then stops to report all that is left of them, with its best leader. The
report replaces what the teammate held, in one step. So at every moment the ledger has every open subtree, and a leader
as good as any that a closed subtree was pruned against. A teammate that is lost leaves the subtrees of its last report
to the others. A report that comes late or twice closes nothing.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from lfcore.model.arrays import Sites
from lfcore.sharing.unfinished import Front, Subtree, Unfinished

#: The teammate that starts the solve, or goes on from a checkpoint, and so holds all of it at first.
FOUNDER = 0
#: So many replies are kept for a checkpoint or a new teammate: about as many as the root of a proof can use.
KEPT_REPLIES = 768
_PASSED_ON = 4  # Replies in each order. They answer other teammates' nodes, and more would crowd out a teammate's own.
_HURRY = 5  # While a teammate lacks subtrees, reports come this many times as often.


class Report(NamedTuple):
    serial: int  # From 1.
    #: With the teammate's own subtrees, its own spending, and its replies since the last report.
    state: Unfinished
    #: The teammate is leaving, as the solve is proven or its time is up.
    last: bool = False


class Order(NamedTuple):
    #: With further subtrees for the teammate, the others' spending, and their latest replies.
    state: Unfinished
    #: For each proof, how many of the first subtrees in the report are no longer the teammate's.
    taken: Mapping[str, int]
    pause: float  # Seconds until the next report.
    stop: bool


@dataclass(frozen=True)
class Link:
    """A teammate's line to the ledger, wherever that is."""

    exchange: Callable[[Report], Order]
    pause: float  # Seconds until the first report.
    begin: Unfinished | None = None
    number: int = FOUNDER
    #: Whether later calls are expected, so that no proof is given up for lack of time in this one.
    patient: bool = False
    #: A solve that runs out of time sooner is not worth a report.
    least_seconds: float = 0.0
    fingerprint: Callable[[], str] = str


@dataclass
class _Teammate:
    serial: int = 0
    subtrees: dict[str, tuple[Subtree, ...]] = field(default_factory=dict)
    spent: Mapping[str, float] = field(default_factory=dict)
    replies_seen: int = 0


class Ledger:
    """`pause` gives the seconds between reports, and the least that they may be hurried to, for a team's size."""

    def __init__(self, begin: Unfinished, pause: Callable[[int], tuple[float, float]]) -> None:
        self._state, self._pause = begin, pause
        self._fronts = dict(begin.fronts)  # For their aims and notes.
        self._open: dict[str, list[Subtree]] = {name: [] for name in begin.fronts}
        self._teammates = {FOUNDER: _Teammate(subtrees={name: front.subtrees for name, front in begin.fronts.items()})}
        self._replies: deque[tuple[int, Sites]] = deque(((FOUNDER, each) for each in begin.replies), KEPT_REPLIES)
        self._spent: Counter[str] = Counter(begin.spent)
        self._joined = self._replies_added = 0
        self.over = False
        #: How many more teammates are worth their reports: idle ones should not outnumber the busy.
        self.room = 0

    @classmethod
    def founded(cls, begin: Unfinished | None, first: Report, pause: Callable[[int], tuple[float, float]]) -> "Ledger":
        """Return the ledger that is to take the founder's first report."""
        return cls(begin or Unfinished(first.state.game, first.state.best), pause)

    @property
    def state(self) -> Unfinished:
        """The best leader, the bound and the clock, without the subtrees."""
        return replace(self._state, fronts={}, replies=(), spent=dict(self._spent))

    def snapshot(self) -> Unfinished:
        """Return the whole solve, as it would be if every teammate were lost now."""
        fronts = {name: each._replace(subtrees=tuple(self._subtrees(name))) for name, each in self._fronts.items()}
        return replace(self.state, fronts=fronts, replies=tuple(reply for _, reply in self._replies))

    def join(self) -> tuple[int, Unfinished]:
        """Admit a helper, with no subtrees yet. Return its number, and what it begins from."""
        self._joined, self.room = self._joined + 1, self.room - 1
        self._teammates[self._joined] = _Teammate(replies_seen=self._replies_added)
        return self._joined, replace(self.state, replies=tuple(reply for _, reply in self._replies))

    def leave(self, number: int) -> None:
        for name, subtrees in self._teammates.pop(number, _Teammate()).subtrees.items():
            self._open[name] += subtrees

    def exchange(self, number: int, report: Report) -> Order:
        teammate = self._teammates.get(number)
        self._state = self._state.merged(report.state.best, report.state.lower)
        if teammate is None or report.serial != teammate.serial + 1:
            # Its subtrees and the ledger's may differ by an order that it never got.
            self.leave(number)
            return Order(self.state, {}, 0.0, stop=True)
        self._enter(number, teammate, report)
        self.over |= report.last
        fronts, taken, lacking = {}, {}, False
        for name in () if self.over else report.state.fronts:
            fronts[name], taken[name], short = self._balance(teammate, name)
            lacking |= short
        self.room = sum(1 if any(each.subtrees.values()) else -1 for each in self._teammates.values())
        self.room += sum(map(len, self._open.values()))
        fresh = min(self._replies_added - teammate.replies_seen, len(self._replies))
        others = [reply for author, reply in list(self._replies)[len(self._replies) - fresh :] if author != number]
        teammate.replies_seen = self._replies_added
        spent = {name: total - teammate.spent.get(name, 0) for name, total in self._spent.items()}
        state = replace(self._state, fronts=fronts, replies=tuple(others[-_PASSED_ON:]), spent=spent)
        usual, least = self._pause(len(self._teammates))
        return Order(state, taken, max(least, usual / _HURRY) if lacking else usual, self.over)

    def _enter(self, number: int, teammate: _Teammate, report: Report) -> None:
        new, old = report.state, self._state
        if new.layout != old.layout:  # The founder could not read the stored subtrees, and has started the proofs anew.
            self._fronts, self._open, teammate.subtrees = {}, {}, {}
            self._replies.clear()
        for name, front in new.fronts.items():
            if front.whole:
                self._fronts[name], self._open[name] = front, []
            if name in self._fronts:
                teammate.subtrees[name] = front.subtrees
        self._spent.update({name: amount - teammate.spent.get(name, 0) for name, amount in new.spent.items()})
        teammate.serial, teammate.spent = report.serial, new.spent
        self._replies.extend((number, reply) for reply in new.replies)
        self._replies_added += len(new.replies)
        fronts = self._fronts.items()
        bounds = [min([front.aim, *(each.bound for each in self._subtrees(name))]) for name, front in fronts]
        self._state = replace(
            old,
            layout=new.layout,
            lower=max(old.lower, min(max(bounds, default=0.0), old.best.upper)),
            seconds=max(old.seconds, new.seconds),
            history=new.history if new.seconds >= old.seconds else old.history,
            workers=max(old.workers, sum(each.serial > 0 for each in self._teammates.values())),
            bounded_for=max(old.bounded_for, new.bounded_for),
        )

    def _subtrees(self, name: str) -> list[Subtree]:
        held = [subtree for each in self._teammates.values() for subtree in each.subtrees.get(name, ())]
        return self._open[name] + held

    def _balance(self, teammate: _Teammate, name: str) -> tuple[Front, int, bool]:
        """Move subtrees to or from a teammate. Return its new ones, how many it loses, and if the queue is short."""
        if name not in self._fronts:
            return Front((), whole=False), 0, False
        queue, held = self._open[name], teammate.subtrees[name]
        others = [each.subtrees.get(name, ()) for each in self._teammates.values() if each is not teammate]
        # A subtree in the queue for every second teammate spares one that runs dry the wait for another's report.
        wanted = sum(not subtrees for subtrees in others) + math.ceil(len(others) / 2)
        queue.sort(key=lambda subtree: subtree.bound)
        if not others:
            count = len(queue)
        elif not held:
            count = math.ceil(len(queue) / (len(others) + 1))
        else:  # A queued subtree must not hold the bound down.
            count = int(bool(queue) and queue[0].bound < min(subtree.bound for subtree in held))
        given = tuple(queue[:count])
        del queue[:count]
        taken = max(0, min(wanted - len(queue), len(held) // 2))
        queue += held[:taken]
        teammate.subtrees[name] = held[taken:] + given
        whole = not queue and not any(others)
        return self._fronts[name]._replace(subtrees=given, whole=whole), taken, bool(others) and not queue
