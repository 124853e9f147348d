"""A folder that is read, locked or merged by others."""

import errno
import json
import os
import shutil
import socket
import subprocess
import sys
import threading

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lfcore import InputError
from lfcore.generators import generate
from pipeline import load_results
from pipeline.report import write_report
from pipeline.store import atomic, lock, rows, writing
from pipeline.store.folder import Folder, files_in, load_market
from pipeline.store.lock import locked, report_locked
from pipeline.store.repeats import redundant
from pipeline.store.schema import RESULTS


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path)
    writing.prepare(folder)
    return folder


def test_no_file_changes_under_a_reader_and_each_row_is_found_once(folder, monkeypatch):
    monkeypatch.setattr(rows, "_FLUSH_SECONDS", 0.001)
    monkeypatch.setattr(rows, "_PROMPT_FILES", 3)
    monkeypatch.setattr(rows, "_FILES_PER_DOUBLING", 1)
    writer = rows.Writer(folder, "run")
    assert list(pd.read_parquet(folder.results)) == RESULTS.names

    def write():
        for number in range(100):
            writer.results.pending.append({"task_id": f"{number:03}"})
            threading.Event().wait(0.005)
        writer.close()

    thread, seen = threading.Thread(target=write), {}
    thread.start()
    while thread.is_alive():
        for path in folder.results.iterdir():
            assert path.suffix == ".parquet"
            assert seen.setdefault(path, path.read_bytes()) == path.read_bytes()
        stored = writer.results.stored
        assert pd.read_parquet(folder.results).task_id.is_unique
        assert len(load_results(folder.path)) >= stored
    assert len(pd.read_parquet(folder.results)) == 100
    assert len(files_in(folder.results)) < 25


def test_a_week_of_steady_rows_makes_files_in_the_hundreds():
    files = seconds = 0
    while seconds < 7 * 86400:
        files += 1
        seconds += max(1, rows.pause_after(files))
    assert files < 800


def test_rows_that_a_killed_driver_had_not_moved_are_read_and_not_solved_again(sweep):
    sweep.run(tasks=3)
    last = files_in(sweep.output / "results")[-1]
    last.rename(sweep.output / "incoming" / "results" / last.name)
    assert len(load_results(sweep.output)) == 3
    assert sweep.run(tasks=3) == 0
    assert "3 done, 0 to run" in sweep.text
    assert sweep.budgets() == [1, 2, 3]


def test_a_rename_that_a_reader_blocks_is_tried_again(tmp_path, monkeypatch):
    refusals, replace = [errno.EACCES, errno.EBUSY], os.replace

    def blocked(source, target):
        if refusals:
            raise OSError(refusals.pop(), "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", blocked)
    atomic.write_json(tmp_path / "file", 1)
    assert (refusals, (tmp_path / "file").read_text()) == ([], "1\n")


@pytest.fixture(params=[errno.ENOLCK, errno.ENOSYS, 524, errno.EOPNOTSUPP])
def no_flock(request, monkeypatch):
    def flock(*arguments):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr("fcntl.flock", flock)


def test_without_flock_a_sweep_runs_and_a_second_is_refused(sweep, no_flock):
    with locked(Folder(sweep.output)):
        assert sweep.run() == 2
        assert f"process {os.getpid()} on" in sweep.text
    assert sweep.run() == 0
    assert len(sweep.rows()) == 6


DIE_HOLDING_BOTH = """
import errno, fcntl, os, pathlib, socket, sys
from pipeline.store.folder import Folder
from pipeline.store.lock import locked, report_locked

def flock(*arguments):
    raise OSError(errno.ENOSYS, "no flock")

fcntl.flock, socket.gethostname, folder = flock, lambda: "login2", Folder(pathlib.Path(sys.argv[1]))
with locked(folder), report_locked(folder):
    os._exit(0)
"""


