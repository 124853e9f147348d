import inspect
from collections import Counter
from dataclasses import asdict

import pytest

import lfcore
from lfcore import InputError
from lfcore.generators import FAMILIES, generate
from lfcore.rules import RULES
from lfcore.solving.catalogue import method_names
from pipeline.config.arguments import parse
from pipeline.config.compose import load_configs
from pipeline.plan.expand import make_plan
from tests.pipeline.harness import ROOT

BUDGETS = ("grid.leader_budgets=[30]", "grid.follower_budgets=[30]")


def config(*argv):
    return load_configs(parse(argv))[0]


def tasks(*argv):
    return list(make_plan(config(*argv)).tasks.values())


def settings(*argv):
    return [task.point.setting for task in tasks(*argv)]


def test_the_demo_is_the_default():
    assert config().output == "outputs/demo"
    assert {task.point.source.instance for task in tasks()} == {"spain_cities"}


def test_a_grid_is_chosen_with_or_without_a_plus():
    assert config("+grid=small") == config("grid=small")


def test_a_market_of_ones_own_inherits_nothing_from_the_demo():
    chosen = config("instance=tree", *BUDGETS)
    assert (chosen.output, chosen.blocks[0].solver.time_limit) == ("outputs/custom", None)


def test_the_command_line_beats_a_grid():
    chosen = tasks("+grid=small", "instance=tree", "grid.seeds=[7]")
    assert {(task.point.source.instance, task.point.source.n_clients, task.seed) for task in chosen} == {
        ("tree", 20, 7)
    }


def test_large_has_thousands_of_both_problems_on_every_family_without_outlets():
    chosen = tasks("+grid=large")
    assert len(chosen) >= 5000
    assert Counter(task.point.setting.problem for task in chosen)["leader"] >= 2000
    assert {task.point.source.instance for task in chosen} == {*FAMILIES} - {"city"}
    assert max(task.point.source.n_sites for task in chosen) >= 100


def test_paper_runs_every_method_on_its_own_problems():
    expected = {(problem, method) for problem in ("leader", "follower") for method in method_names(problem)}
    assert {(setting.problem, setting.method) for setting in settings("+grid=paper")} == expected


@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "conf" / "grid").glob("*.yaml")))
def test_every_packaged_grid_has_only_known_keys(name, monkeypatch):
    monkeypatch.setenv("BENCHMARKS", "benchmarks")
    assert config(f"grid={name}").name == name


def test_the_keys_of_files_are_the_arguments_of_the_reader():
    section = config("instance=files").blocks[0].instance
    defaults = {name: each.default for name, each in inspect.signature(lfcore.read_market).parameters.items()}
    assert section == defaults | {"kind": "files", "columns": {}}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_keys_of_a_family_are_the_arguments_of_the_generator(family):
    section = config(f"instance={family}").blocks[0].instance
    assert set(section) - {"kind"} == set(inspect.signature(generate).parameters) - {"family", "seed"}


@pytest.mark.parametrize("name", RULES)
def test_a_rule_has_the_same_defaults_as_in_python(name):
    assert config(f"rule={name}").blocks[0].rule == {"kind": name, **asdict(RULES[name]())}


def test_a_list_in_a_rules_parameter_is_an_axis():
    chosen = settings("instance=uniform", *BUDGETS, "rule=[binary,proportional]", "rule.beta=[0.1,1]")
    assert [each.rule for each in chosen] == [lfcore.Binary(), lfcore.Proportional(), lfcore.Proportional(beta=1)]


def test_a_range_includes_its_stop_and_names_the_same_tasks_as_a_list():
    start = "instance=uniform", "grid.follower_budgets=0.5", "grid.budget_unit=fraction"
    ranged = tasks(*start, "grid.leader_budgets={start:0.1,stop:0.3,step:0.1}")
    assert [task.id for task in ranged] == [task.id for task in tasks(*start, "grid.leader_budgets=[0.1,0.2,0.3]")]


def test_zip_pairs_budgets_in_order():
    chosen = settings("instance=tree", "grid.leader_budgets=[30,40]", "grid.follower_budgets=50,60", "grid.pairing=zip")
    assert [(each.leader_budget, each.follower_budget) for each in chosen] == [(30, 50), (40, 60)]


def test_blocks_add_up_and_a_shared_point_is_planned_once(tmp_path):
    (tmp_path / "mine.yaml").write_text(
        """
        defaults: [{override /instance: tree}]
        grid: {leader_budgets: [30], follower_budgets: [30]}
        blocks:
          - grid: {leader_budgets: [30, 40]}
          - solver: {methods: [auto, heuristic]}
          - instance: {kind: network, n_clients: 9}
        """
    )
    chosen = tasks(f"grid={tmp_path / 'mine.yaml'}")
    assert [(t.point.source.instance, t.point.setting.leader_budget, t.point.setting.method) for t in chosen] == [
        ("tree", 30, "auto"),
        ("tree", 40, "auto"),
        ("tree", 30, "heuristic"),
        ("network", 30, "auto"),
    ]


