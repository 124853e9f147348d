"""The programmes against brute force, against the paper's counts, and against the solvers' tolerances."""

import math
import subprocess
import sys
from itertools import combinations

import numpy as np
import pulp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfcore
from lfcore.method import Settings
from lfcore.programmes import rowgen
from lfcore.programmes.choice import Proposition4
from lfcore.programmes.follower import Proposition5
from lfcore.programmes.leader import Theorem1
from lfcore.programmes.programme import Programme, Size, weighted
from lfcore.programmes.proof import Proof
from lfcore.programmes.runner import Runner
from lfcore.programmes.scaling import add_fine_row
from lfcore.solve import make_game
from tests.oracle import Oracle
from tests.strategies import budgets, markets, markets_with_leader

thresholds = st.builds(lfcore.Binary, threshold=st.sampled_from([0, 0, 1, 0.3]))
needs_cbc = pytest.mark.skipif(not hasattr(pulp, "PULP_CBC_CMD"), reason="PuLP 4 has no CBC of its own")

# Five clients and four sites on a street.
STREET = lfcore.Market(abs(np.subtract.outer([0, 1, 3, 6, 10], [0, 3, 6, 10])), demand=[5, 1, 2, 4, 3])


def counted(programme):
    return len(programme.problem.variables()), programme.problem.numConstraints()


def scattered(seed, size, demand=None):
    rng = np.random.default_rng(seed)
    return lfcore.Market(rng.integers(0, 50, (2 * size, size)), rng.random(2 * size) if demand is None else demand)


@st.composite
def badly_scaled(draw):
    """A market and two budgets, with differences that a solver's tolerance would swallow and ours does not."""
    market = draw(markets(max_sites=5))
    demands = draw(st.sampled_from([[1e9, 1e9 + 40, 25, 1], [1e-9, 3e-9, 2e-9], [1, 1 + 1e-7, 1 + 3e-7]]))
    unit = draw(st.sampled_from([1, 1e-9, 1e9]))
    costs = st.sampled_from([unit * cost for cost in (1, 1 + 1e-7, 1 - 1e-7, 3e-8, 2)])
    market = market.replace(
        demand=[draw(st.sampled_from(demands)) for _ in range(market.n_clients)],
        leader_cost=[draw(costs) for _ in range(market.n_sites)],
        follower_cost=[draw(costs) for _ in range(market.n_sites)],
    )
    return market, unit * draw(st.integers(1, 3)), unit * draw(st.integers(1, 2))


@pytest.fixture
def no_swaps(monkeypatch):
    """Swaps alone solve a small market; without them the master has to find every leader."""
    monkeypatch.setattr(rowgen, "STARTS_PER_SITE", 0)


@pytest.mark.parametrize("method", ["milp", "milp_full"])
@given(markets_with_leader(), budgets, thresholds)
def test_proposition_5_agrees_with_brute_force(method, case, budget, rule):
    market, sites = case
    Oracle(market, rule).check_follower(lfcore.solve_follower(market, sites, budget, method, rule=rule), budget)


@pytest.mark.parametrize("method", ["milp", "rowgen"])
@given(markets(), budgets, budgets, thresholds)
def test_theorem_1_agrees_with_brute_force(method, market, leader_budget, follower_budget, rule):
    solution = lfcore.solve_leader(market, leader_budget, follower_budget, method, rule=rule)
    Oracle(market, rule).check_leader(solution, leader_budget, follower_budget)


@pytest.mark.usefixtures("no_swaps")
@given(markets(), budgets, budgets, thresholds)
def test_the_master_alone_agrees_with_brute_force(market, leader_budget, follower_budget, rule):
    solution = lfcore.solve_leader(market, leader_budget, follower_budget, "rowgen", rule=rule)
    Oracle(market, rule).check_leader(solution, leader_budget, follower_budget)


@pytest.mark.usefixtures("no_swaps")
@pytest.mark.parametrize("backend", ["highs", pytest.param("pulp_cbc_cmd", marks=needs_cbc)])
@settings(max_examples=40)
@given(badly_scaled())
def test_a_solvers_tolerance_decides_nothing(backend, case):
    market, leader_budget, follower_budget = case
    oracle = Oracle(market)
    for method in ("milp", "rowgen"):
        solution = lfcore.solve_leader(market, leader_budget, follower_budget, method, backend=backend)
        oracle.check_leader(solution, leader_budget, follower_budget)
    for method in ("milp", "milp_full"):
        reply = lfcore.solve_follower(market, solution.leader_sites, follower_budget, method, backend=backend)
        oracle.check_follower(reply, follower_budget)


@pytest.mark.parametrize(("costs", "budget", "sites"), [([0.5, 0.5 + 1e-7], 1, 1), ([0.1, 0.2], 0.3, 2)])
def test_a_budget_bends_to_rounding_and_to_nothing_more(costs, budget, sites):
    market = lfcore.Market([[1, 9, 5], [9, 1, 5]], [2, 1], [*costs, math.inf])
    for method in ("milp", "milp_full"):
        assert len(lfcore.solve_follower(market, [2], budget, method).follower_sites) == sites
    for method in ("milp", "rowgen"):
        solution = lfcore.solve_leader(market.replace(follower_cost=1), budget, 1, method)
        assert (solution.status, solution.follower_demand) == ("optimal", 2 - sites)


