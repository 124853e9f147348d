"""`${…}`: OmegaConf resolves it once the command line has been laid over the files."""

import re
from typing import Any

from hydra.core.utils import setup_globals
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from lfcore import InputError
from pipeline.config.keys import Layer, map_leaves, nest
from pipeline.config.library import packaged

_LONGEST_LIST = 1000  # OmegaConf makes a node of each item, which takes seconds for 100,000 seeds.

OmegaConf.register_new_resolver("data", lambda name: str(packaged("data") / name), replace=True)


class _LongList:
    """Passes through OmegaConf whole."""

    def __init__(self, items: list[Any]) -> None:
        self.items = items


def is_interpolated(value: Any) -> bool:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return any(is_interpolated(item) for item in items if not isinstance(item, int | float))
    return isinstance(value, str) and "${" in value


def resolve(path: str, root: Layer, blocks: list[Layer]) -> Any:
    """Return the value at a path such as `grid.seeds` or `blocks.0.grid.seeds`. No other value is resolved."""
    if not OmegaConf.has_resolver("now"):
        setup_globals()
    try:
        document = _packed(nest(root) | {"blocks": [nest(block) for block in blocks]})
        value = OmegaConf.select(OmegaConf.create(document, flags={"allow_objects": True}), path, throw_on_missing=True)
        value = OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
        return map_leaves(lambda packed: packed.items, value, _LongList)
    except (OmegaConfBaseException, RecursionError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"Cannot resolve {path}: {reason}. Set what it names, or write \\${{ for a plain ${{."
        ) from None


def escaped(value: Any) -> Any:
    """Return what resolves to this very value."""
    return map_leaves(lambda text: re.sub(r"(\\*)\$\{", r"\1\1\\${", text), value)


def _packed(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _packed(item) for name, item in value.items()}
    if isinstance(value, list):
        whole = len(value) > _LONGEST_LIST and not is_interpolated(value)
        return _LongList(value) if whole else [_packed(item) for item in value]
    return value
