"""Users' methods and generators in sweeps, and sweeps from Python."""

import json
import logging
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hydra
import nbformat
import pytest
from distributed import Client
from hydra.core.global_hydra import GlobalHydra
from nbclient import NotebookClient

import lfcore
import pipeline
from lfcore import InputError
from pipeline.own_code.sources import capture
from pipeline.report import write_report
from pipeline.verify import verify
from tests.pipeline.harness import ROOT

pytestmark = pytest.mark.slow

TINY = ("instance=uniform", "instance.n_clients=5", "grid.leader_budgets=30", "grid.follower_budgets=30")
QUIET = ("report=false", "output=out")
MINE = """
import os, time
import lfcore
SITE = 0
def first(market):
    return [SITE]
def second(market, seed, shift=0):
    from helper import pick
    return [pick(seed + shift)]
def reply(leader_sites, seed):
    return [seed]
def spendthrift(market):
    return range(market.n_sites)
def raises():
    return 1 / 0
def crashes():
    os._exit(3)
def hangs():
    time.sleep(60)
def slow():
    time.sleep(0.06)
    return [0]
def stuck():
    yield [0]
    while True:
        try:
            time.sleep(60)
        except Exception:
            pass
def endless():
    while True:
        yield [0]
def stumbles():
    yield [0]
    raise KeyError("midway")
def line(seed, n):
    return lfcore.Market([[abs(a - b) for a in range(n)] for b in range(n)], 1 + seed, 20)
def unseeded():
    return lfcore.Market([[time.perf_counter()]])
"""


@pytest.fixture
def mine(sweep):
    Path("mine.py").write_text(MINE)
    Path("helper.py").write_text("def pick(number):\n    return number % 5\n")
    return sweep


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


def run(*overrides, **options):
    return pipeline.run_sweep(*TINY, *QUIET, "cluster=inline", *overrides, **options)


def test_an_edit_solves_that_methods_tasks_again_and_no_others(mine):
    methods = "solver.methods=[auto,mine.first,{_target_:mine.second,shift:[0,1]}]"
    assert len(run(methods)) == len(run(methods)) == 4
    edit("mine.py", "SITE = 0", "SITE = 2")
    rows = run(methods)
    assert len(rows) == 5
    assert rows.query("method == 'mine.first'").set_index("current")["leader_sites"].str[0].to_dict() == {
        False: "0",
        True: "2",
    }
    edit("helper.py", "% 5", "% 4")
    rows = run(methods)
    assert sorted(rows.query("not current")["method"]) == ["mine.first", "mine.second", "mine.second"]
    assert pipeline.summarize(rows, table="quality")["tasks"].tolist() == [1] * 7
    assert "mine" not in sys.modules


@pytest.mark.parametrize(
    "source",
    [
        "A = 1\ndef g(): return A\ndef f(): return g()",
        "def g(): return 1\ndef f(): return globals()['g']()",
        "T = {}\nT['a'] = 1\ndef f(): return T",
        "T = []\n@T.append\ndef g(): return 1\ndef f(): return T[0]()",
        "import functools\n@functools.lru_cache(1)\ndef f(): return 0",
    ],
)
def test_whatever_a_function_can_reach_is_part_of_its_version(mine, source):
    Path("m.py").write_text(source)
    before = capture("m.f").version
    edit("m.py", "1", "2")
    assert capture("m.f").version != before


def test_a_comment_a_docstring_or_the_layout_keeps_a_methods_rows_and_its_markets(mine):
    keys = "instance=mine.line", "instance.n=5", "solver.methods=[mine.second]", *TINY[2:], *QUIET, "cluster=inline"
    (before,) = pipeline.run_sweep(*keys)["task_id"]
    edit("mine.py", "shift=0):", 'shift = 0):  # A comment.\n    """A docstring."""')
    edit("mine.py", "seed, n):", "seed, n):\n    # Another.")
    edit("helper.py", "def pick", '"""Picks."""\n\ndef pick')
    assert pipeline.run_sweep(*keys)["task_id"].tolist() == [before]


def test_families_whose_labels_read_alike_keep_a_closing_table_each(mine):
    Path("m.py").write_text("import lfcore\ndef f(v):\n    return lfcore.Market([[0, len(repr(v))], [1, 0]])")
    assert mine.command("instance=m.f", "+instance.v=[1,1.0]", *TINY[2:], *QUIET, "cluster=inline") == 0
    assert mine.text.count("Leader's share of demand") == 2


