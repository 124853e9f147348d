"""Slurm and PBS: the job scripts, and sweeps through a mock queue that really runs them."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Security

from lfcore import InputError
from pipeline.config.arguments import parse
from pipeline.config.compose import load_configs
from pipeline.config.sections import Cluster
from pipeline.run.clusters import jobs, scripts
from pipeline.run.clusters.commands import Queue
from tests.pipeline.harness import PLANTED, ROOT, is_running, wait_for

ON_LOOPBACK = "cluster.interface=lo", "cluster.workers=1"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="job queues, and the interface lo, are Linux's"),
]


@pytest.fixture
def spool(sweep, monkeypatch):
    folder = sweep.folder / "spool"
    folder.mkdir()
    for command in ("sbatch", "squeue", "scancel", "qsub", "qstat", "qdel"):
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


def calls(spool, command):
    return (spool / "calls").read_text().split().count(command) if (spool / "calls").exists() else 0


def assert_all_end(spool):
    wait_for(lambda: not any(map(is_running, job_ids(spool))), seconds=20)


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        (
            "slurm",
            ["#SBATCH -p long", "#SBATCH -A lab", "#SBATCH --cpus-per-task=4", "#SBATCH --mem=8G", "-t 02:00:00"],
        ),
        ("pbs", ["#PBS -q long", "#PBS -A lab", "ncpus=4:mem=8192MB", "#PBS -l walltime=02:00:00"]),
    ],
)
def test_a_job_script_asks_for_what_the_config_says(kind, lines):
    keys = ["cores=4", "memory=2GiB", "queue=long", "account=lab", "walltime=02:00:00", "prologue=[module load python]"]
    cluster = load_configs(parse([f"cluster={kind}", *(f"cluster.{key}" for key in keys)]))[0].cluster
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
from pipeline.config.compose import load_configs
from pipeline.run.clusters.scripts import new_job
clusters = [load_configs(parse(keys.split()))[0].cluster for keys in sys.argv[1:]]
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
    for line in ("--death-timeout 300", "--lifetime 11h", "--no-dashboard", "--export=ALL"):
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
    assert "#SBATCH -p no-such-queue" in sweep.text
    assert "PRIVATE KEY" not in sweep.text


def test_on_pbs_the_key_and_the_drivers_environment_reach_the_job_and_no_other_user(sweep, spool, monkeypatch):
    monkeypatch.setenv("TOKEN", "it's a\n$secret")
    monkeypatch.setenv("PBS_JOBID", "the driver's")
    assert sweep.run(*ON_LOOPBACK, "cluster.prologue=[printenv TOKEN PBS_JOBID > seen]", cluster="pbs") == 0
    assert (spool / "seen").read_text() == f"{os.environ['TOKEN']}\nown\n"
    (job,) = job_ids(spool)
    assert "PRIVATE KEY" in (spool / f"{job}.job").read_text()
    assert (spool / f"{job}.public").read_text() == repr({"PATH": os.defpath})
    assert not any("PRIVATE KEY" in value for value in os.environ.values())


def test_the_keys_follow_the_directives_that_a_prologue_begins_with():
    cluster = Cluster("slurm", memory="1GB", prologue=["#SBATCH --qos=long", "module load python"])
    script = scripts.private_script(scripts.new_job(cluster, "", "job0", None), cluster, Security.temporary())
    assert (
        script.index("--qos=long") < script.index("\nexport") < script.index("ENCRYPTION=True") < script.index("module")
    )


@pytest.mark.parametrize("place", ["-p hidden", "--clusters=far"])
def test_a_job_that_plain_squeue_omits_is_seen_and_cancelled(spool, monkeypatch, place):
    monkeypatch.setenv("SQUEUE_PARTITION", "other")
    queue = Queue("slurm", pytest.fail)
    first, second = (queue.submit(f"#SBATCH {place}") for _ in range(2))
    assert queue.ended([first, second]) == set()
    queue.cancel([first])
    wait_for(lambda: queue.ended([first, second]) == queue.ended([first]) == {first}, seconds=20)
    queue.close()
    assert_all_end(spool)


@pytest.mark.parametrize(("kind", "listing", "cancelling"), [("slurm", "squeue", "scancel"), ("pbs", "qstat", "qdel")])
def test_a_queue_that_is_down_loses_no_job_and_the_user_learns_what_to_cancel(spool, kind, listing, cancelling):
    said = []
    queue = Queue(kind, said.append)
    job = queue.submit("sleep 600")
    assert queue.ended([job]) == set()
    for command in (listing, cancelling):
        (spool / f"{command}.down").touch()
    assert queue.ended([job]) == set()
    queue.cancel([job])
    queue.close()
    (message,) = said
    assert message.endswith(f"Unable to contact the controller): run {cancelling} {job.id}")


def test_a_job_whose_id_comes_after_the_end_is_cancelled(spool):
    (spool / "sbatch.slow").touch()
    queue = Queue("slurm", pytest.fail)
    with ThreadPoolExecutor() as threads:
        threads.submit(queue.submit, "sleep 600")
        wait_for(lambda: job_ids(spool))
        queue.close()
        (spool / "sbatch.slow").unlink()
    assert_all_end(spool)


def test_jobs_that_were_taken_for_ended_are_cancelled_all_the_same(sweep, spool, monkeypatch):
    monkeypatch.setattr(jobs, "_FIRST_POLL_SECONDS", 0.1)
    (spool / "squeue.blind").touch()
    assert sweep.run(*ON_LOOPBACK, "cluster.queue=hidden", cluster="slurm") == 1
    assert len(job_ids(spool)) == 3
    assert_all_end(spool)


def test_a_waiting_job_is_kept_until_the_run_ends_even_by_a_second_ctrl_c(sweep, spool):
    driver = sweep.start(*ON_LOOPBACK, "cluster.queue=hidden", cluster="slurm")
    wait_for(lambda: calls(spool, "squeue") >= 2)
    assert calls(spool, "sbatch") == 1
    # Two signals of one number may arrive as one, and Python handles those that wait in the order of their numbers.
    os.killpg(driver.pid, signal.SIGHUP)
    os.killpg(driver.pid, signal.SIGINT)
    assert sweep.finish(driver) == 130
    assert "Traceback" not in sweep.text
    assert_all_end(spool)


def test_a_machine_without_the_queue_is_refused(sweep, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert sweep.run(cluster="pbs") == 2
    assert "needs qsub" in sweep.text
