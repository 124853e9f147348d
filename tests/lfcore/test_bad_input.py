import math
import pickle

import numpy as np
import pytest

import lfcore

PAIR = lfcore.Market([[0, 1], [1, 0]])
LARGE = lfcore.Market(np.random.default_rng(0).random((60, 60)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lfcore.Market([[1, math.nan]]), r"distance\[0, 1\] is nan.*inf where"),
        (lambda: lfcore.Market([[1, -2]]), r"distance\[0, 1\] is -2"),
        (lambda: lfcore.Market([1, 2]), "a row for each client"),
        (lambda: lfcore.Market([[1], [1, 2]]), "rows of one length"),
        (lambda: lfcore.Market([[1, 2]], demand=[1, 2]), "one number for each client"),
        (lambda: lfcore.Market([[1, 2]], demand=[math.inf]), "finite"),
        (lambda: lfcore.Market([[1, 2]], demand=1e-300), "change the unit"),
        (lambda: lfcore.Market([[1, 2]], follower_cost=[1, -1]), r"follower_cost\[1\] is -1"),
        (lambda: lfcore.Market([[1, 2]], open_by=["us", None]), "'leader', 'follower' or None"),
        (lambda: lfcore.Market([[1, 2]], site_ids=["a", "a"]), "'a' more than once"),
        (lambda: lfcore.Market([[1, 2]], attractiveness=[1, 0]), "above 0"),
        (lambda: lfcore.solve_leader([[0, 1]], 1, 1), r"lfcore.Market\(distance\)"),
        (lambda: lfcore.solve_leader(PAIR, -1, 1), "leader_budget is -1"),
        (lambda: lfcore.solve_leader(PAIR, 1, math.nan), "follower_budget is nan"),
        (lambda: lfcore.solve_leader(PAIR, 1, 1, time_limit=-1), "time_limit is -1"),
        (lambda: lfcore.solve_leader(PAIR, 1, 1, "milp_full"), "choose from auto, search"),
        (lambda: lfcore.solve_leader(PAIR, 1, 1, "rowgen", rule="proportional"), "search, enumerate, heuristic"),
        (lambda: lfcore.solve_leader(PAIR, 1, 1, rule="gravity"), "choose from binary"),
        (lambda: lfcore.solve_leader(LARGE, 5, 5, "enumerate"), "5.99e.06 leader sets.*'auto'"),
        (lambda: lfcore.solve_follower(PAIR, [2], 1), "from 0 to 1"),
        (lambda: lfcore.solve_follower(PAIR, [-1], 1), "from 0 to 1"),
        (lambda: lfcore.solve_follower(PAIR, [True, False], 1), "whole positions"),
        (lambda: lfcore.solve_follower(PAIR.replace(open_by=["follower", None]), [0], 1), "outlet of the follower"),
        (lambda: lfcore.Binary(tie_share=2), "rule.tie_share is 2"),
        (lambda: lfcore.Continuous(3, 3), "above rule.low"),
        (lambda: lfcore.Proportional(decay="linear"), "'exponential' or 'inverse'"),
        (lambda: lfcore.PartiallyBinary(beta="steep"), "a finite number"),
    ],
)
def test_bad_input_is_refused_with_its_cause_and_mend(call, message):
    with pytest.raises(lfcore.InputError, match=message):
        call()


def test_enumeration_accepts_many_affordable_sets_when_few_are_maximal():
    assert lfcore.solve_leader(LARGE, math.inf, 1, "enumerate").follower_demand == 0


def test_a_market_is_a_frozen_copy_also_after_pickling():
    distance = np.ones((2, 2))
    market = lfcore.Market(distance)
    distance[0, 0] = 7
    assert market.distance[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(market)).demand[0] = 2
