"""From the `instance` section to markets: read the files, and try out the generators."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lfcore import InputError, Market
from lfcore.errors import require
from lfcore.generators import generate
from lfcore.readers import find_benchmarks, read_benchmark, read_market
from lfcore.readers.options import TABLES
from pipeline.config.sections import axis
from pipeline.plan.methods import argument_axes, combinations, count_combinations
from pipeline.plan.tasks import Source, canonical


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
