"""Values that others have published, or found with other code."""

from itertools import islice

import pytest

import lfcore
from tests.published import hm14, rows


def test_the_sobolev_centroids_with_five_sites_each(benchmarks):
    cases = [row for row in rows(benchmarks / "sobolev" / "values.csv") if row["p_and_r"] == "5"]
    assert len(cases) == 10
    for case in cases:
        best = lfcore.solve_leader(lfcore.read_benchmark(benchmarks / "sobolev" / f"{case['code']}EuclS.txt"), 5, 5)
        assert (best.status, best.leader_demand) == ("optimal", int(case["yardstick_leader_demand"]))


def test_the_partially_binary_optima_of_guo_et_al(benchmarks):
    market = lfcore.read_benchmark(benchmarks / "guo" / "111_n100_std")
    rules = {"1/(d+1)": lfcore.PartiallyBinary("inverse", 1), "exp(-0.1*d)": lfcore.PartiallyBinary("exponential", 0.1)}
    published = {
        (row["utility"], int(row["p"]), int(row["r"])): float(row["objective"])
        for row in rows(benchmarks / "guo" / "results_from_logs.csv")
        if row["instance"] == "111_n100_std" and row["status"] == "OPTIMAL"
    }
    assert len(published) == 117
    for (utility, p, r), value in published.items():
        best = lfcore.solve_leader(market, p, r, rule=rules[utility])
        assert (best.status, best.leader_demand) == ("optimal", pytest.approx(value, rel=1e-4))


def test_the_logit_captures_of_haase_and_mueller(benchmarks):
    for _, value, market, budget, rule in islice(hm14(benchmarks), 9):
        reply = lfcore.solve_follower(market, [], budget, "search", rule=rule)
        assert (reply.status, reply.follower_demand) == ("optimal", pytest.approx(value, rel=1e-6))
