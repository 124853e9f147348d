"""What the proofs on a best-first `Tree` have in common: their open nodes, as parts."""

import numpy as np

from lfcore.search.follower.tree import Node, Tree
from lfcore.search.kernel.budget import Budget
from lfcore.sharing.unfinished import Front, Part, pack_sites, unpack_sites


class TreeProof:
    """The tree maximises minus the loss. A node's multipliers are too large to travel with it."""

    def __init__(self, tree: Tree, budget: Budget) -> None:
        self._tree, self._budget, self.whole = tree, budget, True

    @property
    def nodes(self) -> int:
        return self._tree.nodes

    @property
    def idle(self) -> bool:
        return self._tree.bound == -np.inf

    def front(self) -> Front:
        self._listed = self._tree.open_nodes()
        return Front(tuple(map(_part, self._listed)), whole=self.whole)

    def drop(self, count: int) -> None:
        if count:
            self._tree.remove(self._listed[:count])

    def take(self, front: Front, work_elsewhere: int) -> None:
        self.whole = front.whole
        for part in front.parts:
            chosen, free = np.array(part.chosen, np.int64), unpack_sites(part.free)
            region = np.full(len(free), -1)
            for number, group in enumerate(part.groups):
                region[np.isin(free, unpack_sites(group))] = number
            left = max(0.0, self._budget.limit - self._budget.cost[chosen].sum())
            self._tree.push(Node(chosen, free, region, left, -part.bound))


def _part(node: Node) -> Part:
    groups = tuple(pack_sites(node.free[node.region == number]) for number in np.unique(node.region[node.region >= 0]))
    return Part(tuple(node.chosen.tolist()), pack_sites(node.free), groups, -float(node.bound))
