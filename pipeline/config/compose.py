"""Lay the files that Hydra composes, a grid's blocks and the command line over each other, into a checked config."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from lfcore.errors import InputError, require
from pipeline.config.arguments import DELETED, Arguments
from pipeline.config.choices import Choice, base, check_key, choose
from pipeline.config.interpolation import escaped, is_interpolated, resolve
from pipeline.config.keys import GROUPS, MAPPINGS, SECTIONS, Layer, flatten, nest
from pipeline.config.library import SUFFIXES, Library
from pipeline.config.sections import Block, Cluster, Config, Grid, Solver, axis, check

_BLOCK_SECTIONS = ("instance", "rule", "grid", "solver")
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.:-]+://")
_Libraries = dict[Any, Library]  # By their folders.


def load_configs(arguments: Arguments) -> list[Config]:
    """Return the sweeps to run. The jobs of a `--multirun` that share a folder and a cluster are one sweep."""
    sweeps: list[Config] = []
    libraries: _Libraries = {}
    for job in arguments.jobs:
        config = _load(arguments, dict(job), libraries)
        for sweep in sweeps:
            if replace(sweep, blocks=[], name="") == replace(config, blocks=[], name=""):
                sweep.blocks += config.blocks
                break
        else:
            sweeps.append(config)
    return sweeps


def as_file(config: Config) -> dict[str, Any]:
    """Return the content of a file that runs the same sweep."""
    return escaped({key: value for key, value in asdict(config).items() if key != "is_dated"})


def _load(arguments: Arguments, overrides: dict[str, Any], libraries: _Libraries) -> Config:
    """A block beats its files, and the command line beats both."""
    library, name, layers = _find_files(arguments, overrides, libraries)
    deleted = [key for key, value in overrides.items() if value is DELETED]
    command = flatten({key: value for key, value in overrides.items() if key not in deleted})
    layers = [_without(layer, deleted) for layer in layers]
    blocks = [_without(block, deleted) for block in _take_blocks(layers, name)]
    layers.append({"name": next((each["name"] for each in reversed(layers) if each.get("name")), name)})
    _resolve_structure([*layers, command], blocks)
    trees = [tree for index in range(len(blocks)) for tree in _lay(library, layers, blocks, index, command, deleted)]
    first = trees[0]
    output = f"outputs/{first['name']}" if first["output"] is None else first["output"]
    require(isinstance(output, str) and output not in ("", "???"), "output", output, "the path of a folder")
    require(not _URL.match(output), "output", output, "a folder on a mounted disk, and copy it there afterwards")
    for key in ("dry_run", "report"):
        require(isinstance(first[key], bool), key, first[key], "true or false")
    config = Config(
        str(first["name"]),
        [Block(t["instance"], t["rule"], _typed(Grid, t["grid"]), _typed(Solver, t["solver"])) for t in trees],
        _typed(Cluster, first["cluster"]),
        str(Path(output).expanduser()),
        first["dry_run"],
        first["report"],
        any("${now:" in str(layer.get(key)) for layer in (*layers, command) for key in ("name", "output")),
        first["shard"],
        first["sources"],
    )
    check(config)
    return config


def _find_files(arguments: Arguments, overrides: Layer, libraries: _Libraries) -> tuple[Library, str, list[Layer]]:
    """Take the choices of files out of the overrides. Return the sweep's name and each file's keys, weakest first."""
    primary, grid = arguments.config_name, overrides.pop("grid", None)
    folders = []
    if arguments.config_dir is not None:
        require(arguments.config_dir.is_dir(), "--config-dir", str(arguments.config_dir), "a folder")
        folders.append((arguments.config_dir, ""))
    # Someone who describes a market wants nothing of the demo's.
    market = [key for key, value in overrides.items() if key.partition(".")[0] == "instance" and value is not DELETED]
    if grid is None and primary is None and not market:
        grid = "demo"
    if path := _as_path(grid):
        folders, grid = [(path.parent, "grid"), *folders], path.name
    if primary is not None and not (arguments.config_dir and Library(folders[-1]).config_exists(primary)):
        path = _as_path(primary) or _as_path(f"{primary}.yaml")
        folders, primary = ([*folders, (path.parent, "")], path.name) if path else (folders, primary)
    library = libraries.setdefault(tuple(folders), Library(*folders))
    if isinstance(grid, str) and not library.config_exists(f"grid/{grid}"):
        known = ", ".join(library.get_group_options("grid"))
        raise InputError(f"There is no grid {grid!r}: choose from {known}, or give a .yaml file's path.")

    layers: list[Layer] = []
    name = "custom"
    if primary is not None:
        wanted = "the name of a .yaml file in --config-dir or in the current folder"
        require(library.config_exists(primary), "--config-name", primary, wanted)
        layers, its_grid = library.compose(primary)
        name = its_grid or primary
        if its_grid and grid is not None:
            layers, _ = library.compose(primary, "~grid")
    if isinstance(grid, str):
        layers, name = [*layers, *library.compose(f"grid/{grid}")[0]], grid
    # A group of the user's own, as in +experiment=first.
    for group in [key for key in overrides if key not in (*SECTIONS, *base()) and library.group_exists(key)]:
        layers = [*layers, *library.compose(f"{group}/{overrides.pop(group)}")[0]]
    return library, Path(name).stem if name.endswith(SUFFIXES) else name, layers


def _as_path(choice: Any) -> Path | None:
    path = Path(choice).expanduser() if isinstance(choice, str) and choice.endswith(SUFFIXES) else None
    return path if path and path.is_file() else None


def _without(layer: Layer, deleted: list[str]) -> Layer:
    return {key: value for key, value in layer.items() if not any(f"{key}.".startswith(f"{d}.") for d in deleted)}


def _take_blocks(layers: list[Layer], name: str) -> list[Layer]:
    """Take the blocks out of the layers. As with any list, the last file that has some decides."""
    blocks: Any = [[{}], *(layer.pop("blocks") for layer in layers if "blocks" in layer)][-1]
    is_list = isinstance(blocks, list) and bool(blocks) and all(isinstance(block, dict) for block in blocks)
    require(is_list, f"`blocks` in {name}", blocks, "a list of blocks, each with its own sections")
    flat = [flatten(block) for block in blocks]
    for key in itertools.chain(*flat):
        if key.partition(".")[0] not in _BLOCK_SECTIONS:
            raise InputError(f"A block in {name} sets {key}: a block holds only {', '.join(_BLOCK_SECTIONS)}.")
    return flat


def _resolve_structure(layers: list[Layer], blocks: list[Layer]) -> None:
    """Resolve, in place, the interpolations that stand for a kind or a whole section, since they decide the keys."""
    structural = ("grid", *MAPPINGS, *(f"{group}.kind" for group in GROUPS))
    for layer in (*layers, *blocks):
        for key in [key for key in structural if isinstance(layer.get(key), str) and is_interpolated(layer[key])]:
            root = {name: value for each in (base(), *layers) for name, value in each.items() if _is_known(name)}
            value = resolve("value", root | {"value": layer.pop(key)}, blocks)
            layer |= flatten({key.removesuffix(".kind"): escaped(value)})


def _is_known(key: str) -> bool:
    return key.partition(".")[0] in SECTIONS if "." in key else key not in SECTIONS


def _lay(
    library: Library, files: list[Layer], blocks: list[Layer], index: int, command: Layer, deleted: list[str]
) -> Iterator[dict[str, Any]]:
    """Yield one block's whole tree of keys, for each kind of instance and of rule that the layers ask for."""
    chosen: dict[str, list[Choice]] = {}
    values: Layer = {}
    inherited: set[str] = set()  # Keys that were set for an earlier kind.
    for layer in (base(), *files, blocks[index], command):
        for group in GROUPS:
            if f"{group}.kind" in layer:
                chosen[group] = [choose(library, group, name) for name in axis(group, layer[f"{group}.kind"])]
                inherited |= {key for key in values if key.startswith(f"{group}.")}
        require(len(chosen["cluster"]) == 1, "cluster", layer.get("cluster.kind"), "one kind")
        for key, value in layer.items():
            check_key(key, value, chosen)
        values |= {key: value for key, value in layer.items() if not key.endswith(".kind")}
        inherited -= layer.keys()
    for key in set(deleted) - {*SECTIONS, *MAPPINGS, "blocks"}:
        check_key(key, DELETED, chosen)

    shared = {key: value for layer in files for key, value in layer.items()}
    for choices in itertools.product(*chosen.values()):
        flat: Layer = {}
        for group, choice in zip(chosen, choices, strict=True):
            flat |= choice.defaults | _without(choice.preset, deleted)
            own = (key for key in values if key.startswith(f"{group}."))
            flat |= {key: values[key] for key in own if choice.has(key) or (choice.is_open and key not in inherited)}
        flat |= {key: value for key, value in values.items() if key.partition(".")[0] not in GROUPS}
        yield nest(_resolved(flat, shared, blocks, index, command))


