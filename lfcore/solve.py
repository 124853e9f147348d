"""The two public solvers: check the arguments, run a method, and judge its answer."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike
from typing import Any, Literal

from lfcore.errors import InputError
from lfcore.market import Market
from lfcore.method import Deadline, Outcome, Settings
from lfcore.model.arrays import Sites
from lfcore.model.diagnostics import warn_of_rule
from lfcore.model.game import Game
from lfcore.rules import Rule
from lfcore.search import warmup
from lfcore.sharing.ledger import Link
from lfcore.sharing.long_solve import SHARED_METHODS, LongSolve
from lfcore.sharing.progress import Progress
from lfcore.solution import Solution, Status
from lfcore.solving.arguments import checked_leader_sites, checked_limit, make_game, whole
from lfcore.solving.catalogue import ENUMERATE_IF_SMALL, check_method, find_method, kernels_for
from lfcore.solving.enumeration import is_small
from lfcore.solving.own_method import VALUATION_SECONDS, best_of, name_of, propose
from lfcore.solving.tidy import tidy_leader, tidy_reply

_START_TIME = 0.5  # Of the time limit, at most, to value the leader that a user starts from.


def solve_leader(
    market: Market,
    leader_budget: float,
    follower_budget: float,
    method: str | Callable[..., Any] = "auto",
    time_limit: float | None = None,
    *,
    rule: Rule | str | None = None,
    objective: str = "capture",
    backend: str = "highs",
    seed: int = 0,
    threads: int = 1,
    checkpoint: str | PathLike[str] | Link | None = None,
    start: Iterable[int | str] | None = None,
    progress: bool | Callable[[Progress], object] = False,
) -> Solution:
    """
    Find the (R|P)-centroid: the leader's sites against which the follower's best reply captures least.

    Parameters
    ----------
    market
        The clients, sites and distances.
    leader_budget, follower_budget
        P and R, in the unit of the costs.
    method
        "auto", "search", "enumerate", "milp", "rowgen" or "heuristic". Or a function that returns site positions,
        and takes any of `market`, `leader_budget`, `follower_budget`, `rule`, `objective`, `seed` and `time_limit`.
        It may `yield` answers as it finds them. The exact follower values them, and the best in time is returned.
    time_limit
        Seconds, after which the best answer so far is returned with true bounds.
    rule
        A choice rule, or its name. Default: binary, with ties to the leader.
    objective
        With L and F the firms' demands, the leader wants the least F ("capture"), the most L ("guarantee") or the most
        L − F ("difference"), and the follower the opposite; or each wants the most for itself ("own").
    backend
        The solver for "milp" and "rowgen": any that PuLP knows by name.
    seed
        For the local search. It never changes a proven value.
    threads
        The cores for the proof of "auto" or "search".
    checkpoint
        A file in which "auto" or "search" is saved as it goes, at the limit and on Ctrl-C. The same call goes on from
        it, for `time_limit` more.
    start
        The sites of a leader to begin from, for "auto", "search" or "heuristic". The answer is no worse.
    progress
        True prints the time, both bounds and the gap. A function is given them, as in `Solution.history`.
    """
    game = make_game(market, leader_budget, follower_budget, rule, objective)
    seconds = checked_limit(time_limit)
    seed = whole("seed", int(seed) if isinstance(seed, bool) else seed, least=0)
    if not callable(method):
        check_method("leader", method, game.rule, game.objective)
    first = None if start is None else _checked_start(game, start, method)
    warn_of_rule(market, game.rule)
    long_solve = LongSolve(game, method, threads, checkpoint, progress)
    if callable(method):

        def valued(sites: Sites) -> Solution:
            outcome = replace(tidy_reply(game, game.for_leader(_exact_reply(game, sites, seconds))), lower=0.0)
            return judge(game, game, outcome, "leader", name_of(method))

        solution = best_of(propose(method, game, "leader", seed=seed, time_limit=seconds), valued)
        long_solve.show_last(solution.history[-1])
        return solution
    played = game.simplest()
    solver, enumerated = prepare(played, "leader", method)
    long_solve.start_clock()
    settings = Settings(Deadline.after(seconds), backend, seed)
    if first is not None:
        follower = find_method("follower", "enumerate" if enumerated else "search", game.rule)
        reply = follower(played, first, Settings(settings.deadline.at_fraction(_START_TIME)))
        settings = replace(settings, start=played.for_leader(reply))
    outcome = tidy_leader(played, long_solve.run(solver, played, settings), settings.deadline, enumerated=enumerated)
    solution = judge(game, played, outcome, "leader", method)
    return replace(solution, history=long_solve.close(played, outcome, solution.lower_bound, solution.upper_bound))


def solve_follower(
    market: Market,
    leader_sites: Iterable[int | str],
    follower_budget: float,
    method: str | Callable[..., Any] = "auto",
    time_limit: float | None = None,
    *,
    rule: Rule | str | None = None,
    objective: str = "capture",
    backend: str = "highs",
) -> Solution:
    """
    Find the (R|X)-medianoid: the follower's sites that capture most from the given leader.

    `leader_sites` are 0-based positions, ids or unique names. They are taken whatever they cost, and the leader's
    existing outlets are added to them.
    `method` is "auto", "search", "enumerate", "milp", "milp_full", "heuristic", or a function that takes
    `leader_sites` in place of `leader_budget`. The rest is as in `solve_leader`.
    """
    game = make_game(market, math.inf, follower_budget, rule, objective)
    sites = checked_leader_sites(game, leader_sites)
    seconds = checked_limit(time_limit)
    warn_of_rule(market, game.rule)
    if callable(method):
        answers = propose(method, game, "follower", leader_sites=list(sites), seed=0, time_limit=seconds)
        exact = _exact_reply(game, sites, seconds)

        def valued(answer: Sites) -> Solution:
            # Under `own`, a reply that captures as much as the best is the follower's choice only if it is as harmful.
            as_harmful = game.loss(sites, answer) >= game.loss(sites, exact.follower_sites) - game.slack
            outcome = replace(exact, follower_sites=answer, settled=exact.settled and as_harmful)
            return judge(game, game, outcome, "follower", name_of(method))

        return best_of(answers, valued)
    check_method("follower", method, game.rule, game.objective)
    played = game.simplest(sites)
    solver, _ = prepare(played, "follower", method)
    outcome = solver(played, sites, Settings(Deadline.after(seconds), backend))
    return judge(game, played, tidy_reply(played, outcome), "follower", method)


def _exact_reply(game: Game, sites: Sites, seconds: float | None) -> Outcome:
    """Solve the follower's problem, to value a user's answer. The counters are not that method's, so they go."""
    solver, _ = prepare(game, "follower", "auto")
    deadline = Deadline.after(None if seconds is None else max(seconds, VALUATION_SECONDS))
    return replace(solver(game, sites, Settings(deadline)), counters={})


