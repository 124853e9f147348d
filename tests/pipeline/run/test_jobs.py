"""Slurm and PBS: the job scripts, and sweeps through a mock queue that really runs them."""

import json
import os
import signal
import subprocess
import sys

import pytest

from lfcore import InputError
from pipeline.config.arguments import parse
from pipeline.config.compose import load_config
from pipeline.config.sections import Cluster
from pipeline.run.clusters import jobs, scripts
from tests.pipeline.harness import PLANTED, ROOT, is_running, wait_for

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
    script = scripts.new_job(cluster, "tls://127.0.0.1:1", "job0", None).job_script()
    for line in [*lines, "module load python", "--nthreads 1", "--nworkers 4", "--protocol tls"]:
        assert line in script


SITE = """
jobqueue:
  slurm:
    cores: 8
    memory: 16GiB
    job-mem: 15G
    walltime: 12:00:00
    death-timeout: 300
    job-script-prologue: ['export A=${SCRATCH}']
    job-extra-directives: [--qos=site]
    worker-extra-args: [--lifetime, 11h]
  pbs:
    resource-spec: select=1:ncpus=1:mem=4GB:arch=zen
"""
PRINT_SCRIPTS = """
import json, sys
from pipeline.config.arguments import parse
from pipeline.config.compose import load_config
from pipeline.run.clusters.scripts import new_job
clusters = [load_config(parse(keys.split())).cluster for keys in sys.argv[1:]]
print(json.dumps([new_job(cluster, "tls://127.0.0.1:1", "job0", None).job_script() for cluster in clusters]))
"""


def test_the_sites_file_beats_our_defaults_and_the_users_keys_beat_both(tmp_path):
    (tmp_path / "jobqueue.yaml").write_text(SITE)
    own = "cluster=slurm cluster.cores=1 cluster.walltime=01:00:00 cluster.prologue=[mine] cluster.directives=[]"
    command = [sys.executable, "-c", PRINT_SCRIPTS, "cluster=slurm", own, "cluster=pbs cluster.cores=2"]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | {"DASK_CONFIG": str(tmp_path)})
    site, user, pbs = json.loads(printed)
    for line in ("task=8", "--mem=15G", "-t 12:00:00", "export A=${SCRATCH}", "#SBATCH --qos=site"):
        assert line in site
        assert line not in user
    for line in ("task=1", "--mem=2G", "-t 01:00:00", "\nmine\n"):
        assert line in user
    for line in ("--death-timeout 300", "--lifetime 11h", "--no-dashboard", "--export=ALL", "REQUIRE_ENCRYPTION"):
        assert line in site
        assert line in user
    assert "select=1:ncpus=2:mem=7630MB:arch=zen" in pbs
    assert "walltime=01:00:00" in pbs


def test_a_wall_time_that_may_be_in_seconds_is_not_given_to_slurm_as_minutes():
    with pytest.raises(InputError, match=r'30\.0 days.*"12:00:00"'):
        scripts.new_job(Cluster("slurm", memory="1GB", walltime="43200"), "", "job0", None)
    assert "-t 90\n" in scripts.new_job(Cluster("slurm", memory="1GB", walltime="90"), "", "job0", None).job_script()


@pytest.mark.parametrize(("kind", "name"), [("slurm", '100%% mine/leader-follower-%J.err"'), ("pbs", '100% mine/"')])
def test_a_log_path_is_quoted(tmp_path, kind, name):
    job = scripts.new_job(Cluster(kind, memory="1GB"), "", "job0", tmp_path / "100% mine")
    assert f' -e "{tmp_path}/{name}\n' in job.job_script()


def test_with_one_task_left_one_job_is_held(sweep, spool):
    sweep.plant({"1": "hang"})
    sweep.start("cluster.interface=lo", "cluster.workers=2", "grid.placements=[random]", cluster="slurm", tasks=3)
    wait_for(lambda: len(sweep.rows()) == 2 and sum(map(is_running, job_ids(spool))) == 1)
    (solver,) = wait_for(lambda: sweep.events("solve 1"))
    assert is_running(solver)
    assert len(job_ids(spool)) == 2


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
