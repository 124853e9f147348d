"""`cluster=allocation`: the driver runs inside a Slurm job, and starts a worker on each of that job's nodes."""

import contextlib
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import AsyncIterator, Collection
from pathlib import Path

from lfcore import InputError
from pipeline.config.sections import Cluster
from pipeline.run.clusters.endpoints import Endpoint, networked_scheduler
from pipeline.run.clusters.scripts import NO_DASHBOARD, key_variables
from pipeline.run.stopping import Stopped


def check(cluster: Cluster) -> None:
    if "SLURM_JOB_NUM_NODES" not in os.environ or shutil.which("srun") is None:
        raise InputError("cluster=allocation needs a Slurm job with srun: use sbatch or salloc, or cluster=slurm.")
    if cluster.tls and importlib.util.find_spec("cryptography") is None:
        raise InputError("cluster=allocation needs an extra: run pip install '.[cluster]' in the checkout.")


@contextlib.asynccontextmanager
async def job_step(cluster: Cluster, log: Path) -> AsyncIterator[Endpoint]:
    nodes = os.environ["SLURM_JOB_NUM_NODES"]
    # One task a node has all of the job's cores there, and the loss of a node leaves the others running.
    srun = f"srun --nodes={nodes} --ntasks={nodes} --ntasks-per-node=1 --whole --overlap --cpu-bind=none"
    srun += " --kill-on-bad-exit=0 --wait=0 --no-kill --export=ALL"
    log.parent.mkdir(exist_ok=True)
    async with networked_scheduler(cluster) as scheduler:
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.address, "--death-timeout=60"]
        worker += [*NO_DASHBOARD, *([f"--interface={cluster.interface}"] if cluster.interface else [])]
        command = [*srun.split(), "sh", "-c", f'exec {shlex.join(worker)} --nthreads "$SLURM_CPUS_ON_NODE"']
        # Other users can read a command line, but not an environment.
        environment = os.environ | key_variables(cluster, scheduler.security)
        with log.open("ab") as file:
            step = subprocess.Popen(command, env=environment, stdout=file, stderr=file, start_new_session=True)

        def watch(wanted: int, busy: Collection[str]) -> Collection[str]:
            if step.poll() is not None:
                raise Stopped(f"srun ended with status {step.returncode}, and with it the workers: see {log}.")
            return ()

        try:
            yield Endpoint(scheduler.address, scheduler.security, cluster.memory_bytes, watch)
        finally:
            step.terminate()
