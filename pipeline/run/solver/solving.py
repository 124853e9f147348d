"""Turn one task into the columns of its row."""

import contextlib
import json
import math
import os
import time
import traceback
from collections import OrderedDict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import lfcore
from lfcore import InputError, Market, Solution, generate
from lfcore.model.objectives import OBJECTIVES
from lfcore.model.tolerance import TOLERANCE
from lfcore.sharing.ledger import FOUNDER, Order
from lfcore.solve import prepare
from lfcore.solving.arguments import make_game
from lfcore.solving.placements import place_leader
from pipeline.plan.packing import content_id
from pipeline.plan.tasks import Answer, Failure, GridPoint, News, Task
from pipeline.plan.units import priced, unit_costs
from pipeline.run.solver.own_method import timed_method
from pipeline.run.solver.reporting import Reporter
from pipeline.store.schema import COUNTERS

#: A small part of a solver's memory. The count bounds what tiny markets take beside their distances.
_MOST_BYTES, _MOST_MARKETS = 256 * 2**20, 512
_HISTORY_SECONDS = 1.0  # The bounds of a shorter solve are not worth their room in its row.
_SOLUTION_COLUMNS = (
    "status leader_demand follower_demand unserved_demand leader_share value lower_bound upper_bound gap"
)


class MarketCache:
    """The markets used last, so that none is sent or generated again for every task."""

    def __init__(self) -> None:
        self._markets: OrderedDict[tuple[str, str], tuple[Market, str | None]] = OrderedDict()
        self._bytes = 0

    def get(self, task: Task, given: Market | None = None) -> tuple[Market, str | None] | None:
        """Return the task's market in its budget unit, and its hash; or None if only the driver has that market."""
        unit = task.point.setting.budget_unit
        key = task.instance_id, unit
        if key not in self._markets:
            market = given if given or not task.has_recipe else generate(**task.point.source.recipe(task.seed or 0))
            if market is None:
                return None
            market_hash = content_id(market) if task.has_recipe else None
            if task.market_hash not in (None, market_hash):
                if given is None:
                    return None
                raise InputError(
                    "This NumPy generates another market than the one of the folder's earlier rows: "
                    "install the versions that its runs/ record, or choose another `output`."
                )
            self._bytes += market.distance.nbytes
            while self._markets and (self._bytes > _MOST_BYTES or len(self._markets) >= _MOST_MARKETS):
                self._bytes -= self._markets.popitem(last=False)[1][0].distance.nbytes
            self._markets[key] = priced(market, unit), market_hash
        self._markets.move_to_end(key)
        return self._markets[key]


def answer(
    task: Task,
    cache: MarketCache,
    given: Market | None,
    on_clock: Callable[[bool], None],
    exchange: Callable[[News], Order],
) -> Answer | None:
    """Solve the task, telling `on_clock` when its time limit starts and stops running. None asks for its market."""
    try:
        if (held := cache.get(task, given)) is None:
            return None
        market, market_hash = held
        return _solve(task, market, on_clock, Reporter(task, exchange)) | {"market_hash": market_hash}
    except MemoryError as error:
        return Failure("memory", f"The solve ran out of memory. {error}".strip(), traceback.format_exc())
    except Exception as error:
        message = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return Failure("error", message, traceback.format_exc())


def _solve(task: Task, market: Market, on_clock: Callable[[bool], None], reporter: Reporter) -> dict[str, Any]:
    setting = task.point.setting
    leader_unit, follower_unit = unit_costs(market, setting.budget_unit)
    leader_budget, seed = (setting.leader_budget or 0) * leader_unit, task.seed or 0
    solve: Callable[..., Solution]
    if setting.placement is None:
        solve = partial(lfcore.solve_leader, market, leader_budget, seed=seed + setting.run, **reporter.options())
    elif isinstance(setting.placement, tuple):
        solve = partial(lfcore.solve_follower, market, setting.placement)
    else:
        solve = partial(lfcore.solve_follower, market, place_leader(market, leader_budget, setting.placement, seed))
    options = {"rule": setting.rule, "objective": setting.objective, "backend": setting.backend or "highs"}
    follower_budget = setting.follower_budget * follower_unit
    times: dict[str, float] = {}

    @contextlib.contextmanager
    def clock() -> Iterator[None]:
        on_clock(True)
        wall, cpu = time.perf_counter(), _cpu_seconds()
        try:
            yield
        finally:  # A method that yields is ended by an exception.
            times.update(wall_seconds=time.perf_counter() - wall, cpu_seconds=_cpu_seconds() - cpu)
            on_clock(False)

    if setting.own is None:
        # Importing and compiling the method are no part of its time.
        game = make_game(market, leader_budget, follower_budget, setting.rule, setting.objective)
        prepare(game.simplest(), setting.problem, setting.method)
        with clock():
            solution = solve(follower_budget, setting.method, reporter.time_left, **options)
    else:
        with timed_method(task.point, seed + setting.run, clock) as function:
            solution = solve(follower_budget, function, setting.time_limit, **options)
    row = _columns(solution) | reporter.columns(**times)
    row.update(leader_spent=solution.leader_spent / leader_unit, follower_spent=solution.follower_spent / follower_unit)
    if task.teammate == FOUNDER:
        row |= planning_columns(solution, task.point, leader_unit, follower_unit)
    trace = _trace(solution, row["wall_seconds"])
    # Our own methods watch the clock, and may take a moment past the limit to hand in what they had by then.
    late = setting.own is not None and setting.time_limit is not None and trace[-1][0] > setting.time_limit
    return row | {"trace": json.dumps(trace), "best_seconds": trace[-1][0], "late": late}