def test_a_key_on_the_command_line_needs_no_variable_that_the_grid_names_for_it(tmp_path):
    (tmp_path / "mine.yaml").write_text("instance: {kind: benchmark, path: '${oc.env:NEVER_SET}'}")
    assert config(f"grid={tmp_path / 'mine.yaml'}", "instance.path=here").blocks[0].instance["path"] == "here"


def test_a_users_grid_beats_a_packaged_one_of_the_same_name(tmp_path):
    (tmp_path / "grid").mkdir()
    (tmp_path / "grid" / "large.yaml").write_text("grid: {leader_budgets: [31], follower_budgets: [32]}")
    assert len(tasks("--config-dir", str(tmp_path), "+grid=large")) == 1


def test_paths_ids_and_shell_lines_stay_as_typed():
    chosen = config(
        "instance=files",
        "instance.clients=mis datos/población (2020).csv",
        "instance.columns.demand=2020.10",
        "instance.decimal=,",
        "grid.placements=[[007,060750479.10],random]",
        "cluster=slurm",
        "cluster.prologue=[source ${HOME}/env.sh, 'a,b']",
    )
    section = chosen.blocks[0].instance
    assert (section["clients"], section["decimal"]) == ("mis datos/población (2020).csv", ",")
    assert section["columns"] == {"demand": "2020.10"}
    assert chosen.blocks[0].grid.placements == [["007", "060750479.10"], "random"]
    assert chosen.cluster.prologue == ["source ${HOME}/env.sh", "a,b"]


def test_task_ids_are_the_same_in_every_release():
    assert [task.id for task in tasks("instance=uniform", *BUDGETS)] == ["d5ab36eb94c42af5959f86a6"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["+gird=large"], "did you mean grid"),
        (["+grid=huge"], "no grid 'huge'"),
        (["+solver.timelimit=3"], "did you mean solver.time_limit"),
        (["workers=3"], "choose from"),
        (["large"], "write key=value"),
        (["instance=moon"], "instance is 'moon'"),
        (["instance.clients=towns.csv"], "add instance=files"),
        (["rule.beta=2"], "add rule=partially_binary"),
        (["grid.leader_budgets=[10,-1]"], "grid.leader_budgets is -1"),
        (["grid.leader_budgets=[nan]"], "grid.leader_budgets is nan"),
        (["grid.leader_budgets=[10"], "Cannot read the value"),
        (["grid.follower_budgets=[]"], "grid.follower_budgets is empty"),
        (["grid.leader_budgets={start:5,stop:1}"], "is empty"),
        (["grid.leader_budgets={start:1,stop:5,step:0}"], "step above 0"),
        (["grid.seeds={start:0,stop:1e12}"], "at most 10,000,000"),
        (["grid.seeds={start:0,stop:999999}", "grid.leader_budgets=range(11)"], "split it"),
        (["grid.seeds=[1.5]"], "whole number"),
        (["grid.pairing=zip"], "as many of each"),
        (["grid.budget_unit=fraction"], "at most 1"),
        (["grid.budget_unit=count", "grid.leader_budgets=[2.5]"], "whole number"),
        (["grid.placements=[randon]"], "no site of"),
        (["grid.problems=[leader]", "grid.placements=[[0]]"], "add grid.problems=[follower]"),
        (["solver.methods=[rowgen]"], "solver.methods is 'rowgen'"),
        (["solver.methods=[rowgen]", "grid.problems=[leader,follower]"], "follower's problem too"),
        (["solver.methods=[milp]", "rule=proportional"], "choose from auto, search"),
        (["solver.methods=[milp]", "solver.backend=abacus"], "'abacus'"),
        (["solver.time_limit=soon"], "solver.time_limit is 'soon': give a number"),
        (["solver.time_limit=???"], "give a number"),
        (["grid.leader_budgets=" + "9" * 400], "a finite number"),
        (["solver.time_limit=-1"], "solver.time_limit is -1"),
        (["rule.tie_share=2"], "rule.tie_share is 2"),
        (["instance.n_clients=0"], "n_clients is 0"),
        (["cluster=local", "cluster.workers=0"], "cluster.workers is 0"),
        (["cluster=local", "cluster.memory=plenty"], "cluster.memory is 'plenty'"),
        (["cluster=address"], "cluster.address is not set"),
        (["cluster=address", "cluster.address=tls://127.0.0.1:1"], "needs keys"),
        (["dry_run=maybe"], "true or false"),
    ],
)
def test_a_bad_configuration_is_refused_before_anything_is_written(sweep, arguments, message):
    assert sweep.run(*arguments) == 2
    assert message in sweep.text
    assert not sweep.output.exists()


def test_a_reader_option_may_differ_by_table():
    tables = "instance=files", "grid.leader_budgets=1", "grid.follower_budgets=1"
    (block,) = config(*tables, "instance.sheet.sites=2024", "instance.decimal.clients=,").blocks
    assert (block.instance["sheet"], block.instance["decimal"]) == ({"sites": "2024"}, {"clients": ","})
    with pytest.raises(InputError, match="either one value or keys"):
        config(*tables, "instance.sheet=Plots", "instance.sheet.sites=Towns")
