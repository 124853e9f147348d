"""What a site says about its queue in Dask's `jobqueue.yaml`. That beats our defaults, and a user's key beats both."""

from collections.abc import Iterator
from typing import Any

import dask.config
import yaml
from dask.utils import parse_bytes
from omegaconf import OmegaConf

from lfcore import InputError

_DEFAULTS = {"cores": 1, "memory": "4GB", "walltime": "01:00:00", "prologue": [], "directives": []}
_SITE_NAMES = {"prologue": "job-script-prologue", "directives": "job-extra-directives"}
_FORMER_NAMES = {"job-script-prologue": "env-extra", "job-extra-directives": "job-extra", "worker-extra-args": "extra"}


def site_setting(kind: str, name: str) -> Any:
    """Return a setting of the section "slurm" or "pbs", or None if only dask-jobqueue's own default gives one."""
    key = f"jobqueue.{kind}.{name}"
    value = dask.config.get(key, None)
    if value and any(value == dask.config.get(key, None, config=dict(each)) for each in dask.config.defaults):
        value = dask.config.get(key, None, config=dask.config.collect())
    return site_setting(kind, _FORMER_NAMES[name]) if not value and name in _FORMER_NAMES else value


def site_default(kind: str, key: str) -> Any:
    """Return the default of a key under `cluster`."""
    value = site_setting(kind, _SITE_NAMES.get(key, key))
    if not value:
        return _DEFAULTS[key]
    if key == "memory":  # The site's is for a job, and ours for each of its cores.
        try:
            return f"{parse_bytes(value) // int(site_default(kind, 'cores'))}B"
        except (ValueError, TypeError, AttributeError):
            raise InputError(f"jobqueue.yaml gives {kind} the memory {value!r}: give a size such as 64GB.") from None
    if key == "walltime":
        return next((text for text in _written_walltimes(kind) if yaml.safe_load(text) == value), str(value))
    return [value] if key in _SITE_NAMES and isinstance(value, str) else value


def _written_walltimes(kind: str) -> Iterator[str]:
    """Yield each file's wall time as it is written, since Dask reads an unquoted 12:00:00 as 43200."""
    for path, _ in reversed(list(dask.config.collect_yaml(dask.config.paths, return_paths=True))):
        texts = yaml.load(path.read_bytes(), yaml.BaseLoader)
        if text := dask.config.get(f"jobqueue.{kind}.walltime", None, config=texts):
            yield text


# For conf/cluster/, as in `${site:slurm,cores}`.
OmegaConf.register_new_resolver("site", site_default, replace=True)
