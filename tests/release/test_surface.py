"""A later release may add optional arguments, attributes and keys. It may not remove, rename, reorder or redefine."""

import importlib
from pathlib import Path

import pytest
import yaml

from tests.release.surface import config, describe, resolve

RELEASES = {path.parent.name: yaml.safe_load(path.read_text()) for path in Path(__file__).parent.glob("*/surface.yaml")}


def released(section):
    return [(release, key) for release in sorted(RELEASES) for key in RELEASES[release][section]]


def accepts_every_call(old, new):
    positional = [each for each in old if not each.startswith("*")]
    # A keyword may become positional too, since no call can tell.
    kept = all(each in new or each.removeprefix("*, ") in new for each in old)
    names = {each.removeprefix("*, ") for each in old}
    added = [each.removeprefix("*, ") for each in new if each.removeprefix("*, ") not in names]
    return kept and new[: len(positional)] == positional and all("=" in each or each[0] == "*" for each in added)


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        (["a", "b=1", "d=0", "*, e=0", "*, c=2", "**more"], True),
        (["a", "b=1", "c=2"], True),
        (["a", "b=1"], False),
        (["z", "b=1", "*, c=2"], False),
        (["a", "d=0", "b=1", "*, c=2"], False),
        (["a", "b=3", "*, c=2"], False),
        (["a", "*, b=1", "*, c=2"], False),
        (["a", "b=1", "*, c=2", "*, d"], False),
    ],
)
def test_only_optional_additions_count_as_compatible(new, accepted):
    assert accepts_every_call(["a", "b=1", "*, c=2"], new) == accepted


@pytest.mark.parametrize(("release", "path"), released("names"))
def test_a_released_name_keeps_its_module_its_signatures_and_its_attributes(release, path):
    old, new = RELEASES[release]["names"][path], describe(resolve(path))
    module, _, name = path.rpartition(".")
    assert new["module"] == old["module"]
    assert name in getattr(importlib.import_module(module), "__all__", [name])
    for method, parameters in old["calls"].items():
        assert accepts_every_call(parameters, new["calls"][method]), (method, parameters, new["calls"][method])
    for kind in ("attributes", "bases"):
        assert set(old.get(kind, ())) <= set(new.get(kind, ()))


@pytest.mark.parametrize(("release", "choice"), released("config"))
def test_released_config_keys_keep_their_defaults(release, choice):
    old, new = RELEASES[release]["config"][choice], config(choice)
    assert {key: new[key] for key in old} == old
