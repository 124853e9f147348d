"""A network of roads, whatever file it came from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.model.distances import main_component
from lfcore.readers.cells.ids import Register


@dataclass(frozen=True)
class Network:
    """Edges between `nodes`, of which those not `one_way` also run from head to tail."""

    #: With no ids, if the nodes are the vertices of lines.
    nodes: Register
    tails: Ints
    heads: Ints
    lengths: Floats
    one_way: Mask
    points: Floats | None = None
    #: Whether the points are degrees, or None where the file does not say.
    geographic: bool | None = None
    #: The projected CRS that the points are in, or came from.
    plane: str | None = None
    unit: str = ""
    #: The nodes at which a path may start or end, but which it may not pass.
    zones: Mask | None = None
    #: The nodes that only join an edge to the next in the list.
    bends: Mask | None = None
    #: Returns the network with the points of its nodes, which are read from its lines only if a place needs them.
    drawn: "Callable[[], Network] | None" = None

    @property
    def size(self) -> int:
        return len(self.nodes.ids if self.points is None else self.points)

    @cached_property
    def main_component(self) -> Mask:
        """The largest set of nodes that all reach each other."""
        return main_component(self.size, *self.arcs()[:2])

    def without_bends(self, stops: list[Ints]) -> tuple["Network", list[Ints]]:
        """Join the edges at each bend that is no stop, for a quicker search. Return the stops' new numbers too."""
        if self.bends is None or self.points is None:
            return self, stops
        kept = ~self.bends
        kept[np.concatenate(stops)] = True
        firsts, lasts, numbers = np.flatnonzero(kept[self.tails]), kept[self.heads], kept.cumsum() - 1
        joined = replace(
            self,
            tails=numbers[self.tails[firsts]],
            heads=numbers[self.heads[lasts]],
            lengths=np.add.reduceat(self.lengths, firsts),
            one_way=self.one_way[firsts],
            points=self.points[kept],
            bends=None,
        )
        return joined, [numbers[nodes] for nodes in stops]

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        usable = np.isfinite(self.lengths)
        back = usable & ~self.one_way
        return (
            np.concatenate([self.tails[usable], self.heads[back]]),
            np.concatenate([self.heads[usable], self.tails[back]]),
            np.concatenate([self.lengths[usable], self.lengths[back]]),
        )
