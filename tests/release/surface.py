"""
Describes what a user can depend on, through the public ways in only, so that it runs on any release.

With a release first on the path, `python surface.py` prints the description that the tests hold later code to.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json

import yaml

from pipeline.__main__ import main

MODULES = ("lfcore", "lfcore.maps", "lfcore.readers", "pipeline", "pipeline.report")
#: Types that users get back from the exported functions.
RETURNED = ("lfcore.single_site.BestSites", "lfcore.method.Round")
GROUPS = {
    "instance": ("uniform", "clustered", "network", "tree", "files", "benchmark"),
    "rule": ("binary", "continuous", "partially_binary", "proportional"),
    "cluster": ("inline", "local", "address", "slurm", "pbs"),
}
BUDGETS = ("grid.leader_budgets=[30]", "grid.follower_budgets=[20]")


def resolve(path):
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


def parameters(function):
    """Return each parameter as "name", "name=default", "*, name=default" or "**name"."""
    marks = {"KEYWORD_ONLY": "*, ", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "POSITIONAL_ONLY": "/, "}
    return [
        marks.get(each.kind.name, "") + each.name + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def describe(value):
    if inspect.isclass(value) and issubclass(value, BaseException):
        return {"module": value.__module__, "bases": [base.__name__ for base in value.__mro__[1:]], "calls": {}}
    found = {"module": value.__module__, "calls": {"": parameters(value)}}
    if inspect.isclass(value):
        members = {name: member for name, member in inspect.getmembers(value) if not name.startswith("_")}
        methods = {name: parameters(member) for name, member in members.items() if inspect.isfunction(member)}
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        found["calls"] |= methods
        found["attributes"] = sorted({*members, *fields} - set(methods))
    return found


def flattened(value, prefix=""):
    if not isinstance(value, dict) or not value:
        return {prefix[:-1]: value}
    return {key: leaf for name, part in value.items() for key, leaf in flattened(part, f"{prefix}{name}.").items()}


def config(choice):
    """Return the keys of one group, with the values that `--cfg` prints when this is chosen."""
    needed = ["cluster.address=tcp://127.0.0.1:1"] if choice == "cluster=address" else []
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*(choice or "instance=uniform").split(), *needed, *BUDGETS, "--cfg"]) == 0
    whole = yaml.safe_load(printed.getvalue())
    (block,) = whole.pop("blocks")
    group = choice.partition("=")[0]
    keys = flattened(whole | block)
    return {key: value for key, value in keys.items() if not group or key.startswith(f"{group}.")}


if __name__ == "__main__":
    exported = [f"{module}.{name}" for module in MODULES for name in importlib.import_module(module).__all__]
    choices = ["", *(f"{group}={kind}" for group, kinds in GROUPS.items() for kind in kinds)]
    names = {path: describe(resolve(path)) for path in [*exported, *RETURNED]}
    surface = {"names": names, "config": {choice: config(choice) for choice in choices}}
    print(yaml.safe_dump(json.loads(json.dumps(surface)), sort_keys=False, default_flow_style=None, width=116), end="")