@pytest.mark.parametrize("no_flock", [errno.ENOSYS], indirect=True)
def test_without_flock_a_writer_killed_on_another_node_blocks_only_for_a_while(sweep, no_flock, monkeypatch):
    sweep.run(tasks=2)
    subprocess.run([sys.executable, "-c", DIE_HOLDING_BOTH, sweep.output], check=True)
    assert sweep.run(tasks=3) == 2
    monkeypatch.setattr(lock, "_REPORT_WAIT_SECONDS", 0)
    with pytest.raises(InputError, match=r"Another report is being written .* on login2"):
        write_report(sweep.output)
    monkeypatch.setattr(lock, "_STALE_SECONDS", 0)
    assert sweep.run("report=true", tasks=3) == 0
    assert (sweep.output / "report" / "index.html").exists()


def test_without_flock_the_lock_files_of_a_folder_from_elsewhere_block_nobody(folder, no_flock):
    folder.report.mkdir(exist_ok=True)
    for place in (folder.path, folder.report):
        (place / ".lock").touch()
    with locked(folder), report_locked(folder):
        pass
    assert not list(folder.path.rglob(".claim-*"))


def test_a_report_waits_for_the_one_that_is_being_written(folder, monkeypatch, capsys):
    first = report_locked(folder)
    first.__enter__()
    monkeypatch.setattr(lock.time, "sleep", lambda seconds: first.__exit__(None, None, None))
    with report_locked(folder):
        assert f"(process {os.getpid()} on {socket.gethostname()}). Waiting" in capsys.readouterr().err


def test_a_killed_drivers_claim_ends_at_once_on_its_host_and_in_time_elsewhere(folder):
    with subprocess.Popen(["true"]) as dead:
        pass
    claim = folder.path / ".claim-0.json"
    claim.write_text(json.dumps({"host": socket.gethostname(), "pid": dead.pid, "has_lock": False}))
    with locked(folder):
        assert not claim.exists()
    claim.write_text(json.dumps({"host": "elsewhere", "pid": dead.pid, "has_lock": False}))
    with pytest.raises(InputError, match="on elsewhere"), locked(folder):
        pass
    os.utime(claim, (0, 0))
    with locked(folder):
        assert not claim.exists()


@pytest.fixture
def merged(sweep):
    """Two folders with the budgets 3 and 4 in common, copied together."""
    sweep.run("grid.follower_budgets=[3,4,5]")
    other = sweep.output.rename(sweep.folder / "other")
    sweep.run(tasks=4)
    shutil.copytree(other, sweep.output, dirs_exist_ok=True)
    assert sweep.budgets() == [1, 2, 3, 3, 4, 4, 5]


def test_equal_tasks_that_agree_count_once_and_the_next_run_sets_the_repeats_aside(sweep, merged):
    assert sorted(load_results(sweep.output).follower_budget) == [1, 2, 3, 4, 5]
    assert write_report(sweep.output) == 0
    assert sweep.run(tasks=5) == 0
    assert (sweep.budgets(), sweep.budgets("repeated")) == ([1, 2, 3, 4, 5], [3, 4])


def test_equal_tasks_that_disagree_are_all_kept(sweep, merged):
    path = files_in(sweep.output / "results")[-1]
    table = pq.read_table(path)
    for name in ("lower_bound", "upper_bound"):
        table = table.set_column(table.column_names.index(name), name, pa.repeat(17.5, table.num_rows))
    pq.write_table(table, path)
    sweep.run(tasks=5)
    assert len(load_results(sweep.output)) == len(sweep.rows()) == 7


def test_of_rows_that_agree_the_tightest_is_kept():
    bounds = {"lower_bound": [1.0, 2.0, 0.0], "upper_bound": [4.0, 2.0, 4.0], "gap": [0.75, 0.0, 1.0]}
    table = pa.table({"task_id": ["a", "a", "b"], "total_demand": [9.0] * 3, **bounds})
    assert redundant(table).tolist() == [True, False, False]


def test_a_resumed_sweep_whose_numpy_generates_another_market_adds_no_row_of_it(sweep, monkeypatch):
    sweep.run(tasks=2)
    for module in ("pipeline.run.solver.solving", "pipeline.run.driver.markets", "pipeline.store.folder"):
        monkeypatch.setattr(f"{module}.generate", lambda **recipe: generate(**recipe | {"seed": 99}))
    assert sweep.run(tasks=3) == 1
    assert "generates another market" in sweep.text
    assert sweep.budgets() == [1, 2]
    with pytest.raises(InputError, match="generates another market"):
        load_market(sweep.output, sweep.rows().instance_id[0])
