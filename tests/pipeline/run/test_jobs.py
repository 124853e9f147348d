"""Slurm and PBS: the job scripts, and sweeps through a mock queue that really runs them."""

import os
import signal
import sys

import pytest

from pipeline.config.arguments import parse
from pipeline.config.compose import load_config
from pipeline.run.clusters import jobs
from tests.pipeline.harness import PLANTED, is_running, wait_for

ON_LOOPBACK = "cluster.interface=lo", "cluster.workers=1"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="job queues, and the interface lo, are Linux's")


@pytest.fixture
def spool(sweep, monkeypatch):
    folder = sweep.folder / "spool"
    folder.mkdir()
    for command in ("sbatch", "squeue", "scancel", "qsub", "qselect", "qdel"):
        (folder / command).write_text(
            f'#!/bin/sh\nexec "{sys.executable}" "{PLANTED}/mock_queue.py" "{folder}" {command} "$@"\n'
        )
        (folder / command).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
    yield folder
    for job in filter(is_running, job_ids(folder)):
        os.killpg(job, signal.SIGKILL)


def job_ids(spool):
    return [int(path.stem) for path in spool.glob("*.job")]


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        (
            "slurm",
            ["#SBATCH -p long", "#SBATCH -A lab", "#SBATCH --cpus-per-task=4", "#SBATCH --mem=8G", "-t 02:00:00"],
        ),
        ("pbs", ["#PBS -q long", "#PBS -A lab", "ncpus=4:mem=8192MB", "#PBS -l walltime=02:00:00", "#PBS -V"]),
    ],
)
def test_a_job_script_asks_for_what_the_config_says(kind, lines):
    keys = ["cores=4", "memory=2GiB", "queue=long", "account=lab", "walltime=02:00:00", "prologue=[module load python]"]
    cluster = load_config(parse([f"cluster={kind}", *(f"cluster.{key}" for key in keys)])).cluster
    script = jobs.new_job(cluster, "tls://127.0.0.1:1", "job0", None).job_script()
    for line in [*lines, "module load python", "--nthreads 1", "--nworkers 4", "--protocol tls", "NUMBA_CACHE_DIR"]:
        assert line in script


def test_a_job_lost_to_its_wall_time_is_replaced_and_none_outlives_the_sweep(sweep, spool):
    sweep.plant({"4": 2})
    driver = sweep.start(*ON_LOOPBACK, cluster="slurm")
    wait_for(lambda: sweep.events("solve 4"))
    os.killpg(job_ids(spool)[0], signal.SIGKILL)
    assert sweep.finish(driver) == 0, sweep.text
    assert sweep.budgets() == [1, 2, 3, 4, 5, 6]
    assert len(job_ids(spool)) == 2
    wait_for(lambda: not any(map(is_running, job_ids(spool) + sweep.events("solve"))))


def test_jobs_that_never_connect_stop_the_sweep(sweep, spool, monkeypatch):
    monkeypatch.setattr(jobs, "_FIRST_POLL_SECONDS", 0.1)
    assert sweep.run(*ON_LOOPBACK, "cluster.prologue=[exit 1]", cluster="pbs") == 1
    assert "3 jobs in a row ended before their workers connected" in sweep.text


def test_a_job_that_the_queue_refuses_is_explained(sweep, spool):
    assert sweep.run(*ON_LOOPBACK, "cluster.queue=no-such-queue", cluster="slurm") == 2
    assert "The queue refused the job: error: invalid partition" in sweep.text


def test_a_machine_without_the_queue_is_refused(sweep, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert sweep.run(cluster="pbs") == 2
    assert "needs qsub" in sweep.text
