"""The script of a Slurm or PBS job. dask-jobqueue writes it, and takes from the site's files what it is not given."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path
from typing import Any

from dask.utils import parse_bytes
from distributed import Security

from lfcore import InputError
from pipeline.config.sections import Cluster
from pipeline.config.site import site_default, site_setting
from pipeline.run.clusters.commands import SUBMIT
from pipeline.run.clusters.endpoints import ANY_LOOPBACK_PORT

NO_DASHBOARD = ["--no-dashboard", "--dashboard-address", ANY_LOOPBACK_PORT]
_SECONDS_IN_AN_HOUR = 3600  # What YAML makes of 1:00:00. As Slurm's minutes, it would be two and a half days.
#: Variables that describe the job, its node or its shell, and so are not taken from the driver.
_JOBS_OWN = re.compile(
    r"PBS_\w+|ENVIRONMENT|NCPUS|OMP_NUM_THREADS|TMPDIR|HOME|HOST(NAME)?|(OLD)?PWD|SHLVL|(SHELL|BASH)OPTS|E?UID|PPID|_"
)


def check_queue(cluster: Cluster) -> None:
    new_job(cluster, "", "check", None)
    if shutil.which(command := SUBMIT[cluster.kind]) is None:
        raise InputError(f"cluster={cluster.kind} needs {command}, which is not on the PATH: run on a login node.")


def new_job(cluster: Cluster, scheduler_address: str, name: str, logs: Path | None) -> Any:
    """Return a dask-jobqueue job. Its script holds no secret, and may be shown."""
    try:
        from dask_jobqueue.pbs import PBSJob
        from dask_jobqueue.slurm import SLURMJob
    except ImportError:
        raise InputError(
            f"cluster={cluster.kind} needs an extra: run pip install '.[cluster]' in the checkout."
        ) from None
    kind, memory = cluster.kind, cluster.cores * (cluster.memory_bytes or 0)
    job_class, pass_environment = (SLURMJob, ["--export=ALL"]) if kind == "slurm" else (PBSJob, [])
    job = job_class(
        scheduler_address,
        name=name,
        job_name=site_setting(kind, "name") or "leader-follower",
        cores=cluster.cores,
        processes=cluster.cores,
        memory=f"{memory}B",
        walltime=_walltime(cluster),
        queue=cluster.queue,
        account=cluster.account,
        interface=cluster.interface,
        protocol="tls" if cluster.tls else "tcp",
        python=cluster.python or site_setting(kind, "python") or shlex.quote(sys.executable),
        log_directory=None if logs is None else str(logs),
        worker_extra_args=[*NO_DASHBOARD, *map(str, site_setting(kind, "worker-extra-args") or [])],
        job_extra_directives=[*pass_environment, *cluster.directives],
        job_script_prologue=list(cluster.prologue),
        **_users_resources(cluster, memory),
    )
    if logs is not None:
        job.job_header = _quote_logs(job.job_header, kind, logs)
    return job


def private_script(job: Any, cluster: Cluster, security: Security) -> str:
    """
    Return the job's script with the run's keys in it, so nodes need none of the driver's files.

    Both queues keep a script from other users. PBS shows them the variables that -V passes, so those go here too.
    """
    variables = {}
    if cluster.kind == "pbs":
        names = (name for name in os.environ if name.isascii() and name.isidentifier())
        variables = {name: os.environ[name] for name in names if not _JOBS_OWN.fullmatch(name)}
    variables |= key_variables(cluster, security)
    exports = "".join(f"\nexport {name}={shlex.quote(value)}" for name, value in variables.items())
    # A site's prologue may begin with further directives, and a queue reads none after the first command.
    return re.sub(r"(\s*#.*)*", lambda comments: comments[0] + exports, job.job_script(), count=1)


def key_variables(cluster: Cluster, security: Security) -> dict[str, str]:
    """Return the environment that gives a worker the run's keys."""
    if not cluster.tls:
        return {}
    keys = security.get_tls_config_for_role("worker")
    settings = {"TLS__CA_FILE": keys["ca_file"], "TLS__WORKER__CERT": keys["cert"], "TLS__WORKER__KEY": keys["key"]}
    settings["REQUIRE_ENCRYPTION"] = "True"
    return {f"DASK_DISTRIBUTED__COMM__{name}": value for name, value in settings.items()}


def _walltime(cluster: Cluster) -> str | None:
    """Refuse a number that may be YAML's reading of a time. PBS takes it for seconds, but Slurm for minutes."""
    walltime = str(cluster.walltime)
    if cluster.kind == "slurm" and walltime.isdigit() and int(walltime) >= _SECONDS_IN_AN_HOUR:
        minutes, seconds = divmod(int(walltime), 60)
        raise InputError(
            f"cluster.walltime is {walltime}, which Slurm reads as minutes, or {int(walltime) / 1440:.1f} days: give "
            f'hours:minutes:seconds, such as "{minutes // 60:02}:{minutes % 60:02}:{seconds:02}", or days-hours.'
        )
    return cluster.walltime


def _users_resources(cluster: Cluster, memory: int) -> dict[str, Any]:
    """A site may spell out the request itself, which must give way where the user has asked for another size."""
    from dask_jobqueue.pbs import pbs_format_bytes_ceil
    from dask_jobqueue.slurm import slurm_format_bytes_ceil

    other_cores = cluster.cores != site_default(cluster.kind, "cores")
    if not other_cores and cluster.memory_bytes == parse_bytes(site_default(cluster.kind, "memory")):
        return {}
    if cluster.kind == "slurm":
        return {"job_cpu": cluster.cores if other_cores else None, "job_mem": slurm_format_bytes_ceil(memory)}
    spec = site_setting("pbs", "resource-spec")
    for name, amount in (("ncpus", cluster.cores), ("mem", pbs_format_bytes_ceil(memory))) if spec else ():
        spec = re.sub(rf"\b{name}=\w+", f"{name}={amount}", spec)
    return {"resource_spec": spec}


def _quote_logs(header: str, kind: str, logs: Path) -> str:
    """dask-jobqueue writes the folder's name as it is. Both systems split at a space, and Slurm expands a %."""
    name = str(logs).replace("%", "%%") if kind == "slurm" else str(logs)
    name = name.replace('"', r"\"")
    return re.sub(rf"(?m)^(#\w+ -[eo] ){re.escape(str(logs))}(.*)$", lambda line: f'{line[1]}"{name}{line[2]}"', header)
