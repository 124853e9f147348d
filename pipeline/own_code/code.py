"""Run a user's function from its captured source, and leave the process's own modules as they were."""

import contextlib
import importlib.abc
import importlib.util
import inspect
import linecache
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from functools import lru_cache
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NamedTuple

from lfcore import InputError

_MOST_LOADED = 64  # Versions kept imported. A notebook makes a new one with every edit.
_swapping = threading.RLock()


class Module(NamedTuple):
    name: str
    #: On the driver. A worker uses it only to label tracebacks.
    path: str
    source: str
    is_package: bool


class Code(NamedTuple):
    target: str
    module: str
    #: A hash of the source that the function can reach, as it was written when its first rows were solved.
    version: str
    #: A hash of the same without comments, docstrings and layout.
    essence: str
    #: Empty for an installed package, which each process imports for itself.
    modules: tuple[Module, ...]

    @contextlib.contextmanager
    def loaded(self) -> Iterator[Callable[..., Any]]:
        """Yield the function. Meanwhile, importing one of the captured modules gives the captured source."""
        with _importer(self.modules).in_force():
            try:
                module = importlib.import_module(self.module)
            except (Exception, SystemExit) as error:
                raise InputError(f"Cannot import {self.module}: {self.describe(error)}") from error
            names = self.target.removeprefix(f"{self.module}.").split(".")
            function: Any = module
            for name in names:
                function = getattr(function, name, None)
            if not callable(function):
                own = [name for name, each in vars(module).items() if getattr(each, "__module__", 0) == self.module]
                raise InputError(f"{self.module} has no function {'.'.join(names)}: it has {', '.join(own) or 'none'}.")
            yield function

    def signature(self) -> inspect.Signature:
        with self.loaded() as function:
            try:
                return inspect.signature(function)
            except ValueError:
                raise InputError(f"{self.target} does not name its arguments: wrap it in a plain function.") from None

    def describe(self, error: BaseException) -> str:
        """Return the error, and the last line of the user's code that it passed."""
        paths = {module.path for module in self.modules}
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in paths]
        place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
        return f"{type(error).__name__}: {error}{place}"


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, modules: tuple[Module, ...]) -> None:
        self._sources = {module.name: module for module in modules}
        self._imported: dict[str, ModuleType] = {}

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if module := self._sources.get(fullname):
            options: dict[str, Any] = {"loader": self, "submodule_search_locations": [] if module.is_package else None}
            return importlib.util.spec_from_file_location(fullname, module.path, **options)
        return None

    def exec_module(self, module: ModuleType) -> None:
        _, path, source, _ = self._sources[module.__name__]
        # With no date, linecache keeps these lines for tracebacks, though the file has changed or is not here.
        linecache.cache[path] = len(source), None, source.splitlines(keepends=True), path
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        with _swapping:
            displaced = self._take()
            sys.modules.update(self._imported)
            sys.meta_path.insert(0, self)
            try:
                yield
            finally:
                sys.meta_path.remove(self)
                self._imported = self._take()
                sys.modules.update(displaced)

    def _take(self) -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in self._sources if name in sys.modules}


_importer = lru_cache(_MOST_LOADED)(_Importer)