def test_a_docstring_counts_for_a_function_that_reads_it(mine):
    Path("m.py").write_text('def f():\n    "1"\n    return [int(f.__doc__)]')
    before = capture("m.f").essence
    edit("m.py", "1", "2")
    assert capture("m.f").essence != before


def test_the_folder_keeps_the_source_and_a_repetition_with_other_source_says_so(mine):
    (version,) = run("solver.methods=[mine.second]")["method_version"]
    kept = Path(f"out/sources/mine.second-{version}")
    assert {path.name: path.read_text() for path in kept.iterdir()} == {
        f"{name}.txt": Path(name).read_text() for name in ("mine.py", "helper.py")
    }
    (record,) = Path("out/runs").iterdir()
    assert mine.command(f"grid={record}", "output=same") == 0
    assert "has changed" not in mine.text
    edit("helper.py", "% 5", "% 4")
    assert mine.command(f"grid={record}", "output=other") == 0
    assert f"mine.second has changed since the recorded run, whose folder has sources/{kept.name}" in mine.text


def test_only_methods_that_use_a_seed_are_repeated_and_run_0_keeps_its_id(mine):
    methods = "solver.methods=[auto,heuristic,mine.first,mine.second]", "grid.seeds=[1]"
    once, rows = run(*methods), run(*methods, "solver.runs=3")
    assert rows["method"].value_counts().to_dict() == {"auto": 1, "heuristic": 3, "mine.first": 1, "mine.second": 3}
    assert set(rows.query("run == 0")["task_id"]) == set(once["task_id"])
    assert rows.query("method == 'mine.second'").set_index("run")["leader_sites"].str[0].to_dict() == {
        0: "1",
        1: "2",
        2: "3",
    }


def test_each_run_of_our_heuristic_has_its_own_seed(mine, monkeypatch):
    seeds, solve = [], lfcore.solve_leader
    monkeypatch.setattr(lfcore, "solve_leader", lambda *args, **kw: seeds.append(kw["seed"]) or solve(*args, **kw))
    run("solver.methods=[heuristic]", "solver.runs=2", "grid.seeds=[7]")
    assert sorted(seeds) == [7, 8]


@pytest.mark.parametrize(
    ("key", "hint"), [("grid.seeds=[0,1,2]", "set solver.runs=3"), ("solver.runs=2", "and none does")]
)
def test_a_repetition_that_repeats_nothing_draws_a_hint(mine, key, hint):
    assert mine.run(key, "dry_run=true", instance=mine.towns()) == 0
    assert hint in mine.text


def test_a_late_answer_is_flagged_and_a_method_that_yields_is_ended_with_what_came_in_time(mine):
    limits = "solver.time_limit=0.05", "solver.grace=0.1"
    with pytest.warns(RuntimeWarning):
        rows = run("solver.methods=[mine.slow,mine.stuck,mine.endless,mine.stumbles]", *limits).set_index("method")
    assert rows.loc["mine.slow", "late"]
    assert (rows["late"] == (rows["best_seconds"] > 0.05)).all()
    assert sorted(rows.index) == ["mine.endless", "mine.slow", "mine.stuck"]
    for row in rows.itertuples():
        assert json.loads(row.trace) == [[row.best_seconds, row.value]]
    assert "KeyError: 'midway'" in mine.rows("failures")["message"].item()
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)


def test_a_followers_method_gets_the_tasks_seed(mine):
    rows = run("grid.problems=[follower]", "grid.placements=random", "grid.seeds=[1,3]", "solver.methods=mine.reply")
    assert rows.set_index("seed")["follower_sites"].str[0].to_dict() == {1: "1", 3: "3"}


def test_each_fault_of_a_method_is_one_failure_that_names_its_cause(mine):
    methods = "solver.methods=[mine.first,mine.spendthrift,mine.raises,mine.crashes,mine.hangs]"
    cluster = "cluster.workers=1", "cluster.dashboard=null", "solver.time_limit=0.1", "solver.grace=0.5"
    assert mine.command(*TINY, *QUIET, methods, *cluster) == 1
    assert mine.rows()["method"].tolist() == ["mine.first"]
    failures = mine.rows("failures").set_index("method").sort_index()
    assert failures["cause"].tolist() == ["crash", "overrun", "error", "error"]
    assert "budget is 30" in failures.loc["mine.spendthrift", "message"]
    assert "ZeroDivisionError" in failures.loc["mine.raises", "message"]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["solver.methods=[absent.f]"], "there is no absent.py"),
        (["solver.methods=[mine.frist]"], "it has first, second"),
        (["solver.methods=[{_target_:mine.second,shfit:1}]"], "its own arguments are seed, shift"),
        (["solver.methods=[auto,mine.reply]"], "add follower to grid.problems"),
        (["solver.methods=[__main__.f]"], "writefile"),
        (["instance=mine.line"], "missing a required argument: 'n'"),
        (["instance=mine.line", "+instance.m=3"], r"did you mean instance\.n"),
        (["instance=mine.unseeded"], "two markets for the same arguments"),
        (["instance=mine.raises"], r"ZeroDivisionError.*mine\.py, line"),
        (["--nonsense"], "unrecognized"),
    ],
)
def test_bad_input_raises_before_anything_is_written(mine, overrides, message):
    with pytest.raises(InputError, match=message):
        pipeline.run_sweep("+grid=small", "grid.problems=[leader]", *QUIET, *overrides)
    assert not mine.output.exists()


