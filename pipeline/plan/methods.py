"""From `solver.methods` to each problem's methods: the catalogue's names, and users' functions with their axes."""

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from lfcore.errors import InputError, require
from lfcore.solving.catalogue import HEURISTIC, method_names
from lfcore.solving.own_method import GIVEN, problem_of, taken_arguments
from pipeline.config.sections import Solver, axis, axis_size
from pipeline.own_code.code import Code
from pipeline.own_code.sources import Codes, is_import_path
from pipeline.plan.tasks import OwnMethod, canonical

#: The seed may be an axis of a method too. The sweep then gives it none, and runs it once.
_RESERVED = {*GIVEN["leader"], *GIVEN["follower"]} - {"seed"}


def argument_axes(prefix: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of a user's function as axes. A mapping that is no range is one value."""
    try:
        canonical(arguments)
    except TypeError as error:
        raise InputError(f"Cannot store the arguments of {prefix} ({error}): give numbers, text and lists.") from None
    mappings = {name: value for name, value in arguments.items() if isinstance(value, dict)}
    return arguments | {name: [value] for name, value in mappings.items() if not {"start", "stop"} <= set(value)}


def combinations(prefix: str, axes: dict[str, Any]) -> list[dict[str, Any]]:
    rows = itertools.product(*(axis(f"{prefix}.{name}", value) for name, value in axes.items()))
    return [dict(zip(axes, row, strict=True)) for row in rows]


def count_combinations(prefix: str, axes: dict[str, Any]) -> int:
    return math.prod(max(1, axis_size(f"{prefix}.{name}", value)) for name, value in axes.items())


class _Entry(NamedTuple):
    method: str | Code
    #: The arguments of a user's function.
    axes: dict[str, Any]
    runs: int


class Methods:
    """The methods of one block, checked and counted before their axes are expanded."""

    def __init__(self, solver: Solver, problems: list[str], codes: Codes) -> None:
        entries = [solver.methods] if isinstance(solver.methods, dict) else axis("solver.methods", solver.methods)
        self._runs, self._codes = solver.runs, codes
        self._entries: dict[str, list[_Entry]] = {problem: [] for problem in problems}
        for entry in entries:
            if isinstance(entry, dict) or is_import_path(entry):
                self._add_own(dict(entry) if isinstance(entry, dict) else {"_target_": entry})
            else:
                self._add_named(entry)
        for problem, fitting in self._entries.items():
            wanted = f"one for the {problem}'s problem too ({', '.join(method_names(problem))})"
            require(bool(fitting), "solver.methods", entries, wanted)

    def count(self, problem: str) -> int:
        entries = self._entries[problem]
        return sum(runs * count_combinations(getattr(method, "target", ""), axes) for method, axes, runs in entries)

    def of(self, problem: str) -> Iterator[tuple[str, OwnMethod | None, int]]:
        """Yield each run of each method: its name, the user's function if it is one, and the run's number."""
        for method, axes, runs in self._entries[problem]:
            if isinstance(method, str):
                yield from ((method, None, run) for run in range(runs))
            else:
                for arguments, run in itertools.product(combinations(method.target, axes), range(runs)):
                    yield method.target, OwnMethod(method, canonical(arguments)), run

    def _add_named(self, name: str) -> None:
        known = dict.fromkeys(each for problem in self._entries for each in method_names(problem))
        wanted = f"one of {', '.join(known)}, or a function's import path such as mine.greedy"
        require(name in list(known), "solver.methods", name, wanted)
        for problem, entries in self._entries.items():
            if name in method_names(problem):
                entries.append(_Entry(name, {}, self._runs if (problem, name) == ("leader", HEURISTIC) else 1))

    def _add_own(self, arguments: dict[str, Any]) -> None:
        target = arguments.pop("_target_", None)
        require(is_import_path(target), "`_target_` in solver.methods", target, "an import path such as mine.greedy")
        if reserved := sorted(_RESERVED & arguments.keys()):
            raise InputError(f"solver.methods sets {reserved[0]} for {target}, which the sweep gives it: leave it out.")
        code = self._codes.capture(target)
        signature = code.signature()
        try:
            signature.bind_partial(**arguments)
        except TypeError as error:
            own = ", ".join(name for name in signature.parameters if name not in _RESERVED) or "none"
            raise InputError(f"{target} {error}: its own arguments are {own}.") from None
        with code.loaded() as function:
            problem = problem_of(function)
            seeded = "seed" in taken_arguments(partial(function, **arguments), problem)
        if problem not in self._entries:
            takes = "takes" if problem == "follower" else "does not take"
            raise InputError(
                f"{target} {takes} leader_sites, so it is a {problem}'s method: add {problem} to grid.problems."
            )
        self._entries[problem].append(_Entry(code, argument_axes(target, arguments), self._runs if seeded else 1))
