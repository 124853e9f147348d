"""The leader's problem as the pockets read it: whole ranks decide, and a client is worth what it spends."""

from typing import NamedTuple

import numpy as np

from lfcore.model.arrays import Floats
from lfcore.search.kernel.curve import RANK
from lfcore.search.kernel.lists import Lists
from lfcore.search.leader import model as general
from lfcore.search.leader.model import Side


class Model(NamedTuple):
    demand: Floats
    spent: Floats  # Follower sites × clients.
    leader: Side
    follower: Side

    @classmethod
    def of(cls, model: general.Model) -> "Model":
        rows, floor = model.follower.rows, np.floor(model.leader.given)
        parts = np.ones(rows.shape) if model.curve.kind == RANK else 2 * (rows % 1)

        def ranked(side: Side) -> Side:
            ranks = np.floor(side.rows)
            return side._replace(rows=ranks, given=np.floor(side.given), lists=Lists.of(ranks.T, floor))

        return cls(model.demand, parts * model.demand, ranked(model.leader), ranked(model.follower))