def _resolved(flat: Layer, shared: Layer, blocks: list[Layer], index: int, command: Layer) -> Layer:
    """`${grid.seeds}` is the command line's, or else the file's, or else the block's. `${.seeds}` is the block's."""
    pending = [key for key, value in flat.items() if is_interpolated(value)]
    if not pending:
        return flat
    own = blocks[index].keys() - command.keys()
    root = flat | {key: value for key, value in shared.items() if key not in command and not key.endswith(".kind")}
    laid = [block | {key: command[key] for key in block.keys() & command.keys()} for block in blocks]
    return flat | {key: resolve(f"blocks.{index}.{key}" if key in own else key, root, laid) for key in pending}


def _typed(schema: Any, values: dict[str, Any]) -> Any:
    """Convert a section to its dataclass. Axes bypass OmegaConf, which needs seconds for a list of 100,000 seeds."""
    axes = {name: value for name, value in values.items() if schema.__annotations__[name] is Any}
    node = OmegaConf.structured(schema)
    for name, value in values.items():
        try:
            node[name] = None if name in axes else escaped(value)
            node[name]  # Reading it back refuses ???, which OmegaConf stores as a gap.
        except (OmegaConfBaseException, OverflowError):
            wanted = {"int": "a whole number", "flo": "a number", "boo": "true or false", "lis": "a list of lines"}
            kind = str(schema.__annotations__[name]).removeprefix("<class '")[:3]
            require(False, f"{schema.__name__.lower()}.{name}", value, wanted.get(kind, "one word"))
    return schema(**cast(dict[str, Any], OmegaConf.to_container(node, resolve=True)) | axes)
