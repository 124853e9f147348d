"""Lay a grid, its blocks and the command line over the defaults that Hydra composes from conf/."""

import copy
import difflib
import itertools
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, cast

import yaml
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from lfcore import InputError
from pipeline.config.arguments import Arguments
from pipeline.config.sections import Block, Cluster, Config, Grid, Solver, axis, check, one_of, require

#: Dotted keys with their values, such as {"instance.kind": "tree", "grid.seeds": [0, 1]}.
Layer = dict[str, Any]

_GROUPS = ("instance", "rule", "cluster")
_BLOCK_SECTIONS = ("instance", "rule", "grid", "solver")
# These take a key of their own for each role or table, which the reader checks.
_MAPPINGS = ("instance.columns", "instance.sheet", "instance.decimal", "instance.encoding")
_TYPO_LIKENESS = 0.75  # Keys share their section's name, so difflib's 0.6 would suggest unrelated ones.


def _packaged(name: str) -> Path:
    """Find conf/ or data/: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


OmegaConf.register_new_resolver("data", lambda name: str(_packaged("data") / name), replace=True)


def load_config(arguments: Arguments) -> Config:
    """Return the checked configuration. A block beats its grid, and the command line beats both."""
    overrides = dict(arguments.overrides)
    choice = overrides.pop("grid", None)
    command = _flatten(overrides)
    # Someone who describes a market wants nothing of the demo's.
    if choice is None and not any(key.startswith("instance.") for key in command):
        choice = "demo"
    name, shared, blocks = ("custom", {}, [{}]) if choice is None else _read_grid(choice, arguments.config_dir, command)
    trees = [tree for block in blocks for tree in _lay(shared, block, command)]
    first = trees[0]
    output = f"outputs/{name}" if first["output"] is None else first["output"]
    require(isinstance(output, str) and bool(output), "output", output, "the path of a folder")
    for key in ("dry_run", "report"):
        require(isinstance(first[key], bool), key, first[key], "true or false")
    config = Config(
        name,
        [Block(t["instance"], t["rule"], _typed(Grid, t["grid"]), _typed(Solver, t["solver"])) for t in trees],
        _typed(Cluster, first["cluster"]),
        str(Path(output).expanduser()),
        first["dry_run"],
        first["report"],
    )
    check(config)
    return config


def _read_grid(choice: str, config_dir: Path | None, command: Layer) -> tuple[str, Layer, list[Layer]]:
    path = _find_grid(choice, config_dir)
    try:
        node = OmegaConf.load(path)
        # Before resolving, so that a key which the command line sets needs no environment variable that the file names.
        raw = OmegaConf.to_container(node)
        for key, value in _flatten(raw if isinstance(raw, dict) else {}).items():
            if key in command and "${" in str(value):
                OmegaConf.update(node, key, _escaped(command[key]), merge=False)
        content: Any = OmegaConf.to_container(node, resolve=True)
    except (yaml.YAMLError, OmegaConfBaseException, OSError, UnicodeError) as error:
        raise InputError(f"Cannot read the grid {path}: {error}") from None
    require(isinstance(content, dict), str(path), content, "sections such as `grid:` and `instance:`")
    blocks = content.pop("blocks", [{}])
    is_list = isinstance(blocks, list) and bool(blocks) and all(isinstance(block, dict) for block in blocks)
    require(is_list, f"`blocks` in {path}", blocks, "a list of blocks, each with its own sections")
    layers = [_flatten(block) for block in blocks]
    for key in itertools.chain(*layers):
        if key.partition(".")[0] not in _BLOCK_SECTIONS:
            raise InputError(f"A block in {path} sets {key}: a block holds only {', '.join(_BLOCK_SECTIONS)}.")
    return path.stem, _hydra_choices(content.pop("defaults", []), path) | _flatten(content), layers


def _find_grid(choice: str, config_dir: Path | None) -> Path:
    if config_dir is not None and not config_dir.is_dir():
        raise InputError(f"--config-dir is {config_dir}, which is not a folder.")
    if choice.endswith((".yaml", ".yml")) and Path(choice).expanduser().is_file():
        return Path(choice).expanduser()
    folders = [folder / "grid" for folder in (_packaged("conf"), config_dir) if folder is not None]
    known = {path.stem: path for folder in folders for path in sorted(folder.glob("*.yaml"))}
    if choice not in known:
        raise InputError(f"There is no grid {choice!r}: choose from {', '.join(known)}, or give a .yaml file's path.")
    return known[choice]


def _hydra_choices(defaults: Any, path: Path) -> Layer:
    """Read a defaults list such as `- override /instance: files`, which is how Hydra's users choose a group."""
    wanted = "entries such as `- override /instance: files`"
    require(isinstance(defaults, list), f"`defaults` in {path}", defaults, wanted)
    entries = [entry for entry in defaults if entry != "_self_"]
    require(all(isinstance(entry, dict) for entry in entries), f"`defaults` in {path}", defaults, wanted)
    return _flatten({key.rpartition("/")[2]: kind for entry in entries for key, kind in entry.items()})


