"""Faults on the local cluster, with real processes."""

import os
import resource
import signal

import psutil
import pytest

from pipeline.store.folder import read_runs
from tests.pipeline.harness import is_running, wait_for

pytestmark = pytest.mark.slow


def test_each_bad_task_is_one_failure_with_its_cause_and_a_rerun_tries_it_again(sweep):
    sweep.plant({"12": "raise", "17": "segfault", "23": "hog", "29": "hang"})
    extra = "solver.time_limit=2", "solver.grace=1", "cluster.memory=400MB"
    assert sweep.run(*extra, cluster="local", tasks=60) == 1
    failures = sweep.rows("failures").set_index("follower_budget")
    assert failures.cause.to_dict() == {12: "error", 17: "crash", 23: "memory", 29: "overrun"}
    assert "ZeroDivisionError: planted" in failures.traceback[12]
    assert "faulty_solve" in failures.traceback[17]
    assert all(message in sweep.text for message in failures.message)
    assert sweep.budgets() == [budget for budget in range(1, 61) if budget not in failures.index]
    assert len(sweep.events("solve")) == 62, "only the crash and the memory hog run twice"
    assert not any(map(is_running, sweep.events("solve")))

    assert sweep.run(*extra[:1], tasks=60) == 0
    assert "4 to run (4 failed before)" in sweep.text
    assert sweep.budgets() == list(range(1, 61))


def test_the_memory_of_a_solvers_children_counts_under_any_method(sweep):
    sweep.plant({"1": "start_hog"})
    assert sweep.run("cluster.memory=400MB", cluster="local", tasks=1) == 1
    assert sweep.rows("failures").cause.tolist() == ["memory"]


def test_a_sweep_in_which_everything_fails_stops_early(sweep):
    sweep.plant({"*": "raise"})
    assert sweep.run(cluster="local", tasks=5000) == 1
    assert "none has succeeded" in sweep.text
    assert 20 <= len(sweep.rows("failures")) < 1000


def test_a_killed_driver_loses_no_finished_solve_leaves_no_process_and_blocks_nobody(sweep):
    # The task that hangs has finished tasks before it in its batch, and unstarted ones after it.
    sweep.plant({"40": "hang"})
    driver = sweep.start(cluster="local", tasks=200)
    wait_for(lambda: len(sweep.rows()) == 199)
    family = psutil.Process(driver.pid).children(recursive=True)
    assert {process.pid for process in family} >= set(sweep.events("solve"))
    listening = [link.laddr.ip for link in psutil.Process(driver.pid).net_connections() if link.status == "LISTEN"]
    assert set(listening) == {"127.0.0.1"}

    assert sweep.run(tasks=200) == 2
    assert f"Another sweep is writing to {sweep.output} (process {driver.pid} on" in sweep.text

    driver.kill()
    wait_for(lambda: not any(is_running(process.pid) for process in family))
    assert sweep.run(tasks=200) == 0
    assert "199 done, 1 to run" in sweep.text
    assert sweep.budgets() == list(range(1, 201))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_stores_what_is_done_and_says_how_to_resume(sweep, number):
    sweep.plant({"30": "hang"})
    driver = sweep.start("cluster.workers=1", cluster="local", tasks=200)
    wait_for(lambda: sweep.events("solve 30"))
    os.killpg(driver.pid, number)
    assert sweep.finish(driver) == 130
    assert "To resume: python -m pipeline instance=uniform" in sweep.text
    assert "Traceback" not in sweep.text
    assert len(sweep.rows()) == len(sweep.events("solve")) - 1
    assert sweep.rows("failures").empty
    assert read_runs(sweep.output)[0]["outcome"] == "interrupted"
    assert not any(map(is_running, sweep.events("solve")))


def test_the_task_of_a_killed_solver_runs_again(sweep):
    sweep.plant({"3": 2})
    driver = sweep.start("cluster.workers=1", "cluster.dashboard=127.0.0.1:0", cluster="local")
    os.kill(wait_for(lambda: sweep.events("solve 3"))[0], signal.SIGKILL)
    assert sweep.finish(driver) == 0
    assert len(sweep.events("solve 3")) == 2
    assert sweep.budgets() == [1, 2, 3, 4, 5, 6]
    assert "Dashboard: http://127.0.0.1:" in sweep.text


def test_a_solver_process_killed_from_outside_takes_its_external_solver_along(sweep):
    sweep.plant({"1": "start_program"})
    driver = sweep.start(cluster="local", tasks=1)
    (solver,) = wait_for(lambda: sweep.events("program"))
    (program,) = psutil.Process(solver).children()
    os.kill(solver, signal.SIGKILL)
    wait_for(lambda: not is_running(program.pid))
    assert driver.poll() is None


def test_a_full_disk_gives_a_clear_message_and_loses_nothing_stored(sweep):
    sweep.run(tasks=3)

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (25_000, 25_000))

    assert sweep.finish(sweep.start("cluster.workers=1", cluster="local", tasks=600, limits=fill_the_disk)) == 1
    assert "Cannot write to" in sweep.text
    assert "Traceback" not in sweep.text
    assert sweep.events("solve")
    assert sweep.budgets()[:3] == [1, 2, 3]
    assert not list(sweep.output.rglob("*.writing"))
    assert sweep.run(tasks=600) == 0
    assert sweep.budgets() == list(range(1, 601))


def test_a_generated_market_is_built_once_for_all_its_tasks(sweep):
    assert sweep.run("cluster.workers=1", "grid.seeds=[0,1]", cluster="local", tasks=50) == 0
    assert len(sweep.events("generate")) == 2
