"""
The config files, as Hydra finds and orders them: search path, defaults lists, inheritance and packages.

This calls Hydra beneath `hydra.compose`, whose one global instance may be the caller's, and which lets a packaged file
beat a user's of the same name.
"""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from hydra._internal.config_repository import ConfigRepository
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.defaults_list import create_defaults_list
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from lfcore.errors import InputError, require
from pipeline.config import yaml_text
from pipeline.config.keys import GROUPS, Layer, flatten

SUFFIXES = (".yaml", ".yml", ".json")
_PACKAGE = re.compile(r"^# *@package +\S+", re.MULTILINE)


def packaged(name: str) -> Path:
    """Find conf/ or data/: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


class _Folder(FileConfigSource):
    """A folder of files. With a `group`, it stands for that group's subfolder."""

    def __init__(self, folder: Path, contents: dict[str, dict[Any, Any]], group: str = "") -> None:
        super().__init__("leader-follower", f"file://{folder}")
        self._contents, self._prefix = contents, group and f"{group}/"

    def is_config(self, config_path: str) -> bool:
        return self._file(config_path) is not None

    def is_group(self, config_path: str) -> bool:
        return not self._prefix and super().is_group(config_path)

    def load_config(self, config_path: str) -> ConfigResult:
        """Hand Hydra the defaults list, and keep the rest: OmegaConf needs seconds for a list of 100,000 seeds."""
        path = self._file(config_path)
        assert path is not None
        text, content = _read(path)
        header = self._get_header_dict("\n".join(_PACKAGE.findall(text)))  # Hydra refuses a comment such as `# @me`.
        if config_path.startswith("grid/"):
            header["package"] = "_global_"
        entries = content.pop("defaults", [])
        wanted = "a list of entries such as `- small` or `- override /instance: files`"
        require(isinstance(entries, list), f"`defaults` in {path}", entries, wanted)
        # A group may be an axis, and may differ by block, so its choice becomes a key like any other.
        choices = {f"{group}.kind": next(iter(each.values())) for each in entries if (group := _chosen_group(each))}
        if config_path.partition("/")[0] not in GROUPS or header["package"] == "_global_":
            entries, content = [each for each in entries if not _chosen_group(each)], choices | content
        self._contents[config_path] = content
        defaults = OmegaConf.create({"defaults": entries if "_self_" in entries else [*entries, "_self_"]})
        return ConfigResult(provider=self.provider, path=self.full_path(), config=defaults, header=header)

    def _file(self, config_path: str) -> Path | None:
        if not config_path.startswith(self._prefix):
            return None
        name = config_path.removeprefix(self._prefix)
        path = Path(self.path, name if name.endswith(SUFFIXES) else f"{name}.yaml")
        return path if path.is_file() else None


class Library(ConfigRepository):
    """The user's folders, each with the group that it stands for or "", and after them the packaged one."""

    def __init__(self, *folders: tuple[Path, str]) -> None:
        self._contents: dict[str, dict[Any, Any]] = {}
        self._layers: dict[tuple[str, ...], tuple[list[Layer], str | None]] = {}
        self.sources = [_Folder(path, self._contents, group) for path, group in (*folders, (packaged("conf"), ""))]

    def compose(self, name: str, *overrides: str) -> tuple[list[Layer], str | None]:
        """Return the keys of a file and of all that it inherits, weakest first, and the grid that it chooses."""
        if (name, *overrides) not in self._layers:
            try:
                parsed = OverridesParser.create().parse_overrides(list(overrides)) if overrides else []
                found = create_defaults_list(self, name, parsed, prepend_hydra=False, skip_missing=False)
            except RecursionError:
                raise InputError(f"{name} inherits from itself: give it another name than its base.") from None
            except InputError:
                raise
            except (HydraException, OmegaConfBaseException, ValueError, AssertionError) as error:
                reason = str(error).partition("Config search path")[0].strip()
                raise InputError(f"Cannot compose {name}, so check its `defaults`: {reason}") from None
            layers = []
            for each in found.defaults:
                content = self._contents[str(each.config_path)]
                for key in reversed(each.package.split(".") if each.package else []):
                    content = {key: content}
                layers.append(flatten(content))
            self._layers[name, *overrides] = layers, found.overrides.known_choices.get("grid")
        return self._layers[name, *overrides]

    def keys_of(self, name: str) -> Layer:
        return {key: value for layer in self.compose(name)[0] for key, value in layer.items()}


@cache
def packaged_library() -> Library:
    return Library()


def _chosen_group(entry: Any) -> str | None:
    group = str(next(iter(entry))).rpartition(" ")[2].lstrip("/") if isinstance(entry, dict) and entry else None
    return group if group in GROUPS else None


def _read(path: Path) -> tuple[str, dict[Any, Any]]:
    try:
        text = path.read_text(encoding="utf-8-sig")
        content = yaml_text.load(text)
        if path.suffix == ".json":
            content = json.loads(text)  # YAML has checked its depth, but misreads its escapes.
    except (yaml.YAMLError, OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}") from None
    if isinstance(content, dict) and "run_id" in content:  # A run's record.
        content = content.get("config")
    require(isinstance(content, dict | None), str(path), content, "sections such as `grid:` and `instance:`")
    return text, content or {}
