"""The proof by the linear programme, checked bound by bound on markets too large for brute force."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import lfcore
from tests import replay
from tests.proof_checker import Checker, best_pair, most_gain


def recorded(seed, p):
    random = np.random.default_rng(seed)
    market = lfcore.Market(70 * cdist(random.random((60, 2)), random.random((50, 2))), random.integers(1, 10, 60))
    utility = np.exp(-replay.BETA * market.distance)
    leader, sites, proof = replay.record(market, p, (0,))
    return Checker(utility, market.demand, p, best_pair(utility, market.demand, leader) - replay.MARGIN), sites, proof


@pytest.mark.parametrize(("seed", "p"), [(0, 4), (1, 6), (2, 9)])
def test_a_proof_convinces_the_checker_of_its_value_and_of_no_higher_one(seed, p):
    checker, sites, proof = recorded(seed, p)
    assert checker.accepts(sites, proof)
    checker.capture += 2 * replay.MARGIN
    assert not checker.accepts(sites, proof)


def test_a_proof_that_lacks_its_branches_or_a_site_is_refused():
    checker, sites, proof = recorded(0, 4)
    assert not checker.accepts(sites[1:], proof)
    proof.children.clear()
    assert not checker.accepts(sites, proof)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", range(5))
def test_the_checkers_knapsack_is_exact(seed, count):
    gain, groups = np.random.default_rng(seed).random(7), [np.array([0, 3]), np.array([1, 2, 5])]
    sets = [list(sites) for sites in combinations(range(7), count) if all(np.isin(g, sites).any() for g in groups)]
    assert most_gain(gain, groups, count) == pytest.approx(max((gain[sites].sum() for sites in sets), default=-np.inf))
