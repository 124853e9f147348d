"""What Hydra's users expect of a config, and YAML's readings that nobody expects."""

import json
import tracemalloc
from pathlib import Path

import pytest

from lfcore import InputError
from pipeline.config.arguments import parse
from pipeline.config.compose import load_configs
from pipeline.config.sections import axis
from pipeline.plan.expand import make_plan

BUDGETS = ("grid.leader_budgets=[30]", "grid.follower_budgets=[30]")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def config(*argv):
    return load_configs(parse(argv))[0]


def budgets(chosen):
    return [(block.grid.leader_budgets, block.grid.follower_budgets) for block in chosen.blocks]


def test_an_interpolation_follows_the_command_line():
    write("g.yaml", "grid:\n  leader_budgets: [30]\n  follower_budgets: ${grid.leader_budgets}")
    assert budgets(config("grid=g.yaml", "grid.leader_budgets=[60]")) == [([60], [60])]


def test_in_a_block_an_absolute_interpolation_is_the_files_and_a_relative_one_the_blocks():
    blocks = [{"grid": {"leader_budgets": [5], "follower_budgets": f"${{{at}.leader_budgets}}"}} for at in ("grid", "")]
    write("g.yaml", json.dumps({"grid": {"leader_budgets": [30]}, "blocks": blocks}))
    assert budgets(config("grid=g.yaml")) == [([5], [30]), ([5], [5])]
    assert budgets(config("grid=g.yaml", "grid.leader_budgets=[7]")) == [([7], [7])] * 2


def test_resolvers_work_in_paths_and_kinds(monkeypatch):
    monkeypatch.setenv("SCRATCH", "tree")
    assert config("output=${oc.env:SCRATCH}/a").output == "tree/a"
    assert config("instance=${oc.env:SCRATCH}").blocks[0].instance["kind"] == "tree"
    dated = config("output=runs/${now:%Y}")
    assert dated.is_dated
    assert dated.output.removeprefix("runs/").isdigit()


def test_group_files_of_ones_own_are_found_and_checked():
    write("conf/cluster/mysite.yaml", "defaults: [slurm, _self_]\nqueue: long\nwalltime: 12:00:00\naccount: 0123")
    write("conf/instance/big.yaml", "kind: tree\nn_clients: 010")
    write("conf/solver/quick.yaml", "time_limit: 1:30")
    chosen = config("--config-dir", "conf", "cluster=mysite", "instance=big", "solver=quick")
    cluster, (block,) = chosen.cluster, chosen.blocks
    assert (cluster.kind, cluster.queue, cluster.walltime, cluster.account) == ("slurm", "long", "12:00:00", "0123")
    assert (block.instance["kind"], block.instance["n_clients"], block.solver.time_limit) == ("tree", 10, 90)
    write("conf/cluster/typo.yaml", "kind: slurm\nqueu: long")
    with pytest.raises(InputError, match=r"did you mean cluster\.queue"):
        config("--config-dir", "conf", "cluster=typo")


def test_a_time_and_an_id_stay_as_typed():
    write("g.yaml", "cluster: {kind: pbs, walltime: 30:00}\ngrid: {placements: [007, 2020.10], seeds: [08, 010]}")
    chosen = config("grid=g.yaml")
    grid = chosen.blocks[0].grid
    assert (chosen.cluster.walltime, grid.placements, grid.seeds) == ("30:00", ["007", "2020.10"], [8, 10])
    assert config("cluster=slurm", "cluster.walltime=12:00:00").cluster.walltime == "12:00:00"


@pytest.mark.parametrize("entry", ["small", "/grid/small", "/grid: small"])
def test_a_grid_inherits_from_another(entry):
    write("conf/grid/more.yaml", f"defaults:\n- {entry}\n- override /instance: tree\n- _self_\ngrid: {{seeds: [9]}}")
    for chosen in (config("-cd", "conf", "+grid=more"), config("grid=conf/grid/more.yaml")):
        (block,) = chosen.blocks
        assert (chosen.name, block.instance["kind"], block.instance["n_clients"]) == ("more", "tree", 20)
        assert block.grid.seeds == [9]


