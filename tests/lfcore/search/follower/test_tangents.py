import pytest

import lfcore
from tests.published import hm14


def test_a_steep_rule_takes_few_nodes(benchmarks):
    cases = {name: rest for name, *rest in hm14(benchmarks)}
    published, market, budget, rule = cases["HM14_800_100.data 5.0 0.2 8"]
    reply = lfcore.solve_follower(market, [], budget, rule=rule)
    assert (reply.status, reply.follower_demand) == ("optimal", pytest.approx(published))
    assert reply.counters["nodes"] < 2000
