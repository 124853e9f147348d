"""The ids in released folders. If they changed, those folders would be solved again."""

from pathlib import Path

import pytest
import yaml

from pipeline.config.arguments import parse
from pipeline.config.compose import load_configs
from pipeline.plan.expand import make_plan

HERE = Path(__file__).parent
RELEASED = {
    command: ids
    for path in sorted(HERE.glob("*/task_ids.yaml"))
    for command, ids in yaml.safe_load(path.read_text()).items()
}


@pytest.mark.filterwarnings("ignore::lfcore.InputWarning")
@pytest.mark.parametrize("command", RELEASED)
def test_a_task_and_its_market_keep_their_released_ids(command, monkeypatch):
    monkeypatch.chdir(HERE / "inputs")
    arguments = ["grid.leader_budgets=[30]", "grid.follower_budgets=[20]", *command.split()]
    tasks = make_plan(load_configs(parse(arguments))[0]).tasks.values()
    assert {task.id: task.instance_id for task in tasks} == RELEASED[command]