@pytest.mark.parametrize("excess", [0, 1])
def test_a_fine_row_tells_one_part_in_a_million_million(excess):
    def build():
        programme = Programme("fine")
        chosen = [programme.variable(f"x_{i}", 1, 1) for i in range(3)]
        programme.problem.setObjective(weighted([1, 1, 1], chosen))
        add_fine_row(programme, "sum", np.array([10**12 - 70_000, 69_999, 1.0 + excess]), chosen, 1e12)
        return programme

    with Runner(Settings()) as runner:
        assert runner.solve(build, Size(5, 3)).bound == (math.inf if excess else 3)


def test_proposition_4_has_the_papers_size():
    n, m = STREET.distance.shape
    system = Proposition4(make_game(STREET, 1, 1), (0,), (2,))
    assert counted(system.build()) == system.size == (n * m, n * (1 + m + 4 * m**2))


@pytest.mark.parametrize("market", [STREET, STREET.replace(follower_cost=[0, math.inf, 1, 1])])
def test_proposition_5_has_the_size_of_its_proof_and_not_of_its_statement(market):
    n, m = market.distance.shape
    formulation = Proposition5.against(make_game(market, 1, 2), (0,), reduced=False)
    size = (m * (n + 1), 1 + n + n * m)
    assert counted(formulation.for_solver(1, (), ())) == counted(formulation.for_export()) == size
    assert lfcore.solve_follower(market, [0], 2, "milp_full").counters == {"variables": size[0], "rows": size[1]}
    assert size[0] != n * (m + 1)


def test_the_reduced_follower_has_the_papers_size():
    # Against a leader at 3, L_k is {0} for the clients at 0 and 1, {6} for the one at 6, and {6, 10} for the last.
    sites, clients, pairs = 3, 4, 5
    formulation = Proposition5.against(make_game(STREET, 1, 2), (1,), reduced=True)
    size = (sites + pairs, 1 + clients + pairs)
    assert counted(formulation.for_solver(1, (), ())) == counted(formulation.for_export()) == size
    assert lfcore.solve_follower(STREET, [1], 2, "milp").counters == {"variables": size[0], "rows": size[1]}


def test_theorem_1_has_the_size_of_its_proof_and_not_of_its_statement():
    (n, m), blocks = STREET.distance.shape, math.comb(4, 2)
    game = make_game(STREET, 1, 2)
    formulation = Theorem1.of(game)
    size = (blocks * n * m + m + 1, 1 + blocks * (n * m + n + 1))
    assert counted(formulation.for_solver(Proof(game, formulation.best_reply((0,))))) == size
    assert counted(formulation.for_export()) == size
    assert lfcore.solve_leader(STREET, 1, 2, "milp").counters == {"variables": size[0], "rows": size[1], "replies": 6}
    assert size[1] != blocks * n * m + n + 1


def test_theorem_1_has_a_block_for_each_maximal_reply():
    game = make_game(STREET.replace(follower_cost=[1, 1, 1, 3]), 1, 3)
    assert sorted(Theorem1.of(game).replies) == [(0, 1, 2), (3,)]


def test_the_master_shares_its_variables_between_blocks():
    market = scattered(0, 8)
    outcome, master = rowgen.generate(make_game(market, 2, 2), Settings())
    assert counted(master.for_export()) == (outcome.counters["variables"], outcome.counters["rows"])
    for reply in combinations(range(8), 2):
        master.pool.add(reply)
    n, m = market.distance.shape
    assert type(master)(master.pool).size.variables <= n * m + m + 1


@pytest.mark.usefixtures("no_swaps")
@pytest.mark.parametrize("demand", [None, range(18)])
def test_the_rounds_close_in_on_the_optimum(demand):
    market = scattered(1, 9, demand)
    solution = lfcore.solve_leader(market, 2, 2, "rowgen")
    lower, upper, seconds = map(list, zip(*solution.rounds, strict=True))
    assert len(lower) == solution.counters["rounds"] > 2
    assert (lower, upper, seconds) == (sorted(lower), sorted(upper, reverse=True), sorted(seconds))
    assert 0 < lower[-2] < lower[-1] == upper[-1] == Oracle(market).close(Oracle(market).centroid(2, 2))


def test_swaps_save_the_master_most_of_its_rounds():
    counters = lfcore.solve_leader(scattered(1, 9), 2, 2, "rowgen").counters
    assert counters["rounds"] <= 2 < counters["replies"]


def test_the_warm_start_satisfies_every_row_of_the_master():
    game = make_game(scattered(2, 8, range(16)), 2, 2)
    outcome, master = rowgen.generate(game, Settings())
    programme = master.for_solver(Proof(game, outcome), warm=True)
    for variable in programme.problem.variables():
        variable.varValue = programme.start.get(variable.name, 0.0)
    assert programme.problem.valid(1e-9)
    assert {site for site in range(8) if f"x_{site}" in programme.start} == set(outcome.leader_sites)


@pytest.mark.parametrize("method", ["milp", "enumerate"])
def test_a_problem_too_large_is_refused_with_its_size_and_a_pointer_to_auto(method):
    with pytest.raises(lfcore.InputError, match=r"\de\+\d\d.*'auto'"):
        lfcore.solve_leader(scattered(0, 100), 5, 5, method)


def test_many_affordable_sets_are_no_bar_when_few_are_maximal():
    assert lfcore.solve_leader(scattered(0, 30), 1, math.inf, "milp").counters["replies"] == 1


def test_importing_the_library_does_not_import_pulp():
    check = "import sys, lfcore; print('pulp' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "False\n"
