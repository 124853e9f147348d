"""`cluster=allocation`, with an `srun` that starts its one task here."""

import os

import pytest

pytestmark = pytest.mark.slow

SRUN = """#!/bin/sh
echo "$@" > srun.arguments
while [ "${1#--}" != "$1" ]; do shift; done
exec "$@"
"""
KEYS = "cluster.dashboard=null", "cluster.host=127.0.0.1"


@pytest.fixture
def srun(sweep, monkeypatch):
    path = sweep.folder / "srun"
    path.write_text(SRUN)
    path.chmod(0o700)
    monkeypatch.setenv("PATH", f"{sweep.folder}:{os.environ['PATH']}")
    monkeypatch.setenv("SLURM_JOB_NUM_NODES", "3")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
    return path


def test_every_node_is_asked_for_a_worker_whose_keys_are_on_no_command_line(sweep, srun):
    assert sweep.run(*KEYS, cluster="allocation") == 0
    assert sweep.budgets() == [1, 2, 3, 4, 5, 6]
    arguments = (sweep.folder / "srun.arguments").read_text()
    assert "--nodes=3 --ntasks=3" in arguments
    assert "tls://127.0.0.1:" in arguments
    assert "BEGIN" not in arguments


def test_a_step_that_fails_stops_the_sweep_and_points_to_its_log(sweep, srun):
    srun.write_text("#!/bin/sh\necho no such partition; exit 7")
    assert sweep.run(*KEYS, cluster="allocation") == 1
    (log,) = (sweep.output / "logs").iterdir()
    assert f"srun ended with status 7, and with it the workers: see {log}" in sweep.text
    assert "no such partition" in log.read_text()


def test_outside_a_job_it_is_refused_before_anything_is_written(sweep, srun, monkeypatch):
    monkeypatch.delenv("SLURM_JOB_NUM_NODES")
    assert sweep.run(*KEYS, cluster="allocation") == 2
    assert "use sbatch or salloc" in sweep.text
    assert not sweep.output.exists()