def _flatten(sections: dict[Any, Any]) -> Layer:
    layer: Layer = {}
    for key, value in sections.items():
        if key in (*_GROUPS, *_BLOCK_SECTIONS, *_MAPPINGS) and isinstance(value, dict):
            layer |= _flatten({f"{key}.{name}": item for name, item in value.items()})
        elif (key, value) != ("solver", "default"):
            layer[f"{key}.kind" if key in _GROUPS else str(key)] = value
    return layer


def _lay(shared: Layer, block: Layer, command: Layer) -> Iterator[dict[str, Any]]:
    """Yield the whole tree of keys for each kind of instance and of rule that the layers ask for."""
    kinds = {group: [_defaults()[group]["kind"]] for group in _GROUPS}
    values: Layer = {}
    for layer in (shared, block, command):
        for group in _GROUPS:
            if f"{group}.kind" in layer:
                chosen = axis(group, layer[f"{group}.kind"])
                kinds[group] = [one_of(group, kind, _kinds(group)) for kind in chosen]
        require(len(kinds["cluster"]) == 1, "cluster", kinds["cluster"], "one kind")
        for key in layer:
            _check_key(key, kinds)
        values |= {key: value for key, value in layer.items() if not key.endswith(".kind")}
    for choice in itertools.product(*kinds.values()):
        tree = copy.deepcopy(_defaults())
        tree |= {group: copy.deepcopy(_options(group, kind)) for group, kind in zip(kinds, choice, strict=True)}
        for key, value in values.items():
            _assign(tree, key, value)
        yield tree


def _assign(tree: dict[str, Any], key: str, value: Any) -> None:
    """Set a key, unless it was meant for another kind than the tree's."""
    section, _, name = key.partition(".")
    if not name:
        tree[section] = value
    elif name in tree[section]:
        tree[section][name] = value
    elif (mapping := name.partition(".")[0]) in tree[section]:
        entries = tree[section][mapping] or {}
        require(isinstance(entries, dict), f"{section}.{mapping}", entries, f"either one value or keys such as {key}")
        tree[section][mapping] = entries | {name.partition(".")[2]: value}


def _check_key(key: str, kinds: dict[str, list[str]]) -> None:
    known = _keys(kinds)
    plain = next((mapping for mapping in _MAPPINGS if key.startswith(f"{mapping}.")), key)
    if key == "instance.columns":
        raise InputError("instance.columns takes one key for each role, as in instance.columns.demand=POP2000.")
    if plain in known:
        return
    group = key.partition(".")[0]
    owners = [kind for kind in _kinds(group) if plain in _keys({group: [kind]})] if group in _GROUPS else []
    if owners:
        raise InputError(
            f"{key} is not a key of {group}={','.join(kinds[group])}: add {group}={owners[0]}, or leave the key out."
        )
    siblings = [name for name in known if name.startswith(f"{group}.")]
    near = [name for name in known if name.endswith(f".{key}")]
    near = near or difflib.get_close_matches(key, [*known, *_BLOCK_SECTIONS, "cluster"], n=1, cutoff=_TYPO_LIKENESS)
    if near and near != [key]:
        raise InputError(f"Unknown key {key}: did you mean {near[0]}?")
    raise InputError(f"Unknown key {key}: choose from {', '.join(siblings or known)}.")


def _keys(kinds: dict[str, list[str]]) -> list[str]:
    keys = []
    for section, default in _defaults().items():
        options = [_options(section, kind) for kind in kinds[section]] if section in kinds else [default]
        keys += [f"{section}.{name}" for each in options for name in each] if isinstance(default, dict) else [section]
    return list(dict.fromkeys(keys))


def _kinds(group: str) -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in (_packaged("conf") / group).glob("*.yaml")))


def _options(group: str, kind: str) -> dict[str, Any]:
    return (_defaults() if kind == _defaults()[group]["kind"] else _defaults(f"{group}={kind}"))[group]


@cache
def _defaults(*choices: str) -> dict[str, Any]:
    with initialize_config_dir(str(_packaged("conf")), version_base="1.3"):
        return cast(dict[str, Any], OmegaConf.to_container(compose("config", list(choices)), resolve=True))


def _typed(schema: Any, values: dict[str, Any]) -> Any:
    """Convert a section to its dataclass. Axes bypass OmegaConf, which needs seconds for a list of 100,000 seeds."""
    axes = {name: value for name, value in values.items() if schema.__annotations__[name] is Any}
    node = OmegaConf.structured(schema)
    for name, value in values.items():
        try:
            node[name] = None if name in axes else _escaped(value)
            node[name]  # Reading it back refuses ???, which OmegaConf stores as a gap.
        except (OmegaConfBaseException, OverflowError):
            wanted = {"int": "a whole number", "flo": "a number", "boo": "true or false", "lis": "a list of lines"}
            kind = str(schema.__annotations__[name]).removeprefix("<class '")[:3]
            require(False, f"{schema.__name__.lower()}.{name}", value, wanted.get(kind, "one word"))
    return schema(**cast(dict[str, Any], OmegaConf.to_container(node, resolve=True)) | axes)


def _escaped(value: Any) -> Any:
    """Keep `${NAME}` in a job's shell lines from OmegaConf, which would take it for a key."""
    if isinstance(value, list):
        return [_escaped(item) for item in value]
    return value.replace("${", r"\${") if isinstance(value, str) else value
