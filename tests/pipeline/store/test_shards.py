"""Shards solve a sweep apart, and its command without `shard` gathers them."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from pipeline import load_results, run_sweep
from pipeline.config.arguments import parse
from pipeline.config.compose import load_configs
from pipeline.plan.expand import make_plan
from pipeline.store.folder import Folder
from pipeline.store.lock import locked

ANSWER = ["task_id", "value", "leader_sites", "follower_sites", "status"]


def answers(output):
    return pd.read_parquet(output / "results", columns=ANSWER).sort_values("task_id", ignore_index=True)


def test_shards_divide_the_tasks_evenly_whatever_the_order_of_the_plan():
    plan = make_plan(load_configs(parse(["+grid=large", "instance=uniform", "grid.seeds=[0,1,2]"]))[0])
    shards = [plan.shard(number, 4) for number in (1, 2, 3, 4)]
    assert sorted(task for shard in shards for task in shard) == sorted(plan.tasks)
    assert {len(shard) for shard in shards} == {168, 169}
    efforts = [sum(plan.tasks[task].point.effort for task in shard) for shard in shards]
    assert max(efforts) - min(efforts) <= max(task.point.effort for task in plan.tasks.values())
    plan.tasks = dict(reversed(plan.tasks.items()))
    assert plan.shard(2, 4) == shards[1]


def test_gathered_shards_equal_the_plain_run_and_the_missing_one_is_made_up_for(sweep):
    assert sweep.run("output=plain") == 0
    assert len(run_sweep(*sweep.arguments("shard=1/3"))) == 2
    with locked(Folder(sweep.output / "shards" / "1-of-3")):  # As if it still ran.
        assert sweep.run("shard=3/3") == 0
        assert sweep.run() == 2
        assert "Another sweep is writing" in sweep.text
    assert sweep.run("dry_run=true") == 0
    assert "4 done, 2 to run" in sweep.text
    assert sweep.run() == 0
    assert "4 done, 2 to run" in sweep.text
    pd.testing.assert_frame_equal(answers(sweep.output), answers(Path("plain")))
    assert load_results(sweep.output)["current"].all()
    assert sweep.run("shard=1/2") == 0
    assert "3 of 6 tasks, 3 gathered" in sweep.text
    assert "0 to run" in sweep.text


def test_the_rows_that_a_killed_shard_had_not_yet_moved_are_gathered(sweep):
    assert sweep.run("shard=1/1") == 0
    shard = sweep.output / "shards" / "1-of-1"
    for path in list((shard / "results").iterdir()):
        path.rename(shard / "incoming" / "results" / path.name)
    assert sweep.run() == 0
    assert "6 done, 0 to run" in sweep.text
    assert sweep.budgets() == [1, 2, 3, 4, 5, 6]


def test_a_shard_goes_on_from_a_checkpoint_of_the_gathered_folder(sweep):
    shutil.copytree(Path(__file__).parents[2] / "release/3393a77/output", sweep.output)
    game = "instance=uniform instance.n_clients=100 grid.seeds=100 grid.leader_budgets=9 grid.follower_budgets=9"
    how = "grid.budget_unit=count solver.time_limit=0.9 cluster=inline output=out shard=1/1"
    assert run_sweep(*game.split(), *how.split())["resumed"].tolist() == [True]


@pytest.mark.parametrize("keys", ["shard=0/4", "shard=5/4", "shard=2", "shard=/4", "shard=1/2 output=${now:%F}"])
def test_a_bad_shard_is_refused_before_anything_is_written(sweep, keys):
    assert sweep.run(*keys.split()) == 2
    assert "K/N with K from 1" in sweep.text or "without the time" in sweep.text
    assert not sweep.output.exists()
