"""Expand a configuration into its tasks, refusing all that can be refused before a solve."""

import itertools
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from lfcore import InputError, InputWarning, Market
from lfcore.catalogue import check_method, method_names, uses_backend
from lfcore.diagnostics import budget_warnings
from lfcore.placements import PLACEMENTS
from lfcore.rules import RULES, Rule
from pipeline.config.sections import MOST_TASKS, Block, Config, Grid, Solver, axis, is_number, one_of, require
from pipeline.plan.effort import estimate_seconds
from pipeline.plan.instances import is_generated, sources
from pipeline.plan.packing import content_id
from pipeline.plan.tasks import GridPoint, Setting, Source, Task, canonical, short_hash
from pipeline.plan.units import priced, unit_costs

_PROBLEMS = ("leader", "follower")
_OVERRUN_FACTOR = 1.1  # A long solve looks at its clock more rarely, so its grace grows with its limit.


@dataclass
class Plan:
    #: By id, so that a point which two blocks share is solved once.
    tasks: dict[str, Task] = field(default_factory=dict)
    #: The markets that came from files, by instance id. Workers generate the others.
    markets: dict[str, Market] = field(default_factory=dict)


def make_plan(config: Config) -> Plan:
    # Every block's keys are checked before the first file, which may be large, is read.
    blocks = [(block, _settings(block), _seeds(block.grid)) for block in config.blocks]
    plan = Plan()
    loaded: dict[str, list[tuple[Source, Market]]] = {}
    for block, settings, seeds in blocks:
        section = canonical(block.instance)
        if section not in loaded:
            loaded[section] = list(sources(block.instance))
        generated = is_generated(block.instance)
        _check_size(len(plan.tasks) + len(loaded[section]) * len(settings) * (len(seeds) if generated else 1))
        for source, market in loaded[section]:
            points = _grid_points(source, market, settings, block.solver)
            for instance_id, seed in _seeded(source, seeds) if generated else [(content_id(market), None)]:
                if not generated:
                    plan.markets.setdefault(instance_id, market)
                for point in points:
                    task = Task(short_hash(instance_id + point.key), instance_id, seed, point)
                    plan.tasks.setdefault(task.id, task)
    return plan


def _check_size(size: int) -> None:
    if size > MOST_TASKS:
        raise InputError(f"The grid has {size:,} tasks or more, and a sweep takes {MOST_TASKS:,}: split it.")


def _seeded(source: Source, seeds: list[int]) -> Iterator[tuple[str, int | None]]:
    recipe = canonical(source.recipe(0))
    return ((short_hash(f"{recipe}{seed}"), seed) for seed in seeds)


def _seeds(grid: Grid) -> list[int]:
    seeds = axis("grid.seeds", grid.seeds)
    for seed in seeds:
        require(type(seed) is int and 0 <= seed < 2**63, "A seed in grid.seeds", seed, "a whole number of 0 or more")
    return seeds


def _settings(block: Block) -> list[Setting]:
    grid, solver = block.grid, block.solver
    problems = [one_of("grid.problems", problem, _PROBLEMS) for problem in axis("grid.problems", grid.problems)]
    placements = _placements(grid.placements)
    if "follower" not in problems and any(isinstance(placement, tuple) for placement in placements):
        raise InputError("grid.placements lists sites, which only follower tasks answer: add grid.problems=[follower].")
    methods, rules = _methods(solver, problems), _rules(block.rule)
    time_limit = None if solver.time_limit == math.inf else solver.time_limit
    settings: list[Setting] = []
    for problem, rule in itertools.product(problems, rules):
        for method in methods[problem]:
            check_method(problem, method, rule)
            backend = _backend(solver.backend) if uses_backend(problem, method) else None
            for placement in placements if problem == "follower" else [None]:
                settings += [
                    Setting(problem, rule, grid.budget_unit, *budgets, placement, method, backend, time_limit)
                    for budgets in _budget_pairs(grid, sites_given=isinstance(placement, tuple))
                ]
                _check_size(len(settings))
    return settings


def _methods(solver: Solver, problems: list[str]) -> dict[str, list[str]]:
    known = tuple(dict.fromkeys(name for problem in problems for name in method_names(problem)))
    chosen = [one_of("solver.methods", method, known) for method in axis("solver.methods", solver.methods)]
    methods = {problem: [method for method in chosen if method in method_names(problem)] for problem in problems}
    for problem, fitting in methods.items():
        wanted = f"one for the {problem}'s problem too ({', '.join(method_names(problem))})"
        require(bool(fitting), "solver.methods", chosen, wanted)
    return methods


def _backend(name: str) -> str:
    from lfcore.programmes.backend import check_backend  # PuLP is slow to import, and most sweeps do without it.

    return check_backend(name).lower()


def _rules(section: dict[str, Any]) -> list[Rule]:
    axes = {name: axis(f"rule.{name}", value) for name, value in section.items() if name != "kind"}
    return [RULES[section["kind"]](**dict(zip(axes, row, strict=True))) for row in itertools.product(*axes.values())]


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
        _check_size(len(leader) * len(follower))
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
        warnings.warn(f"{market.name}: {message}", InputWarning, stacklevel=1)
    for sites in {setting.placement for setting in settings if isinstance(setting.placement, tuple)}:
        _check_sites(market, sites)
    kill_after = None if time_limit is None else _OVERRUN_FACTOR * time_limit + solver.grace
    return [
        GridPoint(source, setting, estimate_seconds(market, setting, *pair), kill_after)
        for setting, pair in zip(settings, budgets, strict=True)
    ]


def _check_sites(market: Market, sites: tuple[str, ...]) -> None:
    owners = dict(zip(market.site_ids, market.open_by, strict=True))
    for site in sites:
        if site not in owners:
            raise InputError(
                f"grid.placements holds {site!r}, which is no site of {market.name}: give ids such as "
                f"{market.site_ids[0]!r}, or one of {', '.join(PLACEMENTS)}."
            )
        if owners[site] == "follower":
            raise InputError(f"grid.placements holds {site!r}, an outlet of the follower: leave it out.")
