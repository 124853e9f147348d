"""
Who holds which open parts of one solve.

A *member* works on its parts, and now and then stops to report all that is left of them, with its best leader. The
report replaces what the member held, in one step. So at every moment the ledger has every open part, and a leader as
good as any that a closed part was pruned against. A member that is lost leaves the parts of its last report to the
others. A report that comes late or twice closes nothing.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

from lfcore.arrays import Sites
from lfcore.sharing.unfinished import Front, Part, Unfinished

#: The member that starts the solve, or goes on from a checkpoint, and so holds all of it at first.
FOUNDER = 0
#: So many replies are kept for a checkpoint or a new member: about as many as the root of a proof can use.
KEPT_REPLIES = 768
_PASSED_ON = 4  # Replies in each order. They answer other members' nodes, and more would crowd out a member's own.
_HURRY = 5  # While a member lacks parts, reports come this many times as often.


class Report(NamedTuple):
    serial: int  # From 1.
    #: With the member's own parts, its own spending, and its replies since the last report.
    state: Unfinished
    #: The member is leaving, as the solve is proven or its time is up.
    last: bool = False


class Order(NamedTuple):
    #: With further parts for the member, the others' spending, and their latest replies.
    state: Unfinished
    #: For each proof, how many of the first parts in the report are no longer the member's.
    taken: Mapping[str, int]
    pause: float  # Seconds until the next report.
    stop: bool


@dataclass(frozen=True)
class Link:
    """A member's line to the ledger, wherever that is."""

    exchange: Callable[[Report], Order]
    pause: float  # Seconds until the first report.
    begin: Unfinished | None = None
    number: int = FOUNDER
    #: Whether later sittings are expected, so that no proof is given up for lack of time in this one.
    patient: bool = False
    #: A solve that runs out of time sooner is not worth a report.
    least_seconds: float = 0.0
    fingerprint: Callable[[], str] = str


@dataclass
class _Member:
    serial: int = 0
    parts: dict[str, tuple[Part, ...]] = field(default_factory=dict)
    spent: Mapping[str, float] = field(default_factory=dict)
    replies_seen: int = 0