def test_a_primary_config_chooses_a_grid_that_the_command_line_can_replace():
    write("conf/study.yaml", "defaults: [config, {grid: small}, _self_]\nreport: false")
    start = "--config-dir", "conf", "--config-name", "study"
    assert (config(*start).report, config(*start).blocks) == (False, config("grid=small").blocks)
    assert config(*start, "grid=demo", "report=true") == config()


def test_a_long_range_stays_a_range_with_the_same_values():
    assert axis("seeds", config("grid.seeds=range(1,9000,4)").blocks[0].grid.seeds) == list(range(1, 9000, 4))


def test_a_file_may_name_its_package_and_hold_other_comments():
    write("conf/experiment/short.yaml", "# @author A. N. Other\n# @package _global_\nsolver: {time_limit: 2}")
    assert config("-cd", "conf", "+experiment=short").blocks[0].solver.time_limit == 2


def test_a_deleted_key_has_its_default_again():
    assert config("+grid=small", "~solver.time_limit").blocks[0].solver.time_limit is None


def test_a_multirun_is_one_sweep_for_each_folder():
    diagonal = config(
        "-m", "instance=tree", "grid.leader_budgets=30,40", "grid.follower_budgets=${grid.leader_budgets}"
    )
    assert budgets(diagonal) == [(30, 30), (40, 40)]
    assert [block.solver.time_limit for block in config("--multirun", "solver.time_limit=1,2").blocks] == [1, 2]
    assert [each.output for each in load_configs(parse(["-m", "grid=demo,small"]))] == ["outputs/demo", "outputs/small"]


@pytest.mark.parametrize(
    "command",
    [
        ["+grid=small", "rule=[binary,proportional]", "rule.beta=1e-5"],
        ["instance=files", "instance.columns.demand=1e3", "grid.placements=[08]", "cluster=slurm"],
        ["cluster=pbs", "cluster.walltime=12:00:00", "cluster.prologue=[. ${HOME}/env ${A:-b}]"],
    ],
)
def test_what_cfg_prints_is_the_same_sweep(sweep, command):
    assert sweep.command(*command, "--cfg", "job", "--resolve") == 0
    write("printed.yaml", sweep.text)
    assert config("grid=printed.yaml") == config("--config-name", "printed") == config(*command)


def test_a_runs_record_runs_again_as_the_same_sweep(sweep):
    assert sweep.run() == 0
    assert sweep.command(f"grid={next((sweep.output / 'runs').glob('*.json'))}") == 0
    assert "6 done, 0 to run" in sweep.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["output=s3://bucket/run"], "a folder on a mounted disk"),
        (["output=${oc.env:NEVER_SET}/a"], "NEVER_SET"),
        (["~solver.timelimit"], "did you mean solver.time_limit"),
        (["--config-name", "absent"], "--config-name is 'absent'"),
        (["grid.seeds=range(1000000000)"], "at most 10,000,000"),
        (["grid.seeds=" + "[" * 5000], "nested more than"),
        (["instance.n_clients=range(1,5000)", "instance.n_sites=range(1,5000)"], "split it"),
        (["rule=continuous", "rule.low={start:-5000,stop:-1}", "rule.high={start:1,stop:5000}"], "split it"),
        (["-m", "grid.seeds=range(100)", "instance.n_clients=range(1,100)"], "write axes as lists"),
    ],
)
def test_a_bad_command_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        make_plan(config("instance=tree", *BUDGETS, *arguments))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grid: " + "[" * 5000, "nested more than"),
        ("grid: &a [*a]", "nested more than"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)), "aliases"),
        ("defaults: [g]", "inherits from itself"),
        ("defaults: [absent]", "absent"),
        ("report: true\nreport: false", "duplicate key"),
    ],
    ids=range(6),
)
def test_a_bad_file_is_refused(text, message):
    write("g.yaml", text)
    with pytest.raises(InputError, match=message):
        config("grid=g.yaml")


def test_planning_keeps_no_sample_market():
    def peak(sizes):
        chosen = config("instance=uniform", *BUDGETS, f"instance.n_clients={sizes}")
        tracemalloc.start()
        make_plan(chosen)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak("range(390,400)") < 1.2 * peak(400)
