"""Expand a configuration into its tasks, refusing all that can be refused before a solve."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from lfcore import InputError, Market
from lfcore.errors import doubt, one_of, require, warn
from lfcore.model.diagnostics import budget_warnings, rule_warnings
from lfcore.model.objectives import OBJECTIVES, OWN
from lfcore.rules import RULES, Rule
from lfcore.sharing.long_solve import SHARED_METHODS
from lfcore.solving.arguments import checked_sites
from lfcore.solving.catalogue import check_method, uses_backend
from lfcore.solving.placements import PLACEMENTS
from pipeline.config.sections import MOST_TASKS, Block, Config, Grid, Solver, axis, axis_size, is_number
from pipeline.own_code.sources import Codes, is_import_path
from pipeline.plan.effort import estimate_seconds
from pipeline.plan.instances import HeldMarkets, count_sources, is_generated, own_markets, sources
from pipeline.plan.methods import Methods, combinations, count_combinations
from pipeline.plan.packing import content_id
from pipeline.plan.tasks import GridPoint, Setting, Source, Task, canonical, short_hash
from pipeline.plan.units import priced, unit_costs

_PROBLEMS = ("leader", "follower")
_OVERRUN_FACTOR = 1.1  # A long solve looks at its clock more rarely, so its grace grows with its limit.


@dataclass
class Plan:
    #: By id, so that a point which two blocks share is solved once.
    tasks: dict[str, Task] = field(default_factory=dict)
    #: The markets of files and of users' generators, by instance id. Workers generate the others.
    markets: HeldMarkets = field(default_factory=HeldMarkets)
    #: The readers' warnings that a market may be misread.
    doubts: list[str] = field(default_factory=list)
    codes: Codes = field(default_factory=Codes)

    def add(self, instance_id: str, seed: int | None, points: list[GridPoint]) -> None:
        for point in points:
            task = Task(short_hash(instance_id + point.key), instance_id, seed, point)
            self.tasks.setdefault(task.id, task)

    def shard(self, number: int, shards: int) -> set[str]:
        """Deal the tasks out back and forth, the longest first, and return the ids that fall to this shard, from 1."""
        # Rounded, since the last bits of a guess may differ between the nodes.
        ordered = sorted(self.tasks.values(), key=lambda task: (-round(math.log(task.point.effort), 3), task.id))
        return {task.id for turn in (number - 1, 2 * shards - number) for task in ordered[turn :: 2 * shards]}


def make_plan(config: Config, versions: Mapping[str, str] | None = None) -> Plan:
    """`versions` are those that the output folder knows of users' functions: see `Codes`."""
    plan = Plan(codes=Codes(versions or {}))
    # The grid is counted before any axis is expanded, and its keys are checked before the first file is read.
    methods = [Methods(block.solver, _problems(block.grid), plan.codes) for block in config.blocks]
    _check_size(sum(map(_count_tasks, config.blocks, methods)))
    axes = [(_settings(block, own), _seeds(block.grid)) for block, own in zip(config.blocks, methods, strict=True)]
    read: dict[str, list[tuple[Source, Market]]] = {}
    for block, (settings, seeds) in zip(config.blocks, axes, strict=True):
        if is_import_path(block.instance["kind"]):
            _add_own(plan, block, settings, seeds)
        elif is_generated(block.instance):
            _add_generated(plan, block, settings, seeds)
        else:
            if len(seeds) > 1:
                warn(
                    f"grid.seeds makes no other market of a file: to repeat a heuristic, set solver.runs={len(seeds)}."
                )
            section = canonical(block.instance)
            if section not in read:
                read[section] = list(sources(block.instance))
            _check_size(len(plan.tasks) + len(read[section]) * len(settings))
            for source, market in read[section]:
                instance_id = content_id(market)
                plan.markets.add(instance_id, market, on_disk=False)
                points = _grid_points(source, market, settings, block.solver)
                plan.add(instance_id, None, _for_planner(points) if block.instance["kind"] == "files" else points)
    return plan


