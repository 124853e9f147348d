"""Times the planner's calls against plain solves: `python -m tests.bench_plans`."""

import time
from statistics import geometric_mean

import lfcore
from lfcore.search import warmup

SEEDS = 100, 101, 102


def timed(call, *arguments):
    began = time.perf_counter()
    answer = call(*arguments)
    return time.perf_counter() - began, answer


def compare(market, budget):
    """Return the seconds for one solve, the ten best plans, every budget apart, and the efficient plans."""
    one, best = timed(lfcore.solve_leader, market, budget, budget)
    ten, plans = timed(lfcore.best_leaders, market, budget, budget, 10)
    assert plans[0].value == best.value
    assert all(plan.status == "optimal" for plan in plans)
    totals = {0.0}
    for cost in market.leader_cost:
        totals |= {total + cost for total in totals if total + cost <= budget}
    apart = {total: timed(lfcore.solve_leader, market, total, budget) for total in totals}
    together, plans = timed(lfcore.efficient_leaders, market, budget, budget)
    assert {plan.value for plan in plans} == {solution.value for _, solution in apart.values()}
    return one, ten, sum(seconds for seconds, _ in apart.values()), together


if __name__ == "__main__":
    warmup.load(warmup.groups_for("leader", lfcore.Binary()))
    for cost, sites in ("equal", 5), ("equal", 8), ("random", 5), ("random", 8):
        times = [compare(lfcore.generate("uniform", 100, seed=seed, cost=cost), 20 * sites) for seed in SEEDS]
        one, ten, apart, together = map(geometric_mean, zip(*times, strict=True))
        print(
            f"{cost} costs, P = R = {20 * sites}: one solve {one:.3f} s, "
            f"ten plans {ten:.3f} s ({ten / one:.1f} times); "
            f"budgets apart {apart:.2f} s, efficient plans {together:.2f} s ({together / apart:.2f} times)",
            flush=True,
        )
