"""Sweeps through a real `dask scheduler` and `dask worker`, over TLS on loopback."""

import json
import os
import shutil
import signal
import socket

import numpy as np
import pytest
from distributed import Client, Security

from pipeline.store.folder import read_runs
from tests.pipeline.harness import PLANTED, ROOT, is_running, wait_for

pytestmark = pytest.mark.slow

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class TlsCluster:
    def __init__(self, sweep):
        self._sweep, self._folders = sweep, 0
        keys = Security.temporary()
        cert, key, contact = (sweep.folder / name for name in ("cert.pem", "key.pem", "scheduler.json"))
        cert.write_text(keys.tls_client_cert)
        key.write_text(keys.tls_client_key)
        self._tls = "--protocol", "tls", "--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key
        self.scheduler = self._spawn("scheduler", "--port", "0", "--scheduler-file", contact)
        self._address = json.loads(wait_for(lambda: contact.exists() and contact.read_text()))["address"]
        self.client = lambda: Client(self._address, security=keys, set_as_default=False)
        self.keys = [f"cluster.address={self._address}", f"cluster.tls_ca_file={cert}"]
        self.keys += [f"cluster.tls_cert={cert}", f"cluster.tls_key={key}"]

    def add_worker(self, nanny=False, **options):
        return self._spawn("worker", self._address, "--nthreads", "1", "--nanny" if nanny else "--no-nanny", **options)

    def _spawn(self, *arguments, **options):
        self._folders += 1
        elsewhere = self._sweep.folder / f"node{self._folders}"
        elsewhere.mkdir()
        with (elsewhere / "log").open("w") as log:
            return self._sweep.spawn("dask", *arguments, *self._tls, *LOOPBACK, cwd=elsewhere, stdout=log, **options)


@pytest.fixture
def cluster(sweep):
    return TlsCluster(sweep)


def test_two_workers_in_other_folders_get_the_market_once_and_one_may_be_killed(sweep, cluster):
    sweep.plant({"*": 0.02})
    workers = [cluster.add_worker(), cluster.add_worker()]
    driver = sweep.start(*cluster.keys, cluster="address", tasks=400, instance=sweep.towns())
    solvers = wait_for(lambda: len(set(sweep.events("solve"))) == 2 and set(sweep.events("solve")))
    workers[0].kill()
    assert sweep.finish(driver) == 0, sweep.text
    assert "Lost the worker" in sweep.text
    assert sweep.budgets() == list(range(1, 401))
    assert sorted(sweep.events("unpack")) == sorted(solvers)
    wait_for(lambda: not any(map(is_running, solvers)))


def test_a_task_that_kills_its_dask_worker_is_one_failure(sweep, cluster):
    sweep.plant({"9": "kill_worker"})
    cluster.add_worker(nanny=True)
    assert sweep.run(*cluster.keys, cluster="address", tasks=30) == 1
    assert "1 task failed" in sweep.text
    assert sweep.budgets("failures") == [9]
    assert sweep.budgets() == [budget for budget in range(1, 31) if budget != 9]


def test_a_worker_of_another_version_is_refused(sweep, cluster):
    other = sweep.folder / "other"
    for package in ("lfcore", "pipeline"):
        shutil.copytree(ROOT / package, other / package)
    with (other / "lfcore" / "tolerance.py").open("a") as source:
        source.write("TOLERANCE = 0.1\n")
    cluster.add_worker(env=os.environ | {"PYTHONPATH": f"{PLANTED}:{other}"})
    assert sweep.run(*cluster.keys, cluster="address") == 2
    assert "it runs another version of leader-follower" in sweep.text
    assert not sweep.events("solve")


def test_an_empty_cluster_is_asked_to_grow_and_a_worker_with_another_numpy_gets_the_drivers_market(sweep, cluster):
    driver = sweep.start(*cluster.keys, "grid.placements=[random]", cluster="address", tasks=30)
    with cluster.client() as client:
        wait_for(lambda: client.sync(client.scheduler.adaptive_target) > 1)
        cluster.add_worker(env=os.environ | {"PLANTED_OTHER_NUMPY": "1"})
        assert sweep.finish(driver) == 0, sweep.text
        wait_for(lambda: client.sync(client.scheduler.adaptive_target) == 0)
    ((worker,),) = [run["workers"] for run in read_runs(sweep.output)]
    assert worker["versions"]["numpy"] == np.__version__
    assert len(sweep.events("unpack")) == 1
    remote, sweep.output = sweep.rows(), sweep.folder / "inline"
    sweep.run("grid.placements=[random]", tasks=30)
    columns = ["task_id", "market_hash", "total_demand", "follower_demand"]
    assert sorted(remote[columns].values.tolist()) == sorted(sweep.rows()[columns].values.tolist())


def test_a_killed_driver_frees_the_workers_and_without_workers_or_scheduler_a_sweep_stops(sweep, cluster):
    sweep.plant({"4": "hang"})
    worker = cluster.add_worker()
    driver = sweep.start(*cluster.keys, cluster="address")
    (solver,) = wait_for(lambda: sweep.events("solve 4"))
    wait_for(lambda: len(sweep.rows()) == 3)
    driver.kill()
    wait_for(lambda: not is_running(solver))

    worker.kill()
    assert sweep.run(*cluster.keys, "cluster.wait=1", cluster="address") == 1
    assert "No worker for 1 s" in sweep.text
    assert "To resume" in sweep.text

    cluster.scheduler.send_signal(signal.SIGSTOP)
    assert sweep.run(*cluster.keys, "cluster.wait=1", cluster="address") == 1
    assert "No answer from the scheduler" in sweep.text
    assert sweep.budgets() == [1, 2, 3]
    assert sweep.rows("failures").empty


def test_a_scheduler_lost_in_mid_sweep_ends_the_run_resumably(sweep, cluster):
    sweep.plant({"4": "hang"})
    cluster.add_worker()
    wait_for(lambda: "Registered to" in (sweep.folder / "node2" / "log").read_text())
    driver = sweep.start(*cluster.keys, "cluster.wait=5", cluster="address")
    wait_for(lambda: len(sweep.rows()) == 3)
    cluster.scheduler.kill()
    assert sweep.finish(driver) == 1
    assert "No answer from the scheduler" in sweep.text
    assert "Traceback" not in sweep.text, sweep.text
    assert sweep.rows("failures").empty
    assert sweep.run() == 0
    assert sweep.budgets() == [1, 2, 3, 4, 5, 6]


def test_an_unreachable_scheduler_is_waited_for_a_stated_time(sweep):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert sweep.run(f"cluster.address={address}", "cluster.wait=0.5", cluster="address") == 1
    assert f"No answer from the scheduler at {address} for 0.5 s" in sweep.text