def _trace(solution: Solution, wall_seconds: float) -> list[tuple[float, float]]:
    """Return the seconds and the value of each answer that was better than all before it."""
    maximises = OBJECTIVES[solution.objective].maximises(solution.problem)
    trace: list[tuple[float, float]] = []
    for seconds, lower, upper in solution.history or [(wall_seconds, solution.lower_bound, solution.upper_bound)]:
        value = lower if maximises else upper
        gain = (value - trace[-1][1]) * (1 if maximises else -1) if trace else math.inf
        if gain > TOLERANCE * solution.market.total_demand:
            trace.append((seconds, value))
    return trace


def _cpu_seconds() -> float:
    """Count the processes that have ended too, since a large programme is solved in one."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _columns(solution: Solution) -> dict[str, Any]:
    ids = solution.market.site_ids
    counters = {name: int(count) for name, count in solution.counters.items()}
    is_long = solution.history and solution.history[-1].seconds >= _HISTORY_SECONDS
    return {
        **{name: getattr(solution, name) for name in _SOLUTION_COLUMNS.split()},
        "total_demand": solution.market.total_demand,
        "leader_sites": [ids[site] for site in solution.leader_sites],
        "follower_sites": [ids[site] for site in solution.follower_sites],
        # A count past 64 bits, such as the size of a space of sets, would make the whole file unwritable.
        **{name: counters[name] for name in COUNTERS if counters.get(name, 2**63) < 2**63},
        "counters": json.dumps(counters, sort_keys=True),
        "bound_history": json.dumps(solution.history) if is_long else None,
        "round_bounds": json.dumps([list(map(float, each)) for each in solution.rounds]) if solution.rounds else None,
    }


def planning_columns(plan: Solution, point: GridPoint, leader_unit: float, follower_unit: float) -> dict[str, str]:
    """Solve what else a planner's page needs, since the report solves nothing. This is outside the row's time."""
    market, setting, columns = plan.market, point.setting, dict[str, object]()
    options: dict[str, Any] = {"rule": setting.rule, "objective": setting.objective, "time_limit": setting.time_limit}

    def reply(sites: tuple[int, ...], budget: float) -> dict[str, Any]:
        return _summary(lfcore.solve_follower(market, sites, budget * follower_unit, **options))

    if point.rival_budgets:
        others = [budget for budget in point.rival_budgets if budget != setting.follower_budget]
        against = [{"follower_budget": budget} | reply(plan.leader_sites, budget) for budget in others]
        columns["what_if"] = {"no_plan": reply((), setting.follower_budget), "other_budgets": against}
    if setting.n_alternatives:
        budgets = (setting.leader_budget or 0) * leader_unit, setting.follower_budget * follower_unit
        ranked = lfcore.best_leaders(market, *budgets, setting.n_alternatives + 1, **options)
        # The row's own plan is among them, perhaps with sites that add nothing, unless too many tie with it.
        own = next((each for each in ranked if set(plan.leader_sites) <= set(each.leader_sites)), None)
        columns["alternatives"] = [_summary(each) for each in ranked if each is not own][: setting.n_alternatives]
    return {name: json.dumps(value) for name, value in columns.items()}


def _summary(solution: Solution) -> dict[str, Any]:
    ids = solution.market.site_ids
    return {
        "leader_sites": [ids[site] for site in solution.leader_sites if not solution.market.open_by[site]],
        "follower_sites": [ids[site] for site in solution.follower_sites if not solution.market.open_by[site]],
        **{name: getattr(solution, name) for name in ("leader_share", "value", "lower_bound", "upper_bound", "status")},
    }