def test_the_example_is_reported_without_its_code_and_with_true_distances(sweep):
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    rows = pipeline.run_sweep("grid=study.yaml", "instance.n=8", "grid.leader_budgets=45", "cluster=inline", *QUIET)
    Path("mine.py").unlink()
    assert write_report("out") == 0
    assert "mine.greedy (alpha 0.1)" in Path("out/report/index.html").read_text(encoding="utf-8")
    assert pipeline.load_solution("out", rows["task_id"][0]).market.n_clients == 8

    share = rows.assign(share=rows["follower_demand"] / rows["total_demand"]).fillna({"method_params": "auto"})
    share = share.pivot(index="seed", columns="method_params", values="share")
    quality = pipeline.summarize(rows, table="quality").dropna(subset="method_params").set_index("method_params")
    excess = share[quality.index].sub(share["auto"], axis=0)
    assert excess.to_numpy().max() > 0
    assert quality["distance_mean"].tolist() == pytest.approx(excess.mean().tolist())
    assert quality["reached"].tolist() == (excess == 0).sum().tolist()


def test_the_example_study_gives_every_table_and_figure_of_a_paper(sweep):
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    small = "instance=uniform", "instance.n_clients=10", "grid.seeds=[0,1]", "solver.runs=2"
    rows = pipeline.run_sweep("grid=heuristics.yaml", *small, "cluster=inline", "output=out")
    table = pipeline.summarize(rows, table="instances")
    assert table.groupby("method")["runs"].sum().tolist() == [4, 8, 8, 8]
    assert (table["best"] >= table["reference_value"]).all()
    assert max(len(json.loads(trace)) for trace in rows.query("method == 'mine.swaps'")["trace"]) > 1
    figures = {path.stem for path in Path("out/report/figures").iterdir()}
    assert {"quality_profile_1", "time_to_target_1"} <= figures
    assert "performance_profile_1" not in figures
    Path("mine.py").unlink()
    assert verify("out") == 0
    if shutil.which("pdflatex"):
        inputs = "".join(rf"\input{{{path.as_posix()}}}\par" for path in Path("out/report/tables").glob("*.tex"))
        preamble = r"\documentclass{article}\usepackage{booktabs,longtable}"
        Path("paper.tex").write_text(rf"{preamble}\begin{{document}}{inputs}\end{{document}}")
        subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, stdin=subprocess.DEVNULL)


def test_a_sweep_runs_from_a_thread_beside_the_callers_hydra_and_on_the_callers_client(mine):
    def state():
        loggers = [logging.getLogger(name) for name in ("", "distributed", "distributed.worker", "asyncio", "tornado")]
        return [(each.level, each.handlers[:]) for each in loggers], signal.getsignal(signal.SIGINT)

    options = {"processes": False, "n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with Client(host="127.0.0.1", protocol="tcp", **options) as client, ThreadPoolExecutor(1) as thread:
        with hydra.initialize_config_dir(str(mine.folder), version_base="1.3"):
            before = state(), GlobalHydra.instance().hydra
            own = "instance=mine.line", "instance.n=4", "solver.methods=[mine.second]", *TINY[2:], *QUIET
            rows = thread.submit(pipeline.run_sweep, *own, client=client).result()
            assert (state(), GlobalHydra.instance().hydra) == before
        assert rows[["instance", "seed", "follower_demand"]].to_numpy().tolist() == [["mine.line", 0, 3]]
        assert client.submit(abs, -1).result() == 1


def test_the_example_notebook_runs_in_a_real_kernel(sweep):
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    notebook = nbformat.read("compare.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300).execute()
    assert len(pipeline.load_results("outputs/study")) == 72
    assert "by mine.greedy" in notebook.cells[-1].outputs[-1].text
