"""Find a function by its import path, and take its module's source, with that of the neighbours that it imports."""

import ast
import hashlib
import importlib.util
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from lfcore import InputError
from pipeline.own_code.code import Code, Module
from pipeline.own_code.reach import bare, imported, reached

_VERSION_DIGITS = 12  # As in a short commit id.
_OURS = ("lfcore", "pipeline")


def is_import_path(name: object) -> bool:
    return isinstance(name, str) and "." in name and all(part.isidentifier() for part in name.split("."))


class Codes:
    """
    The functions of one plan.

    `versions` gives the version that an output folder has for each essence, so an edit of a comment keeps the rows.
    Task ids do not hold the essence itself, as stored ids hold the hash of the text.
    """

    def __init__(self, versions: Mapping[str, str] | None = None) -> None:
        self._versions = versions or {}
        #: Each function with the modules that it needs, installed or not.
        self.sources: dict[Code, list[Module]] = {}

    def capture(self, target: str) -> Code:
        """Read the function's source as it is now, whatever this process has imported before."""
        top = target.partition(".")[0]
        if top == "__main__":
            raise InputError(
                f"{target} has no file that could be sent to workers: put it in a module such as mine.py (in a "
                f"notebook, with %%writefile mine.py), and name it mine.{target.partition('.')[2]}."
            )
        root, name = _locate(target)
        installed = top in _OURS or top in sys.stdlib_module_names or root.name in ("site-packages", "dist-packages")
        attribute = target.removeprefix(f"{name}.").partition(".")[0]
        needed = sorted(_gather(root, name, attribute, only=top if installed else None).values())
        counted = {each: _statements(each, attribute if each.name == name else None) for each in needed}
        version = _digest(f"{each.name}\0{_text(each, counted[each])}" for each in needed)
        essence = _digest([target, *(f"{each.name}\0{bare(counted[each])}" for each in needed)])
        sent = () if installed else tuple(_gather(root, name, attribute=None, only=None).values())
        code = Code(target, name, self._versions.get(essence, version), essence, sent)
        self.sources[code] = needed if installed else list(sent)
        return code


def capture(target: str) -> Code:
    return Codes().capture(target)


def check_installed(code: Code) -> None:
    """Refuse to run an installed function that differs from the driver's."""
    if not code.modules and Codes({code.essence: code.version}).capture(code.target).version != code.version:
        raise InputError(f"This worker has another version of {code.target}: install the driver's.")


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:_VERSION_DIGITS]


def _locate(target: str) -> tuple[Path, str]:
    """Return the folder from which the target's module is imported, and that module's name."""
    parts = target.split(".")
    for root in (Path.cwd(), *map(Path, sys.path), *_editable_root(parts[0])):
        for length in range(len(parts) - 1, 0, -1):
            if _file(root, name := ".".join(parts[:length])):
                return root.resolve(), name
    path = "/".join(parts[:-1])
    raise InputError(f"Cannot find {target}: there is no {path}.py in {Path.cwd()}, and none is installed.")


def _editable_root(top: str) -> list[Path]:
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return []
    if spec is None or not spec.has_location:
        return []
    return [Path(str(spec.origin)).parents[bool(spec.submodule_search_locations)]]


def _file(root: Path, name: str) -> Path | None:
    stem = root.joinpath(*name.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")) if path.is_file()), None)


def _gather(root: Path, first: str, attribute: str | None, only: str | None) -> dict[str, Module]:
    """Return the modules under the root that the first one imports, or with `attribute`, those that it needs."""
    modules: dict[str, Module] = {}
    waiting = [first]
    while waiting:
        name = waiting.pop()
        top, parent = name.partition(".")[0], name.rpartition(".")[0]
        foreign = top != only if only else top in _OURS or top in sys.stdlib_module_names
        if not name or name in modules or (foreign and name != first):
            continue
        if path := _file(root, name):
            module = modules[name] = Module(name, str(path), _read(path), path.name == "__init__.py")
            statements = _statements(module, attribute if name == first else None)
            waiting += [parent, *imported(statements, name if module.is_package else parent)]
        elif any(each.startswith(f"{name}.") for each in modules):  # A folder with no __init__.py.
            modules[name] = Module(name, str(root.joinpath(*name.split("."), "__init__.py")), "", True)
            waiting.append(parent)
    return modules


def _read(path: Path) -> str:
    try:
        return importlib.util.decode_source(path.read_bytes())
    except (OSError, SyntaxError, UnicodeError) as error:
        raise InputError(f"Cannot read {path}: {error}") from None


def _statements(module: Module, attribute: str | None) -> list[ast.stmt]:
    try:
        tree = ast.parse(module.source, module.path)
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{module.path} is not valid Python: {error}") from None
    return tree.body if attribute is None else reached(tree, attribute)


def _text(module: Module, statements: list[ast.stmt]) -> str:
    """Return the lines of the statements that count. A syntax tree would differ between versions of Python."""
    lines = module.source.split("\n")
    spans = [
        (min(node.lineno for node in (each, *getattr(each, "decorator_list", ()))) - 1, each.end_lineno)
        for each in statements
    ]
    return "\n".join(line for first, last in spans for line in lines[first:last])
