"""Small awkward markets: ties, zero and decimal costs, barred sites, outlets and unreachable clients."""

import math

from hypothesis import strategies as st

import lfcore

DISTANCES = [0, 1, 2, 3, 4, 5, 7, 0.3, 0.1 + 0.2, 2.5, math.inf]
COSTS = [1, 1, 1, 2, 3, 0, 0.1, 0.2, 0.7, 1.5, math.inf]
DEMANDS = [1, 2, 3, 10, 0, 0.1, 0.2, 0.3, 7.25, 1 / 3]

budgets = st.sampled_from([1, 2, 3, 0, 0.3, 0.9, 2.5, 4, math.inf])

utilities = {"decay": st.sampled_from(["exponential", "inverse"]), "beta": st.sampled_from([0.1, 1, 2, 0, 40, 900])}
rules = st.one_of(
    st.builds(lfcore.Binary, st.sampled_from([0, 0.5, 0.3, 1]), st.sampled_from([0, 1, 0.3, 0.5])),
    st.builds(lfcore.Continuous, st.sampled_from([-2, -0.5, 0]), st.sampled_from([0.5, 2, 6])),
    st.builds(lfcore.PartiallyBinary, **utilities),
    st.builds(lfcore.Proportional, **utilities),
)
ranked_rules = st.builds(
    lfcore.Binary,
    st.sampled_from([0, 0, 1]),
    st.sampled_from([0, 0, 0.3, 1]),
    elasticity=st.sampled_from([0, 0.2]),
    radius=st.sampled_from([None, None, 3]),
)
sum_rules = st.builds(
    lfcore.Proportional,
    **utilities,
    outside=st.sampled_from([0, 0, 0.3]),
    radius=st.sampled_from([None, None, 3]),
    exclusive=st.booleans(),
)
zero_sum_objectives = st.sampled_from(["capture", "guarantee", "difference"])


@st.composite
def markets(draw, max_clients=8, max_sites=6):
    n, m = draw(st.integers(1, max_clients)), draw(st.integers(1, max_sites))

    def row(values, size):
        return st.lists(st.sampled_from(values), min_size=size, max_size=size)

    return lfcore.Market(
        [draw(row(DISTANCES, m)) for _ in range(n)],
        demand=draw(st.none() | row(DEMANDS, n)),
        leader_cost=draw(st.none() | row(COSTS, m)),
        follower_cost=draw(st.none() | row(COSTS, m)),
        open_by=draw(st.none() | row([None] * 4 + ["leader", "follower"], m)),
        attractiveness=draw(st.none() | row([1, 2, 0.5], m)),
    )


@st.composite
def markets_with_leader(draw, **sizes):
    market = draw(markets(**sizes))
    sites = draw(st.sets(st.integers(0, market.n_sites - 1), max_size=3))
    return market, [site for site in sorted(sites) if market.open_by[site] != "follower"]
