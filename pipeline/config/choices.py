"""What choosing `instance=tree`, `cluster=mysite` or `instance=mine.ring` brings, and which keys then exist."""

import difflib
import inspect
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, NamedTuple

from lfcore.errors import InputError, require
from pipeline.config.keys import GROUPS, MAPPINGS, SECTIONS, Layer
from pipeline.config.library import Library, packaged_library
from pipeline.config.sections import Cluster
from pipeline.own_code.sources import capture, is_import_path

_TYPO_LIKENESS = 0.75  # Keys share their section's name, so difflib's 0.6 would suggest unrelated ones.
#: A printed config lists every cluster's keys. Those of other kinds have these values, and say nothing.
_IDLE = {f"cluster.{name}": value for name, value in asdict(Cluster("")).items()}


class Choice(NamedTuple):
    kind: str
    defaults: Layer
    #: What the user's file for this choice sets.
    preset: Layer
    keys: tuple[str, ...]
    #: A generator with **kwargs has any key.
    is_open: bool = False

    def has(self, key: str) -> bool:
        return next((mapping for mapping in MAPPINGS if key.startswith(f"{mapping}.")), key) in self.keys


def base() -> Layer:
    """Return the keys of conf/config.yaml, which lie beneath all others."""
    return packaged_library().keys_of("config")


def choose(library: Library, group: str, name: Any) -> Choice:
    if not (isinstance(name, str) and library.config_exists(f"{group}/{name}")):
        return _kind(group, name, library.get_group_options(group))
    preset = library.keys_of(f"{group}/{name}")
    kinds = packaged_library().get_group_options(group)
    implied = name if name in kinds else base()[f"{group}.kind"] if group == "solver" else None
    kind = preset.pop(f"{group}.kind", implied)
    require(kind is not None, f"`kind` in {group}/{name}.yaml", kind, f"one of {', '.join(kinds)}")
    choice = _kind(group, kind, kinds)
    for key, value in preset.items():
        check_key(key, value, {group: [choice]})
    return choice._replace(preset=preset)


def _kind(group: str, kind: Any, offered: list[str]) -> Choice:
    if kind in packaged_library().get_group_options(group):
        defaults = packaged_library().keys_of(f"{group}/{kind}")
        if f"{group}.clients" in defaults:
            defaults["instance.columns"] = {}  # An empty mapping leaves no key in a layer.
        return Choice(kind, defaults, {}, tuple(defaults))
    own = ", or a function's import path such as mine.ring" if group == "instance" else ""
    require(bool(own) and is_import_path(kind), group, kind, f"one of {', '.join(offered)}{own}")
    parameters = capture(kind).signature().parameters.values()
    names = [each.name for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    keys = tuple(f"instance.{name}" for name in ("kind", *names) if name != "seed")
    is_open = any(each.kind is inspect.Parameter.VAR_KEYWORD for each in parameters)
    return Choice(kind, {"instance.kind": kind}, {}, keys, is_open)


def check_key(key: str, value: Any, chosen: dict[str, list[Choice]]) -> None:
    """Refuse a key that none of the chosen kinds has, and say what was probably meant."""
    group = key.partition(".")[0]
    choices = chosen.get(group, [])
    if key == "instance.columns":
        raise InputError("instance.columns takes one key for each role, as in instance.columns.demand=POP2000.")
    if key in base() or any(choice.has(key) for choice in choices) or (key in _IDLE and value == _IDLE[key]):
        return
    if key == "instance.seed":
        raise InputError("Unknown key instance.seed: did you mean grid.seeds?")
    if any(choice.is_open for choice in choices):
        return
    kinds = packaged_library().get_group_options(group) if group in GROUPS else []
    offered = [_kind(group, kind, kinds) for kind in kinds]
    # A file such as rule/huff.yaml only gives another kind a second name.
    if owners := [each.kind for each in offered if each.has(key) and each.kind in each.defaults.values()]:
        names = ",".join(choice.kind for choice in choices)
        raise InputError(f"{key} is not a key of {group}={names}: add {group}={owners[0]}, or leave the key out.")
    _refuse(key, [*(name for each in chosen.values() for choice in each for name in choice.keys), *base()])


def _refuse(key: str, names: Iterable[str]) -> None:
    known = [name for name in dict.fromkeys(names) if name != "solver.kind"]
    siblings = [name for name in known if name.startswith(f"{key.partition('.')[0]}.")]
    near = [name for name in known if name.endswith(f".{key}")]
    near = near or difflib.get_close_matches(key, [*known, *SECTIONS], n=1, cutoff=_TYPO_LIKENESS)
    if near and near != [key]:
        raise InputError(f"Unknown key {key}: did you mean {near[0]}?")
    raise InputError(f"Unknown key {key}: choose from {', '.join(siblings or known)}.")
