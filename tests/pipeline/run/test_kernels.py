import asyncio

import pytest

from lfcore.search import warmup
from lfcore.search.kernel import cache
from pipeline.config.arguments import parse
from pipeline.config.compose import load_configs
from pipeline.plan.expand import make_plan
from pipeline.run.driver.kernels import KernelRelay, needed_kernels

BUDGETS = "grid.leader_budgets=[50]", "grid.follower_budgets=[50]"


@pytest.mark.parametrize(
    ("keys", "needed", "spared"),
    [
        (["instance.n_clients=8"], set(), set(warmup.GROUPS)),
        (["instance.n_clients=40"], {"gains", "location"}, {"linear", "logit"}),
        (["instance.n_clients=8", "solver.methods=[search]", "rule=continuous"], {"gains", "linear"}, {"logit"}),
        (["instance.n_clients=40", "grid.problems=[follower]", "rule=proportional"], {"logit"}, {"gains"}),
    ],
)
def test_a_sweep_compiles_only_what_its_tasks_need(keys, needed, spared):
    plan = make_plan(load_configs(parse([*BUDGETS, *keys]))[0])
    groups = needed_kernels(plan.tasks.values(), plan.markets)
    assert needed <= groups
    assert not spared & groups


def test_each_kind_of_processor_compiles_once_and_a_lost_worker_holds_up_no_other():
    relay, compiled = KernelRelay(frozenset({"gains"}), lambda text: None, remote=True), []

    async def join(host, kind):
        files = {}
        functions = {
            cache.kind: lambda: kind,
            cache.export: files.copy,
            cache.install: files.update,
            warmup.uncompiled: lambda groups: not files,
        }

        async def call(function, *arguments):
            return functions[function](*arguments)

        async def start():
            await asyncio.sleep(0)
            if host == "lost":
                raise ConnectionError
            compiled.append(host)
            files["code"] = kind

        await relay.provide(host, call, start)
        return files

    async def run():
        workers = ("lost", "x86"), ("a", "x86"), ("b", "arm"), ("c", "x86"), ("d", "arm")
        return await asyncio.gather(*(join(*each) for each in workers), return_exceptions=True)

    assert [files["code"] for files in asyncio.run(run())[1:]] == ["x86", "arm", "x86", "arm"]
    assert sorted(compiled) == ["a", "b"]
