"""
`swaps.climb` for all-or-nothing rules, on a dense table with 32 sites to a vector.

The leader's proof spends much of its time looking for replies, and whole rows with no branches are several times
faster than lists. Single precision is enough, as it only chooses a reply; the loss to it is computed elsewhere.
"""

from typing import NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, inner
from lfcore.search.kernel.lanes import WIDTH, Rows, if_less, lane_rows, larger, least, load, put, smaller


class Table(NamedTuple):
    """Each array has a run of `len(cost)` rows for each client, or for each slot of the reply."""

    rank: Rows
    value: Rows
    cost: Rows
    gain: Rows  # One run, and a spare row.
    regained: Rows
    loss: Floats

    @classmethod
    def of(cls, ranks: Floats, cost: Floats, most: int) -> "Table":
        """Make the table from the follower's strengths (sites × clients)."""
        (n_sites, n_clients), runs = ranks.shape, len(cost) // WIDTH + 1
        rank, prices = lane_rows(n_clients * runs), lane_rows(runs)
        rank[:], prices[:] = -np.inf, np.inf
        rank.reshape(n_clients, runs * WIDTH)[:, :n_sites] = ranks.T
        prices.reshape(-1)[:n_sites] = np.minimum(cost, np.finfo(np.float32).max)
        rooms = lane_rows(n_clients * runs), prices, lane_rows(runs + 1), lane_rows((most + 1) * runs)
        return cls(rank, *rooms, np.zeros(most + 1))


@inline
def clear_values(table: Table, client: int) -> None:
    for run in range(client * len(table.cost), (client + 1) * len(table.cost)):
        put(table.value, run, 0)


@inline
def add_values(table: Table, client: int, strength: float, stake: float, tie: float) -> None:
    """Give the stake to each site that beats a leader of this strength, and the part `tie` of it to one as strong."""
    for run in range(client * len(table.cost), (client + 1) * len(table.cost)):
        rank = load(table.rank, run)
        won = if_less(strength, rank, stake, if_less(rank, strength, 0, stake * tie))
        put(table.value, run, load(table.value, run) + won)


@inline
def _price_moves(table: Table, chosen: Ints) -> float:
    runs, worth = len(table.cost), 0.0
    for run in range(runs):
        put(table.gain, run, 0)
    for run in range(max(1, len(chosen)) * runs):
        put(table.regained, run, 0)
    table.loss[:] = 0
    for client in range(len(table.value) // runs):
        best, runner_up, slot = np.float32(0), np.float32(0), 0
        for place in range(len(chosen)):
            site = np.uint64(chosen[place])
            value = table.value[np.uint64(client * runs) + site // np.uint64(WIDTH), site % np.uint64(WIDTH)]
            slot = place if value > best else slot
            best, runner_up = max(best, value), max(runner_up, min(best, value))
        worth += np.float64(best)
        table.loss[slot] += best - runner_up
        for run in range(runs):
            values, row = load(table.value, client * runs + run), slot * runs + run
            put(table.gain, run, load(table.gain, run) + larger(values - best, 0))
            put(table.regained, row, load(table.regained, row) + larger(smaller(values, best) - runner_up, 0))
    return worth


@inline
def _best_site(table: Table, slot: int, room: float, cost: Floats, floor: float) -> tuple[float, int]:
    """Return the highest score above `floor` and its site (or −1): of a swap for `slot`, or with −1 of an addition."""
    runs, found = len(table.cost), -1
    for run in range(runs):
        gain, prices = load(table.gain, run), load(table.cost, run)
        score = gain / prices if slot < 0 else gain + load(table.regained, slot * runs + run) - table.loss[slot]
        if -least(if_less(room * (1 + 1e-6), prices, np.inf, 0 - score)) > floor:
            put(table.gain, runs, score)
            for lane in range(min(WIDTH, len(cost) - run * WIDTH)):
                if table.gain[runs, lane] > floor and cost[run * WIDTH + lane] <= room:
                    floor, found = table.gain[runs, lane], run * WIDTH + lane
    return floor, found


@inner
def climb(table: Table, cost: Floats, limit: float, chosen: Ints, size: int, moves: int) -> tuple[int, float]:
    """Improve the first `size` sites of `chosen` by additions and swaps. Return the new size and the rough value."""
    while True:
        worth, left = _price_moves(table, chosen[:size]), limit
        for slot in range(size):
            left -= cost[chosen[slot]]
        place, into = size, _best_site(table, -1, left, cost, 0.0)[1]
        if into < 0:
            best = 1e-4 * worth
            for slot in range(size):
                best, site = _best_site(table, slot, left + cost[chosen[slot]], cost, best)
                if site >= 0:
                    place, into = slot, site
        if into < 0 or moves == 0:
            return size, worth
        chosen[place] = into
        size, moves = max(size, place + 1), moves - 1
