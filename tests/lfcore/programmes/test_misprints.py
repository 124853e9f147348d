"""
Each misprint of the paper that changes an answer: as printed it gives a wrong one, and corrected it gives ours.

The systems are written out again here, so that one misprint at a time can be switched on. The two misprinted counts
are in test_programmes.py.
"""

import operator
from itertools import combinations, product

import highspy
import numpy as np

import lfcore

LINE = lfcore.Market(abs(np.subtract.outer(range(5), range(5))))


def choices(d, x, y, *, c_as_printed=False, b_row_as_printed=False):
    """Return every site that Proposition 4's rows allow one client to choose."""

    def allowed(i, j):
        a, b = d[j] < d[i], d[j] <= d[i]
        c = b if c_as_printed else (d[j], j) < (d[i], i)
        b_row = (y if b_row_as_printed else x)[i] + 1 - b * x[j]
        return min(x[i] + y[i], y[i] + 1 - a * y[j], y[i] + 1 - c * x[j], b_row, x[i] + 1 - c * y[j]) >= 1

    return [i for i in range(len(d)) if all(allowed(i, j) for j in range(len(d)))]


def our_choice(d, x, y):
    return list(lfcore.customer_choice(lfcore.Market([d]), np.flatnonzero(x), np.flatnonzero(y), "milp"))


def theorem_1(market, p, replies, *, holds=operator.le, stray_row=False):
    """Return the optimum of Theorem 1, for a leader whose sites cost 1."""
    highs = highspy.Highs()
    highs.silent()
    (n, m), d = market.distance.shape, market.distance
    x, w = highs.addBinaries(m), highs.addVariable()
    highs.addConstr(x.sum() <= p)
    for reply in replies:
        z = highs.addBinaries(n, m)
        kept = highs.qsum(float(market.demand[k]) * z[k, i] for k, i in product(range(n), range(m)))
        highs.addConstr(kept + w >= market.total_demand)
        if stray_row:
            highs.addConstr(kept <= 1)
        for k in range(n):
            highs.addConstr(z[k].sum() <= 1)
            for i in range(m):
                highs.addConstr(z[k, i] <= int(holds(d[k, i], d[k, list(reply)].min())) * x[i])
    highs.minimize(w)
    return round(highs.getObjectiveValue())


def our_centroid(market, p, r):
    return lfcore.solve_leader(market, p, r, "milp").follower_demand


def test_with_c_as_printed_each_open_site_excludes_itself():
    case = [1, 2], [1, 0], [0, 1]
    assert choices(*case, c_as_printed=True) == []
    assert choices(*case) == our_choice(*case) == [0]


def test_with_the_b_row_as_printed_a_client_passes_the_leader_for_a_farther_follower():
    case = [1, 2], [1, 0], [0, 1]
    assert choices(*case, b_row_as_printed=True) == [1]
    assert choices(*case) == our_choice(*case) == [0]


def test_a_shared_site_can_be_chosen_from_afar_unless_it_counts_as_the_leaders():
    d, x, y = [1, 9], [1, 1], [0, 1]
    assert choices(d, x, y) == [0, 1]
    assert choices(d, x, [0, 0]) == our_choice(d, x, y) == [0]


def test_with_a_as_printed_the_follower_takes_clients_that_another_leader_site_keeps():
    def medianoid(over_leader_sites):
        return max(sum(over_leader_sites(d[i] < d[j] for j in (0, 4)) for d in LINE.distance) for i in range(5))

    assert medianoid(max) == 5
    assert medianoid(min) == 2
    for method in ("milp", "milp_full"):
        assert lfcore.solve_follower(LINE, [0, 4], 1, method).follower_demand == 2


def test_with_theorem_1s_c_as_printed_the_follower_copies_the_leader_and_takes_all():
    replies = list(combinations(range(5), 1))
    assert theorem_1(LINE, 1, replies, holds=operator.lt) == 5
    assert theorem_1(LINE, 1, replies) == our_centroid(LINE, 1, 1) == 2


def test_with_the_stray_bound_the_leader_keeps_one_unit_of_demand():
    replies = list(combinations(range(5), 1))
    assert theorem_1(LINE, 1, replies, stray_row=True) == 4
    assert theorem_1(LINE, 1, replies) == our_centroid(LINE, 1, 1) == 2


def test_no_one_size_of_reply_gives_the_value_under_a_budget():
    # The follower affords the middle site, or the two ends. Each client has a site of its own.
    market = lfcore.Market(1 - np.eye(3), demand=[3, 5, 4], follower_cost=[1, 2, 1])
    by_size = {1: [(0,), (1,), (2,)], 2: [(0, 2)]}
    assert theorem_1(market, 1, by_size[1]) == 4
    assert theorem_1(market, 1, by_size[2]) == 3
    assert theorem_1(market, 1, [(1,), (0, 2)]) == our_centroid(market, 1, 2) == 5


def test_minimising_over_the_followers_choices_gives_a_site_that_the_leader_may_not_open():
    leader_choices, follower_choices = [0, 1], [2, 3]
    printed = min(follower_choices, key=lambda x: lfcore.medianoids(LINE, x, follower_choices=follower_choices).capture)
    assert printed not in leader_choices
    assert lfcore.centroids(LINE, leader_choices=leader_choices, follower_choices=follower_choices) == ((0, 1), 3)
