"""Dotted keys: which of them hold text, and the way from nested sections to flat layers and back."""

import re
from collections.abc import Callable
from typing import Any

from lfcore.errors import require
from pipeline.config.yaml_text import Numeral

#: Dotted keys with their values, such as {"instance.kind": "tree", "grid.seeds": [0, 1]}.
Layer = dict[str, Any]

#: The sections that are chosen from a folder of files. A layer holds the choice as `<group>.kind`.
GROUPS = ("instance", "rule", "solver", "cluster")
SECTIONS = (*GROUPS, "grid")
#: These take a key of their own for each role or table, which the reader checks.
MAPPINGS = ("instance.columns", "instance.sheet", "instance.decimal", "instance.encoding")
#: Hydra's grammar refuses accents and brackets in a path, and would read the column 2020.10 or the id 007 as a number.
TEXT = re.compile(
    r"grid|name|output|shard|instance\.(clients|sites|outlets|distances|edges|path|(decimal|encoding|sheet|columns)(\..+)?)"
    r"|cluster\.(address|tls_.+|walltime|queue|account|host|python|dashboard)"
)
LISTS_OF_TEXT = (
    "grid.placements",
    "instance.path",
    "instance.leader_brands",
    "instance.follower_brands",
    "cluster.prologue",
    "cluster.directives",
)
_SECONDS = ("solver.time_limit", "solver.grace", "cluster.wait")
_SHELL_LINES = ("cluster.prologue", "cluster.directives", "cluster.python")
_SHELL_VARIABLE = re.compile(r"(?<!\\)\$\{(?![a-z]*\.|now:|data:|site:|output\})")


def flatten(sections: dict[Any, Any]) -> Layer:
    layer: Layer = {}
    for key, value in sections.items():
        if key in (*SECTIONS, *MAPPINGS) and isinstance(value, dict):
            layer |= flatten({f"{key}.{name}": item for name, item in value.items()})
        elif key in GROUPS or key == "instance._target_":
            layer[f"{key.partition('.')[0]}.kind"] = value
        else:
            layer[str(key)] = value if key == "blocks" else _as_meant(str(key), value)
    return layer


def nest(layer: Layer) -> dict[str, Any]:
    tree: dict[str, Any] = {section: {} for section in SECTIONS}
    for key, value in layer.items():
        section, _, name = key.partition(".")
        mapping, _, entry = name.partition(".")
        if not name:
            tree[section] = value
        elif not entry:
            tree[section][name] = value
        else:
            entries = tree[section].get(mapping) or {}
            wanted = f"either one value or keys such as {key}"
            require(isinstance(entries, dict), f"{section}.{mapping}", entries, wanted)
            tree[section][mapping] = entries | {entry: value}
    return tree


def map_leaves(change: Callable[[Any], Any], value: Any, kind: type = str) -> Any:
    """Return the value with every text in it changed, however deep; or else every leaf of this kind."""
    if isinstance(value, dict):
        return {str(key) if isinstance(key, str) else key: map_leaves(change, value[key], kind) for key in value}
    if isinstance(value, list):
        return [item if isinstance(item, int | float) else map_leaves(change, item, kind) for item in value]
    return change(value) if isinstance(value, kind) else value


def _as_meant(key: str, value: Any) -> Any:
    is_text = TEXT.fullmatch(key) or key in LISTS_OF_TEXT

    def read(text: str) -> Any:
        if isinstance(text, Numeral) and not is_text and (":" not in text or key in _SECONDS):
            return text.number
        # `${HOME}` in a job's script is for the shell.
        return _SHELL_VARIABLE.sub(r"\\${", text) if key in _SHELL_LINES else str(text)

    return map_leaves(read, value)