def _for_planner(points: list[GridPoint]) -> list[GridPoint]:
    budgets = tuple(sorted({point.setting.follower_budget for point in points}))
    return [replace(point, rival_budgets=budgets) if point.setting.gives_plan else point for point in points]


def _add_generated(plan: Plan, block: Block, settings: list[Setting], seeds: list[int]) -> None:
    for source, sample in sources(block.instance):
        points = _grid_points(source, sample, settings, block.solver)
        del sample  # Before the next is made.
        recipe = canonical(source.recipe(0))
        for seed in seeds:
            plan.add(short_hash(f"{recipe}{seed}"), seed, points)


def _add_own(plan: Plan, block: Block, settings: list[Setting], seeds: list[int]) -> None:
    points: dict[Source, list[GridPoint]] = {}
    code = plan.codes.capture(block.instance["kind"])
    for source, instance_id, seed, market in own_markets(code, block.instance, seeds):
        if source not in points:
            points[source] = _grid_points(source, market, settings, block.solver)
        plan.markets.add(instance_id, market, on_disk=True)
        plan.add(instance_id, seed, points[source])


def _count_tasks(block: Block, methods: Methods) -> int:
    grid = block.grid
    leader = axis_size("grid.leader_budgets", grid.leader_budgets)
    follower = axis_size("grid.follower_budgets", grid.follower_budgets)
    pairs = leader * follower if grid.pairing == "product" else max(leader, follower)
    against = sum(follower if isinstance(each, tuple) else pairs for each in _placements(grid.placements))
    settings = sum(methods.count(each) * (pairs if each == "leader" else against) for each in _problems(grid))
    seeds = axis_size("grid.seeds", grid.seeds) if is_generated(block.instance) else 1
    variants = count_sources(block.instance), count_combinations("rule", block.rule), len(_objectives(grid))
    # An empty axis is refused later, and must not hide the size of the others until then.
    return math.prod(max(1, factor) for factor in (*variants, settings, seeds))


def _check_size(size: int) -> None:
    if size > MOST_TASKS:
        raise InputError(f"The grid has {size:,} tasks or more, and a sweep takes {MOST_TASKS:,}: split it.")


def _problems(grid: Grid) -> list[str]:
    return [one_of("grid.problems", problem, _PROBLEMS) for problem in axis("grid.problems", grid.problems)]


def _objectives(grid: Grid) -> list[str]:
    return [one_of("grid.objectives", name, tuple(OBJECTIVES)) for name in axis("grid.objectives", grid.objectives)]


def _seeds(grid: Grid) -> list[int]:
    seeds = axis("grid.seeds", grid.seeds)
    for seed in seeds:
        require(type(seed) is int and 0 <= seed < 2**63, "A seed in grid.seeds", seed, "a whole number of 0 or more")
    return seeds


def _settings(block: Block, methods: Methods) -> list[Setting]:
    grid, solver = block.grid, block.solver
    problems = _problems(grid)
    placements = _placements(grid.placements)
    if "follower" not in problems and any(isinstance(placement, tuple) for placement in placements):
        raise InputError("grid.placements lists sites, which only follower tasks answer: add grid.problems=[follower].")
    rules = _rules(block.rule)
    time_limit = None if solver.time_limit == math.inf else solver.time_limit
    settings: list[Setting] = []
    for problem, rule, objective in itertools.product(problems, rules, _objectives(grid)):
        for method, own, run in methods.of(problem):
            if own is None:
                check_method(problem, method, rule, OBJECTIVES[objective])
            backend = _backend(solver.backend) if own is None and uses_backend(problem, method) else None
            parallel = str(solver.parallel) if problem == "leader" and method in SHARED_METHODS else "1"
            for placement in placements if problem == "follower" else [None]:
                for budgets in _budget_pairs(grid, sites_given=isinstance(placement, tuple)):
                    game = problem, rule, grid.budget_unit, *budgets, placement
                    setting = Setting(*game, method, backend, time_limit, own, objective, parallel, run)
                    settings.append(setting._replace(n_alternatives=solver.alternatives * setting.gives_plan))
    if solver.alternatives and (OWN.name in _objectives(grid) or not any(each.gives_plan for each in settings)):
        raise InputError(
            "solver.alternatives needs the leader's problem, the method auto, search or heuristic, and another "
            "objective than own: choose those, or set it to 0."
        )
    if solver.runs > 1 and not any(setting.run for setting in settings):
        warn("solver.runs repeats the methods that use a seed, and none does: give your function an argument `seed`.")
    return settings


