"""Which statements of a module can bear on one of its functions. When in doubt, a statement does."""

import ast
from collections.abc import Iterable, Iterator

#: With one of these, a module can use a name without spelling it.
_DYNAMIC = {"globals", "locals", "vars", "eval", "exec", "__name__", "__import__"}
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_COMPILERS = {"jit", "njit", "cache", "lru_cache", "dataclass"}  # Decorators that register nothing elsewhere.


def reached(module: ast.Module, name: str) -> list[ast.stmt]:
    """Return the module's statements, less the definitions, constants and imports that `name` never uses."""
    body = [each for each in module.body if not _is_idle(each)]
    used_anywhere = _names(body)
    bound = {each: _only_binds(each, used_anywhere) for each in body}
    kept = {each for each in body if bound[each] is None}
    needed = {name} | _names(kept)
    while more := {each for each in body if each not in kept and needed & (bound[each] or set())}:
        kept |= more
        needed |= _names(more)
    is_defined = any(name in (names or ()) for names in bound.values())
    return [each for each in body if each in kept] if is_defined and not needed & _DYNAMIC else body


def imported(statements: Iterable[ast.stmt], package: str) -> Iterator[str]:
    """Yield all that the statements may import, inside functions too. Some of the names are no modules."""
    for node in (node for each in statements for node in ast.walk(each)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else ""
            origin = ".".join(filter(None, (above, node.module)))
            yield origin
            yield from (f"{origin}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            yield from (str(each.value) for each in node.args[:1] if isinstance(each, ast.Constant))


def bare(statements: list[ast.stmt]) -> str:
    """Return the statements in one layout, with no comment, and with no docstring unless they may read one."""
    text = "\n".join(map(ast.unparse, statements))
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, (ast.Module, *_DEFINITIONS)) and ast.get_docstring(node) is not None:
            del node.body[0]
    return text if "__doc__" in text or "getdoc" in text else ast.unparse(tree)


def _is_idle(statement: ast.stmt) -> bool:
    """Tell whether it is a docstring, or runs only when the module is a script."""
    if isinstance(statement, ast.If):
        return ast.unparse(statement.test) == "__name__ == '__main__'" and not statement.orelse
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _only_binds(statement: ast.stmt, used: set[str]) -> set[str] | None:
    """Return the names that the statement binds, or None if it may do more than that."""
    if isinstance(statement, _DEFINITIONS):
        decorators = {ast.unparse(each).partition("(")[0].rpartition(".")[2] for each in statement.decorator_list}
        return {statement.name} if decorators <= _COMPILERS and not getattr(statement, "bases", None) else None
    if isinstance(statement, ast.Import | ast.ImportFrom):
        names = {alias.asname or alias.name.partition(".")[0] for alias in statement.names}
        return names if names & used else None  # What nothing uses is imported for its effect, or is `*`.
    if isinstance(statement, ast.Assign) and not any(isinstance(node, ast.Call) for node in ast.walk(statement)):
        targets = [each.id for each in statement.targets if isinstance(each, ast.Name)]
        return set(targets) if len(targets) == len(statement.targets) else None
    return None


def _names(statements: Iterable[ast.stmt]) -> set[str]:
    return {node.id for each in statements for node in ast.walk(each) if isinstance(node, ast.Name)}
