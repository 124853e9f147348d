"""A search's side of a shared solve: what it reports to the ledger, and how it follows the orders."""

import hashlib
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from lfcore.errors import InputError
from lfcore.method import Deadline, Round
from lfcore.search.leader import schedule
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.proof import Proof
from lfcore.sharing.ledger import FOUNDER, KEPT_REPLIES, Link, Report
from lfcore.sharing.unfinished import Front, Unfinished

#: A teammate works this many times as long as its last report took, but reports in time for a checkpoint.
_WORK_PER_REPORT, _LONGEST_PAUSE = 20, 20.0


class Alone:
    """A team of one, which has nobody to report to."""

    starts_afresh, holds_subtrees = True, False
    lower, history, others = 0.0, tuple[Round, ...](), dict[str, float]()

    @property
    def is_due(self) -> bool:
        """Whether it is time to report."""
        return False

    @contextmanager
    def claim_bounds(self, deadline: Deadline) -> Iterator[bool]:
        """Tell whether this search is to break off its proofs for the lower bound, within the block."""
        yield True

    def receive(self, proof: Proof) -> None:
        """Put the stored subtrees, or for a helper none, in the place of a new proof's root."""

    def wait(self) -> None:
        """With no subtree to work on, wait for the next report."""

    def owes_last_report(self, proven: bool) -> bool:
        return False

    def exchange(self, now: Round, history: tuple[Round, ...], counters: Mapping[str, int], last: bool) -> bool:
        """Report, and follow the order. Return whether the solve goes on."""
        return True


class Team(Alone):
    """Reaches the teammates, and earlier and later calls on the same solve, through the ledger."""

    holds_subtrees = True

    def __init__(self, link: Link, incumbent: Incumbent) -> None:
        self.link, self._incumbent = link, incumbent
        self._began, self._cpu = time.monotonic(), time.thread_time()
        self._due = self._idle_until = self._began + link.pause
        self._serial, self._proofs, self._busy = 0, dict[str, Proof](), set[Proof]()
        sites = [incumbent.budget.sites.tolist(), incumbent.follower_budget.sites.tolist()]
        self._layout = hashlib.sha256(repr(sites).encode()).hexdigest()[:16]
        begin = link.begin or Unfinished("", incumbent.best)
        if begin.layout != self._layout:
            if link.number != FOUNDER:
                raise InputError("This machine rounds the rule differently from the others: use machines of one kind.")
            begin = replace(begin, fronts={}, replies=())
        self._fronts, self._bounded_for, self._replies_seen = begin.fronts, begin.bounded_for, 0
        self.starts_afresh, self.history = not link.begin, begin.history
        self._learn(begin)

    @contextmanager
    def claim_bounds(self, deadline: Deadline) -> Iterator[bool]:
        allowed = deadline.left
        ours = self.link.number == FOUNDER and allowed > schedule.BOUNDS_AGAIN * self._bounded_for
        yield ours
        if ours and allowed < np.inf and not deadline.was_stopped:
            self._bounded_for = allowed

    def receive(self, proof: Proof) -> None:
        name = type(proof).__name__
        self._proofs[name] = proof
        front = self._fronts.get(name) if self.link.number == FOUNDER else Front((), whole=False)
        if front is not None:
            proof.drop(len(proof.front().subtrees))
            proof.take(front, int(self.others.get(name, 0)))
        if not proof.whole:
            self._due = 0.0

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due or any(proof.idle for proof in self._busy)

    def owes_last_report(self, proven: bool) -> bool:
        if self._serial or self.link.patient or self.link.number != FOUNDER:
            return True
        return not proven and time.monotonic() - self._began >= self.link.least_seconds

    def wait(self) -> None:
        time.sleep(min(max(0.0, self._idle_until - time.monotonic()), self._incumbent.deadline.left))
        self._due = 0.0

    def exchange(self, now: Round, history: tuple[Round, ...], counters: Mapping[str, int], last: bool) -> bool:
        incumbent, began = self._incumbent, time.monotonic()
        pool, works = incumbent.pool, {name: proof.work for name, proof in self._proofs.items()}
        rows = pool.distinct(pool.newest(min(KEPT_REPLIES, max(0, int(pool.added[0]) - self._replies_seen))))[::-1]
        state = Unfinished(
            game=self.link.fingerprint(),
            best=incumbent.best,
            lower=now.lower_bound,
            layout=self._layout,
            replies=tuple(tuple(pool.reply(row).tolist()) for row in rows),
            fronts={name: proof.front() for name, proof in self._proofs.items()},
            seconds=now.seconds,
            spent={**counters, **works, "cpu_seconds": time.thread_time() - self._cpu},
            history=history,
            bounded_for=self._bounded_for,
        )
        self._serial += 1
        order = self.link.exchange(Report(self._serial, state, last))
        self._learn(order.state)
        for name, front in order.state.fronts.items():
            self._proofs[name].drop(order.taken[name])
            self._proofs[name].take(front, int(self.others.get(name, 0)))
        self._busy = {proof for proof in self._proofs.values() if not proof.whole and not proof.idle}
        ended = time.monotonic()
        self._idle_until = ended + order.pause
        self._due = ended + max(order.pause, min(_LONGEST_PAUSE, _WORK_PER_REPORT * (ended - began)))
        return not order.stop

    def _learn(self, state: Unfinished) -> None:
        incumbent = self._incumbent
        for reply in state.replies:
            incumbent.pool_reply(np.array(reply, np.int64))
        incumbent.adopt(state.best)
        self._replies_seen = int(incumbent.pool.added[0])
        self.lower, self.others = max(self.lower, state.lower), dict(state.spent)
