"""The ids in released folders. If they changed, those folders would be solved again."""

from pipeline.config.arguments import parse
from pipeline.config.compose import load_config
from pipeline.plan.expand import make_plan

BUDGETS = ["grid.leader_budgets=[30]", "grid.follower_budgets=[20]"]


def ids(*arguments):
    (task,) = make_plan(load_config(parse([*arguments, *BUDGETS]))).tasks.values()
    return task.id, task.instance_id


def test_a_generated_task_keeps_the_ids_of_format_1():
    assert ids("instance=tree", "instance.n_clients=8") == ("9e41f2e4ab17d673f40a4fe0", "a778cf42bcc68868bff6a7e4")


def test_a_files_task_keeps_the_ids_of_format_1(tmp_path):
    path = tmp_path / "towns.csv"
    path.write_text("id,x,y,demand,cost\na,0,0,5,10\nb,3,4,7,20\n")
    assert ids("instance=files", f"instance.clients={path}", "rule=proportional") == (
        "3795e29c3f2893a17d4e35a3",
        "03a9e74569e4a67eb2ebed2c",
    )
