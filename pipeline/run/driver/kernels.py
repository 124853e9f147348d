"""Which kernels a run needs, and their compilation once for each kind of processor."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from lfcore import Market
from lfcore.model.game import Game
from lfcore.model.objectives import OWN
from lfcore.search import warmup
from lfcore.search.kernel import cache
from lfcore.solving.catalogue import kernels_for
from lfcore.solving.enumeration import is_small, is_small_size
from pipeline.plan.tasks import Task
from pipeline.plan.units import priced, unit_costs


def needed_kernels(tasks: Iterable[Task], markets: Mapping[str, Market]) -> frozenset[str]:
    """Name the groups that any of these tasks may need."""
    groups: frozenset[str] = frozenset()
    for task in {id(task.point): task for task in tasks}.values():
        if task.point.setting.own:  # Of our code, only the exact follower runs.
            valuation = task.point.setting._replace(problem="follower", method="auto")
            task = task._replace(point=replace(task.point, setting=valuation))
        setting = task.point.setting
        if setting.placement == "p_median":
            groups |= {"location"}
        if setting.objective == OWN.name and setting.problem == "leader" and setting.method != "enumerate":
            groups |= {"own"}
        if not groups >= kernels_for(setting.problem, setting.method, setting.rule, small=False):
            groups |= _kernels_of(task, markets.get(task.instance_id) if task.seed is None else None)
    return groups


def _kernels_of(task: Task, market: Market | None) -> frozenset[str]:
    source, setting = task.point.source, task.point.setting
    if market is None:  # Its costs are not known yet, so any number of sites may be affordable.
        firms = [(source.n_sites, source.n_sites)] * 2
        game, small = None, is_small_size(source.n_clients, *firms[: 1 + (setting.problem == "leader")])
    else:
        market = priced(market, setting.budget_unit)
        leader_unit, follower_unit = unit_costs(market, setting.budget_unit)
        budgets = (setting.leader_budget or 0) * leader_unit, setting.follower_budget * follower_unit
        game = Game(market, setting.rule, *budgets)
        small = is_small(game, setting.problem)
    return kernels_for(setting.problem, setting.method, setting.rule, small=small, game=game)


class KernelRelay:
    """Lets the first worker of each kind compile, and hands its kernels to the others, which need share no file."""

    def __init__(self, groups: frozenset[str], say: Callable[[str], None], *, remote: bool) -> None:
        self.groups, self._say, self._remote = groups, say, remote
        self._entries: dict[str, dict[str, bytes]] = {}
        self._locks: dict[object, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def provide(
        self, host: str, call: Callable[..., Awaitable[Any]], start: Callable[[], Awaitable[None]]
    ) -> None:
        """Return once a worker has the kernels. `call` runs a function on it, and `start` starts a solver there."""
        if not self.groups:
            return
        kind = await call(cache.kind)
        async with self._locks[kind]:
            if kind not in self._entries:
                if await call(warmup.uncompiled, self.groups):
                    self._say(f"{host}: {warmup.NOTICE}" if self._remote else warmup.NOTICE)
                    await start()
                self._entries[kind] = await call(cache.export) if self._remote else {}
                return
        # The workers of a node usually share a folder, so the first one spares the others the transfer.
        async with self._locks[kind, host]:
            if await call(warmup.uncompiled, self.groups):
                await call(cache.install, self._entries[kind])