def prepare(game: Game, problem: str, method: str) -> tuple[Callable[..., Outcome], bool]:
    """Import and compile a method, before any clock starts. Return it, and whether it enumerates a small game."""
    enumerated = method in ENUMERATE_IF_SMALL and is_small(game, problem)
    warmup.load(kernels_for(problem, method, game.rule, small=enumerated, game=game))
    return find_method(problem, "enumerate" if enumerated else method, game.rule), enumerated


def start_search(problem: str, time_limit: float | None, *games: Game) -> Deadline:
    """Make ready to search these games, which share a market and a rule, and start the clock."""
    seconds = checked_limit(time_limit)
    warn_of_rule(games[0].market, games[0].rule)
    for game in games:
        prepare(game, problem, "search")
    return Deadline.after(seconds)


def _checked_start(game: Game, start: Iterable[int | str], method: object) -> Sites:
    if method not in (*SHARED_METHODS, "heuristic"):
        raise InputError("start needs the method 'auto', 'search' or 'heuristic': choose one, or omit it.")
    sites = checked_leader_sites(game, start, "start")
    if not game.leader.affords(sites):
        cost = game.leader.spends(sites)
        raise InputError(f"start costs {cost:g}, and the leader's budget is {game.leader_budget:g}: leave out a site.")
    # The simpler game counts on a leader with a site.
    return sites or tuple(game.leader.candidates[:1].tolist())


def judge(game: Game, played: Game, outcome: Outcome, problem: Literal["leader", "follower"], method: str) -> Solution:
    """Recompute the demands from the sites, and say "optimal" only if both bounds meet their loss."""
    demand, total, objective = game.market.demand, game.market.total_demand, game.objective
    leader, follower = game.parts(outcome.leader_sites, outcome.follower_sites)
    kept, taken, unserved = (float((demand * part).sum()) for part in (leader, follower, 1 - follower - leader))
    weight, unserved = objective.weight(problem), max(0.0, unserved)
    # The bounds of a simpler game leave out the unserved demand, which is the same for all of its answers.
    loss, left_out = taken + weight * unserved, 0.0 if played is game else weight * unserved
    lower = loss if problem == "follower" else max(0.0, outcome.lower) + left_out
    upper = min(outcome.upper + left_out, total)
    if _breaks_the_rules(game, outcome, problem) or max(lower, loss) > upper + game.slack:
        raise RuntimeError(f"Method {method!r} contradicts the evaluator, which finds {loss}: {outcome}")
    upper = max(upper, loss)
    status: Status = "time_limit" if outcome.timed_out else "feasible"
    bounds = objective.value_bounds(problem, float(min(lower, upper)), float(upper), total)
    if outcome.settled and upper - min(lower, loss) <= game.slack * (weight or 1):
        value = objective.value(problem, kept, taken)
        status, bounds = "optimal", (value, value)
    return Solution(
        leader_sites=outcome.leader_sites,
        follower_sites=outcome.follower_sites,
        leader_demand=kept,
        follower_demand=taken,
        unserved_demand=unserved,
        lower_bound=bounds[0],
        upper_bound=bounds[1],
        status=status,
        problem=problem,
        method=method,
        rule=game.rule,
        market=game.market,
        counters=dict(outcome.counters),
        rounds=outcome.rounds,
        objective=objective.name,
    )


def _breaks_the_rules(game: Game, outcome: Outcome, problem: str) -> bool:
    """Tell whether a firm that chose its sites has overspent, or opened one that is closed to it."""
    spenders = [(game.follower_against(outcome.leader_sites), outcome.follower_sites)]
    spenders += [(game.leader, outcome.leader_sites)] if problem == "leader" else []
    # Methods add costs in different orders, so a set on the very edge of the tolerance may pass it by a few bits.
    return any(firm.spends(sites) > firm.limit * (1 + 1e-12) for firm, sites in spenders)
