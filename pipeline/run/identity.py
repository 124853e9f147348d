"""Which version of the product a process runs."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import lfcore

_HASH_DIGITS = 12  # As in a short commit id: enough to tell versions apart, and fit for a message.
_PACKAGES = "leader-follower numpy scipy numba pulp highspy pandas pyarrow dask distributed dask-jobqueue hydra-core"


class Identity(NamedTuple):
    #: None for a checkout that is on the path but not installed.
    version: str | None
    code: str

    def matches(self, other: "Identity") -> bool:
        return self.code == other.code and (self.version == other.version or None in (self.version, other.version))

    def __str__(self) -> str:
        return f"{self.version or 'a checkout'} (code {self.code})"


@cache
def identity() -> Identity:
    return Identity(installed_version("leader-follower"), code_hash())


def versions() -> dict[str, str | None]:
    return {"python": platform.python_version()} | {name: installed_version(name) for name in _PACKAGES.split()}


def installed_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def code_hash() -> str:
    """Hash the source that a worker runs, since two commits often share one version number."""
    digest = hashlib.sha256()
    for package in (Path(lfcore.__file__).parent, Path(__file__).parents[1]):
        for path in sorted(set(package.rglob("[!.]*.py")) - set(package.glob("report/**/*.py"))):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:_HASH_DIGITS]
