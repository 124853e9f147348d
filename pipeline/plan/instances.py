"""From the `instance` section to markets: read the files, try out the generators, and run a user's own."""

import os
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from lfcore import InputError, Market, generate
from lfcore.errors import require
from lfcore.readers import find_benchmarks, read_benchmark, read_market
from lfcore.readers.options import TABLES
from pipeline.config.sections import axis
from pipeline.own_code.code import Code
from pipeline.plan.methods import argument_axes, combinations, count_combinations
from pipeline.plan.packing import content_id, pack, unpack
from pipeline.plan.tasks import Source, canonical, short_hash


def is_generated(section: dict[str, Any]) -> bool:
    return section["kind"] not in ("files", "benchmark")


def count_sources(section: dict[str, Any]) -> int:
    """Return the size of a generator's axes, without expanding them. Files count as one until they are found."""
    options = {name: value for name, value in section.items() if name != "kind"}
    return count_combinations("instance", argument_axes("instance", options)) if is_generated(section) else 1


def sources(section: dict[str, Any]) -> Iterator[tuple[Source, Market]]:
    """Yield each source with its market. For a generator that is the market of seed 0, as a sample."""
    options = {name: value for name, value in section.items() if name != "kind"}
    if is_generated(section):
        return _generated(section["kind"], options)
    return _files(options) if section["kind"] == "files" else _benchmarks(options["path"])


def _generated(family: str, options: dict[str, Any]) -> Iterator[tuple[Source, Market]]:
    for params in combinations("instance", options):
        try:
            sample = generate(family, **params)
        except InputError as error:
            raise InputError(f"instance={family}: {error}") from None
        models = canonical({name: value for name, value in params.items() if name not in ("n_clients", "n_sites")})
        yield Source(family, models, sample.n_clients, sample.n_sites, params["demand"], params["cost"]), sample
        del sample  # Before the next is made, as each may take much of the driver's memory.


def _files(options: dict[str, Any]) -> Iterator[tuple[Source, Market]]:
    if not any(options[table] for table in TABLES):
        raise InputError(
            "instance=files has no file: give instance.clients=towns.csv, or instance.distances or .edges."
        )
    for name in TABLES:
        require(isinstance(options[name], str | None), f"instance.{name}", options[name], "the path of one file")
    paths: dict[str, Any] = {name: Path(options[name]).expanduser() for name in TABLES if options[name]}
    given = {name: value for name, value in options.items() if name not in TABLES and value not in (None, {})}
    if given.get("other_brands") == "error":  # Stored rows have their `instance_params` without it.
        del given["other_brands"]
    if "columns" in given:
        given["columns"] = {role: str(header) for role, header in given["columns"].items() if header is not None}
    market = read_market(**paths, **given)
    yield Source(market.name, canonical(given), market.n_clients, market.n_sites), market


def _benchmarks(patterns: Any) -> Iterator[tuple[Source, Market]]:
    for pattern in axis("instance.path", patterns):
        require(isinstance(pattern, str) and bool(pattern), "instance.path", pattern, "a file, a folder or a glob")
        for path in find_benchmarks(Path(pattern).expanduser()):
            market = read_benchmark(path)
            yield Source(market.name, "{}", market.n_clients, market.n_sites), market


class HeldMarkets(Mapping[str, Market]):
    """The markets that workers cannot generate, by instance id. Seeds make many, so those wait in a temporary file."""

    def __init__(self) -> None:
        self._held: dict[str, Market | tuple[int, int]] = {}
        self._file: IO[bytes] | None = None
        self._seeking = threading.Lock()

    def add(self, instance_id: str, market: Market, *, on_disk: bool) -> None:
        if instance_id not in self._held:
            self._held[instance_id] = self._write(pack(market)) if on_disk else market

    def __getitem__(self, instance_id: str) -> Market:
        held = self._held[instance_id]
        if isinstance(held, Market):
            return held
        assert self._file is not None
        with self._seeking:
            self._file.seek(held[0])
            return unpack(self._file.read(held[1]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def _write(self, data: bytes) -> tuple[int, int]:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the plan)
                weakref.finalize(self, self._file.close)
            start = self._file.seek(0, os.SEEK_END)
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"Cannot keep the generated markets ({error}): set TMPDIR to a folder with room."
            ) from None
        return start, len(data)


def own_markets(
    code: Code, section: dict[str, Any], seeds: list[int]
) -> Iterator[tuple[Source, str, int | None, Market]]:
    """
    Yield each market of a user's generator with its source, instance id and seed. One with no seed is called once.

    From here on such a market is data, like a file's.
    """
    signature = code.signature()
    parameters = signature.parameters
    seeded = "seed" in parameters or any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    axes = argument_axes(code.target, {name: value for name, value in section.items() if name != "kind"})
    try:
        signature.bind(**axes, **({"seed": 0} if seeded else {}))
    except TypeError as error:
        raise InputError(
            f"Cannot call {code.target} ({error}): set its arguments, as in +instance.n=[10,20]."
        ) from None
    repeatable = False
    for arguments in combinations("instance", axes):
        # With the version among the parameters, no table pools the markets of two versions.
        params = canonical(arguments | {"_version_": code.version})
        for seed in seeds if seeded else [None]:
            call = arguments | ({"seed": seed} if seeded else {})
            market = _generate(code, call)
            content = content_id(market)
            if not repeatable and content_id(_generate(code, call)) != content:
                raise InputError(
                    f"{code.target} gave two markets for the same arguments, so no sweep could resume: take `seed`, "
                    "and draw from numpy.random.default_rng(seed)."
                )
            repeatable = True
            instance_id = short_hash(f"{code.target}{params}{seed}{content}")
            yield Source(code.target, params, market.n_clients, market.n_sites), instance_id, seed, market


def _generate(code: Code, arguments: dict[str, Any]) -> Market:
    call = f"{code.target}({', '.join(f'{name}={value!r}' for name, value in arguments.items())})"
    with code.loaded() as function:
        try:
            market = function(**arguments)
        except (Exception, SystemExit) as error:
            raise InputError(f"{call} raised {code.describe(error)}") from error
    if not isinstance(market, Market):
        raise InputError(f"{call} returned a {type(market).__name__}: return lfcore.Market(distance, demand, cost).")
    return market
