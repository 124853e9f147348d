"""The types of a sweep's configuration, and the checks that need no market. The defaults are in conf/."""

import math
import re
import sys
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from dask.utils import parse_bytes

from lfcore.errors import InputError, one_of, require

#: A plan takes about 0.4 kB of the driver's memory for each task.
MOST_TASKS = 10_000_000
_LEAST_MEMORY = 10**8  # Python with NumPy takes about this, so a smaller size is a slip of the unit.


@dataclass
class Grid:
    leader_budgets: Any
    follower_budgets: Any
    pairing: str
    budget_unit: str
    problems: Any
    placements: Any
    seeds: Any
    objectives: Any


@dataclass
class Solver:
    methods: Any
    time_limit: float | None
    backend: str
    grace: float
    parallel: Any = 1
    runs: int = 1
    alternatives: int = 0


@dataclass
class Cluster:
    """The keys of every kind of cluster. Each kind's file in conf/cluster/ says which of them it takes."""

    kind: str
    workers: int | None = None
    memory: str | None = None
    dashboard: str | None = None
    wait: float = 60
    address: str | None = None
    tls_ca_file: str | None = None
    tls_cert: str | None = None
    tls_key: str | None = None
    cores: int = 1
    walltime: str | None = None
    queue: str | None = None
    account: str | None = None
    interface: str | None = None
    host: str | None = None
    python: str | None = None
    prologue: list[str] = field(default_factory=list)
    directives: list[str] = field(default_factory=list)
    tls: bool = True

    @property
    def memory_bytes(self) -> int | None:
        try:
            size = None if self.memory is None else parse_bytes(self.memory)
        except ValueError:
            size = 0
        enough = size is None or size >= _LEAST_MEMORY
        require(enough, "cluster.memory", self.memory, "a size of 100MB or more, such as 4GB")
        return size


@dataclass
class Block:
    """One product of axes, with one kind of instance and one kind of rule."""

    instance: dict[str, Any]
    rule: dict[str, Any]
    grid: Grid
    solver: Solver


@dataclass
class Config:
    name: str
    blocks: list[Block]
    cluster: Cluster
    output: str
    dry_run: bool
    report: bool
    #: The folder's name holds the time, so the same command would not resume it.
    is_dated: bool = False
    #: "K/N", for the Kth of N parts of the tasks.
    shard: str | None = None
    #: The version and the essence of each of the user's functions, in a run's record.
    sources: dict[str, list[str]] = field(default_factory=dict)


def check(config: Config) -> None:
    """Refuse the values that have the right type and make no sense. `plan` checks the axes as it expands them."""
    cluster = config.cluster
    require(cluster.workers is None or cluster.workers > 0, "cluster.workers", cluster.workers, "1 or more")
    require(cluster.cores > 0, "cluster.cores", cluster.cores, "1 or more")
    require(0 < cluster.wait < math.inf, "cluster.wait", cluster.wait, "a number of seconds above 0")
    require(cluster.kind != "address" or bool(cluster.address), "cluster.address", None, "the scheduler's address")
    if cluster.memory_bytes is None:
        require(cluster.kind not in ("slurm", "pbs"), "cluster.memory", None, "a size such as 4GB")
    port = (cluster.dashboard or ":0").rpartition(":")[2]
    require(port.isdigit() and int(port) < 2**16, "cluster.dashboard", cluster.dashboard, "host:port, or null")
    if config.shard is not None:
        part = re.fullmatch(r"([1-9][0-9]*)/([1-9][0-9]*)", str(config.shard))
        require(bool(part and int(part[1]) <= int(part[2])), "shard", config.shard, "K/N with K from 1 to N, as in 2/4")
        require(not config.is_dated, "output", config.output, "one without the time, so that all shards share it")
    pairs = config.sources.values() if isinstance(config.sources, dict) else [None]
    require(all(isinstance(pair, list) and len(pair) == 2 for pair in pairs), "sources", config.sources, "a record's")
    for block in config.blocks:
        limit, grace = block.solver.time_limit, block.solver.grace
        require(limit is None or limit >= 0, "solver.time_limit", limit, "a number of seconds, or null for none")
        require(grace >= 0, "solver.grace", grace, "a number of seconds, 0 or more")
        require(block.solver.runs > 0, "solver.runs", block.solver.runs, "1 or more")
        require(block.solver.alternatives >= 0, "solver.alternatives", block.solver.alternatives, "0 or more")
        parallel = block.solver.parallel
        fits = parallel == "auto" or (type(parallel) is int and parallel > 0)
        require(fits, "solver.parallel", parallel, "a whole number of 1 or more, or auto")
        one_of("grid.pairing", block.grid.pairing, ("product", "zip"))
        one_of("grid.budget_unit", block.grid.budget_unit, ("cost", "count", "fraction"))


def axis(key: str, value: Any) -> list[Any]:
    """Return the values of a list, of a range `{start, stop, step}` or of a single value."""
    values = _steps(key, value) if isinstance(value, dict) else value if isinstance(value, list) else [value]
    if not values:
        raise InputError(f"{key} is empty, so there is nothing to solve: give at least one value, as in {key}=[…].")
    return values


def axis_size(key: str, value: Any) -> int:
    """Return how many values `axis` would give, without making them."""
    return _span(key, value)[2] if isinstance(value, dict) else len(value) if isinstance(value, list) else 1


def is_number(value: object) -> bool:
    """Tell whether the value is a finite number that a float can hold."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= sys.float_info.max


def _steps(key: str, span: dict[str, Any]) -> list[Any]:
    start, step, count = _span(key, span)
    kind = int if isinstance(span["start"], int) and isinstance(span.get("step", 1), int) else float
    return [kind(start + index * step) for index in range(count)]


def _span(key: str, span: dict[str, Any]) -> tuple[Decimal, Decimal, int]:
    span = {"step": 1} | span
    finite = all(map(is_number, span.values()))
    wanted = "a list, or numbers {start, stop, step} with a step above 0"
    require(finite and set(span) == {"start", "stop", "step"} and span["step"] > 0, key, span, wanted)
    # In decimal, so that steps of 0.1 reach 0.3 and name the same tasks as the list [0.1, 0.2, 0.3].
    start, stop, step = (Decimal(str(span[name])) for name in ("start", "stop", "step"))
    count = math.floor((stop - start) / step) + 1
    require(count <= MOST_TASKS, key, span, f"a range of at most {MOST_TASKS:,} values")
    return start, step, max(0, count)