class Ledger:
    """`pause` gives the seconds between reports, and the least that they may be hurried to, for a number of members."""

    def __init__(self, begin: Unfinished, pause: Callable[[int], tuple[float, float]]) -> None:
        self._state, self._pause = begin, pause
        self._fronts = dict(begin.fronts)  # For their aims and notes.
        self._open: dict[str, list[Part]] = {name: [] for name in begin.fronts}
        self._members = {FOUNDER: _Member(parts={name: front.parts for name, front in begin.fronts.items()})}
        self._replies: deque[tuple[int, Sites]] = deque(((FOUNDER, each) for each in begin.replies), KEPT_REPLIES)
        self._spent: Counter[str] = Counter(begin.spent)
        self._joined = self._replies_added = 0
        self.over = False
        #: How many more members are worth their reports: idle ones should not outnumber the busy.
        self.room = 0

    @classmethod
    def founded(cls, begin: Unfinished | None, first: Report, pause: Callable[[int], tuple[float, float]]) -> "Ledger":
        """Return the ledger that is to take the founder's first report."""
        return cls(begin or Unfinished(first.state.game, first.state.best), pause)

    @property
    def state(self) -> Unfinished:
        """The best leader, the bound and the clock, without the parts."""
        return replace(self._state, fronts={}, replies=(), spent=dict(self._spent))

    def snapshot(self) -> Unfinished:
        """Return the whole solve, as it would be if every member were lost now."""
        fronts = {name: each._replace(parts=tuple(self._parts(name))) for name, each in self._fronts.items()}
        return replace(self.state, fronts=fronts, replies=tuple(reply for _, reply in self._replies))

    def join(self) -> tuple[int, Unfinished]:
        """Admit a helper, with no parts yet. Return its number, and what it begins from."""
        self._joined, self.room = self._joined + 1, self.room - 1
        self._members[self._joined] = _Member(replies_seen=self._replies_added)
        return self._joined, replace(self.state, replies=tuple(reply for _, reply in self._replies))

    def leave(self, number: int) -> None:
        for name, parts in self._members.pop(number, _Member()).parts.items():
            self._open[name] += parts

    def exchange(self, number: int, report: Report) -> Order:
        member = self._members.get(number)
        self._state = self._state.merged(report.state.best, report.state.lower)
        if member is None or report.serial != member.serial + 1:
            # Its parts and the ledger's may differ by an order that it never got.
            self.leave(number)
            return Order(self.state, {}, 0.0, stop=True)
        self._enter(number, member, report)
        self.over |= report.last
        fronts, taken, lacking = {}, {}, False
        for name in () if self.over else report.state.fronts:
            fronts[name], taken[name], short = self._balance(member, name)
            lacking |= short
        self.room = sum(1 if any(each.parts.values()) else -1 for each in self._members.values())
        self.room += sum(map(len, self._open.values()))
        fresh = min(self._replies_added - member.replies_seen, len(self._replies))
        others = [reply for author, reply in list(self._replies)[len(self._replies) - fresh :] if author != number]
        member.replies_seen = self._replies_added
        spent = {name: total - member.spent.get(name, 0) for name, total in self._spent.items()}
        state = replace(self._state, fronts=fronts, replies=tuple(others[-_PASSED_ON:]), spent=spent)
        usual, least = self._pause(len(self._members))
        return Order(state, taken, max(least, usual / _HURRY) if lacking else usual, self.over)

    def _enter(self, number: int, member: _Member, report: Report) -> None:
        new, old = report.state, self._state
        if new.layout != old.layout:  # The founder could not read the stored parts, and has started the proofs anew.
            self._fronts, self._open, member.parts = {}, {}, {}
            self._replies.clear()
        for name, front in new.fronts.items():
            if front.whole:
                self._fronts[name], self._open[name] = front, []
            if name in self._fronts:
                member.parts[name] = front.parts
        self._spent.update({name: amount - member.spent.get(name, 0) for name, amount in new.spent.items()})
        member.serial, member.spent = report.serial, new.spent
        self._replies.extend((number, reply) for reply in new.replies)
        self._replies_added += len(new.replies)
        bounds = [min([front.aim, *(part.bound for part in self._parts(name))]) for name, front in self._fronts.items()]
        self._state = replace(
            old,
            layout=new.layout,
            lower=max(old.lower, min(max(bounds, default=0.0), old.best.upper)),
            seconds=max(old.seconds, new.seconds),
            history=new.history if new.seconds >= old.seconds else old.history,
            workers=max(old.workers, sum(each.serial > 0 for each in self._members.values())),
            bounded_for=max(old.bounded_for, new.bounded_for),
        )

    def _parts(self, name: str) -> list[Part]:
        return [*self._open[name], *chain.from_iterable(each.parts.get(name, ()) for each in self._members.values())]

    def _balance(self, member: _Member, name: str) -> tuple[Front, int, bool]:
        """Move parts to or from a member. Return those it gets, how many it loses, and whether the store is short."""
        if name not in self._fronts:
            return Front((), whole=False), 0, False
        store, held = self._open[name], member.parts[name]
        others = [each.parts.get(name, ()) for each in self._members.values() if each is not member]
        # A part in store for every second member spares one that runs dry the wait for another's report.
        wanted = sum(not parts for parts in others) + math.ceil(len(others) / 2)
        store.sort(key=lambda part: part.bound)
        if not others:
            count = len(store)
        elif not held:
            count = math.ceil(len(store) / (len(others) + 1))
        else:  # A part in store must not hold the bound down.
            count = int(bool(store) and store[0].bound < min(part.bound for part in held))
        given = tuple(store[:count])
        del store[:count]
        taken = max(0, min(wanted - len(store), len(held) // 2))
        store += held[:taken]
        member.parts[name] = held[taken:] + given
        whole = not store and not any(others)
        return self._fronts[name]._replace(parts=given, whole=whole), taken, bool(others) and not store
