"""Sites that another site makes needless."""

import numpy as np

from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.search.kernel.compiler import inner, kernel


def undominated(values: Floats, cost: Floats) -> Ints:
    """
    Return the sites (rows of `values`) that are worth a thought.

    A site that costs no less than another, and is no better for any client, can be exchanged for it with no loss. Of
    sites that are alike in both, the first stays.
    """
    if values.size == 0:
        return np.zeros(0, np.int64)
    needed = np.ones(len(cost), np.bool_)
    # A site is compared first on the client for which it stands out most, where nearly all others fail.
    standing = np.maximum(values, -1e100)
    standing -= standing.mean(axis=0)
    _mark_dominated(values, cost, standing.argmax(axis=1), needed)
    return np.flatnonzero(needed)


@kernel
def _mark_dominated(values: Floats, cost: Floats, pivot: Ints, needed: Mask) -> None:
    for site in range(len(cost) - 1, -1, -1):
        client = pivot[site]
        for other in range(len(cost)):
            if other == site or not needed[other] or cost[other] > cost[site]:
                continue
            if values[other, client] >= values[site, client] and _no_worse(values[other], values[site]):
                needed[site] = False
                break


@inner
def _no_worse(first: Floats, second: Floats) -> bool:
    client = 0
    while client < len(first) and first[client] >= second[client]:
        client += 1
    return client == len(first)
