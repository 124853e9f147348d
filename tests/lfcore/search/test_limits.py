import signal

import pytest

import lfcore
import lfcore.search
from lfcore.search import warmup

HARD = lfcore.generate("uniform", 150, 150, 0, cost="equal")


@pytest.mark.parametrize("rule", ["binary", "continuous", "proportional"])
def test_a_solve_cut_short_has_true_bounds(rule):
    best = lfcore.solve_leader(HARD, 300, 80, time_limit=1, rule=rule)
    reply = lfcore.solve_follower(HARD, best.leader_sites, 80, rule=rule)
    assert best.lower_bound <= reply.follower_demand <= best.upper_bound + 1e-6
    assert best.status == ("optimal" if best.gap == 0 else "time_limit")


@pytest.mark.parametrize("rule", ["binary", "continuous", "proportional"])
def test_a_solve_without_proof_has_a_useful_lower_bound(rule):
    market = lfcore.generate("uniform", 30, 30, 0, cost="equal")
    best, rough = (lfcore.solve_leader(market, 80, 40, method, rule=rule) for method in ("auto", "heuristic"))
    assert best.follower_demand / 2 < rough.lower_bound <= best.follower_demand + 1e-6


def test_an_interrupt_stops_a_solve_that_would_not_end():
    warmup.load(warmup.groups_for("leader"))
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.5)
    try:
        with pytest.raises(KeyboardInterrupt):
            lfcore.solve_leader(HARD, 400, 400)
    finally:
        signal.signal(signal.SIGALRM, previous)


def test_the_heuristic_repeats_itself_for_a_seed():
    market = lfcore.generate("clustered", 40, 40, 1)
    first, second = (lfcore.solve_leader(market, 70, 60, "heuristic", seed=3) for _ in range(2))
    assert (first, first.counters) == (second, second.counters)


@pytest.mark.filterwarnings("error")
def test_costs_beyond_single_precision_give_the_optimum_and_no_warning():
    plain = lfcore.generate("uniform", 12, 12, 0)
    market = lfcore.Market(plain.distance, plain.demand, [1e40, 2e40] * 6)
    best, plainly = (lfcore.solve_leader(market, 3e40, 3e40, method) for method in ("search", "enumerate"))
    assert (best.status, best.leader_demand) == ("optimal", plainly.leader_demand)


def test_a_follower_of_every_site_is_added_up_once_and_not_for_each_use(monkeypatch):
    sizes, joint_pull = [], lfcore.model.game._joint_pull
    monkeypatch.setattr(
        lfcore.model.game, "_joint_pull", lambda *given: sizes.append(len(given[-1])) or joint_pull(*given)
    )
    market, rule = lfcore.generate("uniform", 200, seed=1), lfcore.Proportional(outside=1)
    warmup.load(warmup.groups_for("leader"))
    sizes.clear()
    lfcore.solve_leader(market, 100, 1e9, time_limit=0, rule=rule, objective="own")
    assert sizes.count(200) == 1