def _backend(name: str) -> str:
    from lfcore.programmes.backend import check_backend  # PuLP is slow to import, and most sweeps do without it.

    return check_backend(name).lower()


def _rules(section: dict[str, Any]) -> list[Rule]:
    axes = {name: value for name, value in section.items() if name != "kind"}
    return [RULES[section["kind"]](**parameters) for parameters in combinations("rule", axes)]


def _placements(value: Any) -> list[str | tuple[str, ...]]:
    entries = axis("grid.placements", value)
    if not any(isinstance(entry, list) or entry in PLACEMENTS for entry in entries):
        entries = [entries]
    placements: list[str | tuple[str, ...]] = []
    for entry in entries:
        if isinstance(entry, list):
            for site in entry:
                require(isinstance(site, str), "A site id in grid.placements", site, "it in quotes, as ids are text")
            placements.append(tuple(sorted(set(entry))))
        else:
            placements.append(one_of("grid.placements", entry, PLACEMENTS))
    return placements


def _budget_pairs(grid: Grid, *, sites_given: bool) -> list[tuple[float | None, float]]:
    if sites_given:
        return [(None, budget) for budget in _budgets("grid.follower_budgets", grid.follower_budgets, grid.budget_unit)]
    leader = _budgets("grid.leader_budgets", grid.leader_budgets, grid.budget_unit)
    follower = _budgets("grid.follower_budgets", grid.follower_budgets, grid.budget_unit)
    if grid.pairing == "product":
        return list(itertools.product(leader, follower))
    if len(leader) != len(follower):
        raise InputError(
            f"grid.pairing=zip pairs the budgets in order, but the leader has {len(leader)} and the follower "
            f"{len(follower)}: give as many of each, or grid.pairing=product."
        )
    return list(zip(leader, follower, strict=True))


def _budgets(key: str, value: Any, unit: str) -> list[float]:
    budgets, name = axis(key, value), f"A budget in {key}"
    for budget in budgets:
        require(is_number(budget) and budget >= 0, name, budget, "a finite number of 0 or more")
        require(unit != "count" or budget % 1 == 0, name, budget, "a whole number, as grid.budget_unit=count")
        require(unit != "fraction" or budget <= 1, name, budget, "at most 1, as grid.budget_unit=fraction")
    return [abs(float(budget)) for budget in budgets]


def _grid_points(source: Source, market: Market, settings: list[Setting], solver: Solver) -> list[GridPoint]:
    unit, time_limit = settings[0].budget_unit, settings[0].time_limit
    market = priced(market, unit)
    leader_unit, follower_unit = unit_costs(market, unit)
    budgets = [
        (math.inf if s.leader_budget is None else s.leader_budget * leader_unit, s.follower_budget * follower_unit)
        for s in settings
    ]
    for message in budget_warnings(market, *map(min, zip(*budgets, strict=True))):
        warn(f"{market.name}: {message}")
    for rule in dict.fromkeys(setting.rule for setting in settings):
        for message in rule_warnings(market, rule):
            doubt(f"{market.name}: {message}")
    for sites in {setting.placement for setting in settings if isinstance(setting.placement, tuple)}:
        _check_sites(market, sites)
    kill_after = None if time_limit is None else _OVERRUN_FACTOR * time_limit + solver.grace
    return [
        GridPoint(source, setting, estimate_seconds(market, setting, *pair), kill_after)
        for setting, pair in zip(settings, budgets, strict=True)
    ]


def _check_sites(market: Market, sites: tuple[str, ...]) -> None:
    try:
        checked_sites(market, "grid.placements", sites, rival="follower")
    except InputError as error:
        raise InputError(f"{market.name}: {error} It may also be one of {', '.join(PLACEMENTS)}.") from None
