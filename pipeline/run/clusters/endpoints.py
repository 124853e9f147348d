"""Start, reach and stop each kind of Dask cluster."""

import contextlib
from collections.abc import AsyncIterator, Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from dask.system import CPU_COUNT
from distributed import Client, Future, Scheduler, Security, Worker
from distributed.comm import inproc, parse_address
from distributed.comm.addressing import get_address_host_port
from distributed.system import MEMORY_LIMIT

from lfcore.errors import InputError, require
from pipeline.config.sections import Cluster
from pipeline.config.site import site_setting

ANY_LOOPBACK_PORT = "127.0.0.1:0"
_MEMORY_SHARE = 0.9  # The solvers' part of the machine's. The rest is for the driver and the system.
_KEYS = {"tls_ca_file": "tls_ca_file", "tls_cert": "tls_client_cert", "tls_key": "tls_client_key"}  # With Dask's names.
#: Dask asks for a worker for every ten tasks of unknown length, so this lets a cluster triple at each step.
_SHOWN_PER_SLOT = 20
_NO_WORKER_HAS = {"leader-follower-placeholder": 1}


@dataclass(frozen=True)
class Endpoint:
    """A running cluster, as the driver sees it."""

    address: str
    security: Security
    #: Bytes for each solver process; None takes each worker's own limit.
    memory: int | None
    #: Told often how many slots the remaining work can use, and the addresses of the workers that hold some of it.
    #: Returns the addresses of those that it is stopping, which must get no more.
    scale: Callable[[int, Collection[str]], Collection[str]] = lambda wanted, busy: ()


def new_scheduler(cluster: Cluster, **options: object) -> Scheduler:
    # Dask serves HTTP even with no dashboard, and on every interface unless it is given a host.
    host, _, port = (cluster.dashboard or ANY_LOOPBACK_PORT).rpartition(":")
    address = f"{host or '127.0.0.1'}:{port}"
    return Scheduler(dashboard=cluster.dashboard is not None, dashboard_address=address, **options)  # type: ignore[arg-type]


def networked_scheduler(cluster: Cluster) -> Scheduler:
    """Return one for other nodes, with keys made for the run, on the user's host or interface or else the site's."""
    site = site_setting(cluster.kind, "scheduler-options") or {}
    places = [("host", cluster.host), ("interface", cluster.interface)]
    places += [(name, site.get(name)) for name in ("host", "interface")]
    places += [("interface", site_setting(cluster.kind, "interface"))]
    place = next(({name: value} for name, value in places if value), {})
    security = Security.temporary() if cluster.tls else Security(require_encryption=False)
    return new_scheduler(cluster, protocol="tls" if cluster.tls else "tcp", port=0, security=security, **place)


@contextlib.asynccontextmanager
async def local(cluster: Cluster, tasks: int) -> AsyncIterator[Endpoint]:
    """
    Run Dask inside the driver, with one solver process for each of `cluster.workers`.

    Scheduler and worker talk through memory, so there is no port on which another user of the machine could run code.
    """
    # Dask would look up the route to a public address, only to label its in-memory connections.
    inproc.global_manager._ip = "127.0.0.1"
    slots = min(cluster.workers or CPU_COUNT, tasks)
    plain = Security(require_encryption=False)
    async with (
        new_scheduler(cluster, protocol="inproc://", security=plain, worker_ttl="365 days") as scheduler,
        Worker(scheduler.address, nthreads=slots, memory_limit=0, dashboard_address=ANY_LOOPBACK_PORT, security=plain),
    ):
        yield Endpoint(scheduler.address, plain, cluster.memory_bytes or int(_MEMORY_SHARE * MEMORY_LIMIT / slots))


def remote(cluster: Cluster) -> Endpoint:
    """Check the address and the keys of a scheduler that someone else runs."""
    address = str(cluster.address)
    paths = {name: str(Path(path).expanduser()) for name in _KEYS if (path := getattr(cluster, name)) is not None}
    for name, path in paths.items():
        require(Path(path).is_file(), f"cluster.{name}", path, "a file that exists")
    if paths and "://" not in address:
        address = f"tls://{address}"
    try:
        scheme = parse_address(address)[0]
        get_address_host_port(address)
    except (ValueError, NotImplementedError):
        raise InputError(f"cluster.address is {address!r}: give tls://host:port or tcp://host:port.") from None
    require(scheme == "tls" or not paths, "cluster.address", address, "a tls:// address, as keys are given")
    security = Security(**{_KEYS[name]: path for name, path in paths.items()})
    try:
        context = security.get_connection_args("client")["ssl_context"]
    except OSError as error:
        raise InputError(
            f"Cannot load the TLS keys ({error}): give PEM files, the key that of the certificate."
        ) from None
    if scheme == "tls" and context is None:
        raise InputError(f"{address} needs keys: give cluster.tls_ca_file, cluster.tls_cert and cluster.tls_key.")
    return Endpoint(address, security, cluster.memory_bytes)


class Demand:
    """An adaptive cluster grows only for work that it sees, so a placeholder, which never runs, stands for a task."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._placeholders: list[Future] = []

    def show(self, waiting: float, slots: int) -> None:
        wanted = int(min(waiting, _SHOWN_PER_SLOT * (slots + 1)))
        if (lacking := wanted - len(self._placeholders)) > 0:
            self._placeholders += self._client.map(abs, range(lacking), pure=False, resources=_NO_WORKER_HAS)
        while len(self._placeholders) > wanted:
            self._placeholders.pop().release()
