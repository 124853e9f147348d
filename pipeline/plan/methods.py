"""From `solver.methods` to each problem's methods: the catalogue's names, and users' functions with their axes."""

import itertools
import math
from functools import partial
from typing import Any

from lfcore import InputError
from lfcore.catalogue import method_names
from lfcore.own_method import GIVEN, problem_of, taken_arguments
from pipeline.config.sections import axis, axis_size, require
from pipeline.own_code.sources import capture, is_import_path
from pipeline.plan.tasks import OwnMethod, canonical

#: The seed may be an axis of a method too, for repeated runs on one market.
_RESERVED = {*GIVEN["leader"], *GIVEN["follower"]} - {"seed"}


def argument_axes(prefix: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of a user's function as axes. A mapping that is no range is one value."""
    try:
        canonical(arguments)
    except TypeError as error:
        raise InputError(f"Cannot store the arguments of {prefix} ({error}): give numbers, text and lists.") from None
    is_plain = {
        name: isinstance(value, dict) and not {"start", "stop"} <= set(value) for name, value in arguments.items()
    }
    return {name: [value] if is_plain[name] else value for name, value in arguments.items()}


def combinations(prefix: str, axes: dict[str, Any]) -> list[dict[str, Any]]:
    rows = itertools.product(*(axis(f"{prefix}.{name}", value) for name, value in axes.items()))
    return [dict(zip(axes, row, strict=True)) for row in rows]


def count_combinations(prefix: str, axes: dict[str, Any]) -> int:
    return math.prod(max(1, axis_size(f"{prefix}.{name}", value)) for name, value in axes.items())


class Methods:
    """The methods of one block, checked and counted before their axes are expanded."""

    def __init__(self, value: Any, problems: list[str]) -> None:
        entries = [value] if isinstance(value, dict) else axis("solver.methods", value)
        self._entries: dict[str, list[Any]] = {problem: [] for problem in problems}
        for entry in entries:
            if isinstance(entry, dict) or is_import_path(entry):
                self._add_own(dict(entry) if isinstance(entry, dict) else {"_target_": entry})
                continue
            known = dict.fromkeys(name for problem in problems for name in method_names(problem))
            wanted = f"one of {', '.join(known)}, or a function's import path such as mine.greedy"
            require(entry in list(known), "solver.methods", entry, wanted)
            for problem in self._entries:
                self._entries[problem] += [entry] * (entry in method_names(problem))
        for problem, fitting in self._entries.items():
            wanted = f"one for the {problem}'s problem too ({', '.join(method_names(problem))})"
            require(bool(fitting), "solver.methods", entries, wanted)

    def count(self, problem: str) -> int:
        entries = self._entries[problem]
        return sum(1 if isinstance(each, str) else count_combinations(each[0].target, each[1]) for each in entries)

    def of(self, problem: str) -> list[str | OwnMethod]:
        methods: list[str | OwnMethod] = []
        for entry in self._entries[problem]:
            if isinstance(entry, str):
                methods.append(entry)
            else:
                code, axes = entry
                methods += [OwnMethod(code, canonical(row)) for row in combinations(code.target, axes)]
        return methods

    def _add_own(self, arguments: dict[str, Any]) -> None:
        target = arguments.pop("_target_", None)
        require(is_import_path(target), "`_target_` in solver.methods", target, "an import path such as mine.greedy")
        if reserved := sorted(_RESERVED & arguments.keys()):
            raise InputError(f"solver.methods sets {reserved[0]} for {target}, which the sweep gives it: leave it out.")
        code = capture(target)
        signature = code.signature()
        try:
            signature.bind_partial(**arguments)
        except TypeError as error:
            own = ", ".join(name for name in signature.parameters if name not in _RESERVED) or "none"
            raise InputError(f"{target} {error}: its own arguments are {own}.") from None
        with code.loaded() as function:
            problem = problem_of(function)
            taken_arguments(partial(function, **arguments), problem)
        if problem not in self._entries:
            takes = "takes" if problem == "follower" else "does not take"
            raise InputError(
                f"{target} {takes} leader_sites, so it is a {problem}'s method: add {problem} to grid.problems."
            )
        self._entries[problem].append((code, argument_axes(target, arguments)))
