"""What a proof is to the leader's search, and how the two kinds of tree hand their open nodes over."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Ints
from lfcore.search.follower.tree import Node, Tree
from lfcore.search.leader.incumbent import Incumbent
from lfcore.sharing.unfinished import Front, Subtree, pack_sites, unpack_sites

#: The work of one turn, some tens of milliseconds: short enough to share the time, and long enough to cost nothing.
TURN = 5_000_000


class Proof(ABC):
    """An exact search for a leader better than the incumbent, to which it offers all that it cannot rule out."""

    #: Whether it holds all of its open subtrees. If not, what `advance` returns bounds only its own.
    whole = True
    #: Whether it is a few turns from its end.
    promising = False
    #: Whether it needs hundreds of times the work that it has done, and bounds nothing until then.
    hopeless = False
    work = nodes = 0

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent

    @staticmethod
    def share(incumbent: Incumbent) -> float:
        """Return its share of the work on this game, against the other proofs' shares; 0 where it does not apply."""
        return 1.0

    @property
    @abstractmethod
    def idle(self) -> bool:
        """Whether it holds no subtree."""

    @abstractmethod
    def front(self) -> Front:
        """Return its open subtrees. Call it only between turns."""

    @abstractmethod
    def drop(self, count: int) -> None:
        """Forget the first subtrees of the `front` that it has just returned."""

    @abstractmethod
    def take(self, front: Front, work_elsewhere: int) -> None:
        """Add these subtrees to its own."""

    @abstractmethod
    def advance(self, deadline: Deadline) -> float:
        """Take one turn. Return a loss that no leader yet to be offered can get below: ∞ when none is left."""

    def tighten(self, lower: float, deadline: Deadline, work: float) -> float:
        """With no hope of finishing, spend this time or work on raising the bound `lower`, and return the new one."""
        while lower <= self._incumbent.target and not deadline.passed and self.work <= work:
            lower = max(lower, self.advance(deadline))
        return lower


class DepthFirstSearch(ABC):
    """Holds the nodes from its root to the current one in `_stack`, for a kernel that Python runs in slices."""

    _stack: Any

    @property
    def work(self) -> int:
        return int(self._stack.run["work"][0])

    @property
    def nodes(self) -> int:
        return int(self._stack.run["nodes"][0])

    @abstractmethod
    def open_depths(self) -> Ints:
        """Return the depths of the nodes that have leaders left, beside those of the next node."""

    @abstractmethod
    def subtree_at(self, depth: int) -> Subtree:
        """Return what is left of a node."""

    def close(self, depths: Ints) -> None:
        self._stack.node["branches"][depths] = 0


class DepthFirstProof(Proof):
    """Its subtrees are those that wait, and what is left of each node on its path."""

    def __init__(self, incumbent: Incumbent, path: DepthFirstSearch) -> None:
        super().__init__(incumbent)
        self._path, self._waiting = path, list[Subtree]()

    @property
    def idle(self) -> bool:
        return not self._waiting and not len(self._path.open_depths())

    def front(self) -> Front:
        return Front((*self._waiting, *map(self._path.subtree_at, self._path.open_depths())), whole=self.whole)

    def drop(self, count: int) -> None:
        self._path.close(self._path.open_depths()[: max(0, count - len(self._waiting))])
        del self._waiting[:count]

    def take(self, front: Front, work_elsewhere: int) -> None:
        self._waiting += front.subtrees
        self.whole = front.whole


class BestFirstProof(Proof):
    """The tree maximises minus the loss. A node's multipliers are too large to travel with it."""

    def __init__(self, incumbent: Incumbent, tree: Tree) -> None:
        super().__init__(incumbent)
        self._tree = tree

    @property
    def idle(self) -> bool:
        return self._tree.bound == -np.inf

    def front(self) -> Front:
        self._listed = self._tree.open_nodes()
        return Front(tuple(map(_subtree, self._listed)), whole=self.whole)

    def drop(self, count: int) -> None:
        if count:
            self._tree.remove(self._listed[:count])

    def take(self, front: Front, work_elsewhere: int) -> None:
        self.whole, budget = front.whole, self._incumbent.budget
        for subtree in front.subtrees:
            chosen, free = np.array(subtree.chosen, np.int64), unpack_sites(subtree.free)
            region = np.full(len(free), -1)
            for number, group in enumerate(subtree.groups):
                region[np.isin(free, unpack_sites(group))] = number
            left = max(0.0, budget.limit - budget.cost[chosen].sum())
            self._tree.push(Node(chosen, free, region, left, -subtree.bound))

    def advance(self, deadline: Deadline) -> float:
        self._tree.run(deadline, 1)
        self.work, self.nodes = self._tree.problem.work, self._tree.nodes
        return -self._tree.bound


def _subtree(node: Node) -> Subtree:
    groups = tuple(pack_sites(node.free[node.region == number]) for number in np.unique(node.region[node.region >= 0]))
    return Subtree(tuple(node.chosen.tolist()), pack_sites(node.free), groups, -float(node.bound))
