"""A user's function as a method: what it is given, and what it may answer."""

import copy
import inspect
import itertools
import math
import reprlib
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing, nullcontext
from dataclasses import replace
from numbers import Integral
from typing import Any, cast

from lfcore.errors import InputError
from lfcore.model.arrays import Sites
from lfcore.model.game import Game
from lfcore.model.objectives import OBJECTIVES
from lfcore.sharing.progress import Progress
from lfcore.solution import Solution

#: What a function is given, if it takes it, in each problem.
GIVEN = {
    "leader": ("market", "leader_budget", "follower_budget", "rule", "objective", "seed", "time_limit"),
    "follower": ("market", "leader_sites", "follower_budget", "rule", "objective", "seed", "time_limit"),
}
#: The exact follower gets this long, or the time limit if that is longer. A short limit is meant for the function.
VALUATION_SECONDS = 60.0


def name_of(function: Any) -> str:
    """Return the function's import path, or that of the one that a `functools.partial` wraps."""
    function = getattr(function, "func", function)
    return f"{getattr(function, '__module__', '')}.{getattr(function, '__qualname__', type(function).__name__)}"


def problem_of(function: Callable[..., Any]) -> str:
    return "follower" if "leader_sites" in inspect.signature(function).parameters else "leader"


def taken_arguments(function: Callable[..., Any], problem: str) -> list[str]:
    """Return those of `GIVEN` that the function takes. Refuse one of the other problem, or one that needs more."""
    name, signature = name_of(function), inspect.signature(function)
    if problem_of(function) != problem:
        mend = "takes leader_sites: call solve_follower" if problem == "leader" else "must take leader_sites"
        raise InputError(f"{name} is no method for the {problem}'s problem, as it {mend}.")
    takes_any = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())
    fixed = getattr(function, "keywords", {})
    taken = [each for each in GIVEN[problem] if (takes_any or each in signature.parameters) and each not in fixed]
    try:
        signature.bind(**dict.fromkeys(taken))
    except TypeError as error:
        raise InputError(
            f"Cannot call {name} ({error}): a method is given {', '.join(GIVEN[problem])} by name, so give any other "
            "argument a value."
        ) from None
    return taken


def propose(function: Callable[..., Any], game: Game, problem: str, **given: Any) -> dict[Sites, float]:
    """Call the function. Return each answer that counts, with the firm's outlets, and the seconds until it came."""
    taken = taken_arguments(function, problem)
    # A copy, so that nothing the function does can change the market on which it is judged.
    given |= {"market": copy.deepcopy(game.market), "rule": copy.copy(game.rule), "objective": game.objective.name}
    given |= {"leader_budget": game.leader_budget, "follower_budget": game.follower_budget}
    closed = set(given.get("leader_sites", ()) if game.rule.exclusive else ())
    limit = math.inf if given["time_limit"] is None else given["time_limit"]
    answers: dict[Sites, float] = {}
    began = time.perf_counter()
    with closing(_answers(function(**{name: given[name] for name in taken}), game.market.n_sites)) as coming:
        for answer in coming:
            seconds = time.perf_counter() - began
            sites = _checked(answer, name_of(function), game, problem)
            if shared := closed.intersection(sites):
                raise InputError(
                    f"{name_of(function)} returned site {min(shared)}, the leader's, and the rule is exclusive: "
                    "leave it out."
                )
            if seconds > limit:
                return answers or {sites: seconds}
            answers.setdefault(sites, seconds)
    return answers


def best_of(answers: dict[Sites, float], value: Callable[[Sites], Solution]) -> Solution:
    """Value each answer, and return the first of the best. Its history has each one that beat all before it."""
    records: list[tuple[float, Solution]] = []
    for sites, seconds in answers.items():
        solution = value(sites)
        if not records or _merit(solution) > _merit(records[-1][1]):
            records.append((seconds, solution))
    history = tuple(Progress(seconds, each.lower_bound, each.upper_bound) for seconds, each in records)
    return replace(records[-1][1], history=history)


def _merit(solution: Solution) -> tuple[float, bool]:
    if OBJECTIVES[solution.objective].maximises(solution.problem):
        return solution.lower_bound, solution.status == "optimal"
    return -solution.upper_bound, solution.status == "optimal"


def _answers(result: Any, n_sites: int) -> Generator[Any, None, None]:
    """Yield what a function returned, or all that it yields and then returns."""
    if not isinstance(result, Iterator):
        yield result
        return
    try:
        first = next(result)
    except StopIteration as end:
        yield () if end.value is None else end.value
        return
    if not isinstance(first, Iterable):  # It yields the sites of one answer. One too many is enough to refuse that.
        yield [first, *itertools.islice(result, n_sites)]
        return
    with closing(result) if isinstance(result, Generator) else nullcontext():
        yield first
        if (last := (yield from cast(Generator[Any, None, Any], result))) is not None:
            yield last


def _checked(answer: Any, name: str, game: Game, problem: str) -> Sites:
    firm, last = game.leader if problem == "leader" else game.follower, game.market.n_sites - 1
    wanted = f"return a list of site positions, whole numbers from 0 to {last}"
    if not isinstance(answer, Iterable) or isinstance(answer, str | bytes | Mapping) or getattr(answer, "ndim", 1) != 1:
        raise InputError(f"{name} returned {reprlib.repr(answer)}: {wanted}.")
    sites: set[int] = set()
    for site in answer:
        if isinstance(site, bool) or not isinstance(site, Integral) or not 0 <= int(site) <= last:
            raise InputError(f"{name} returned the site {reprlib.repr(site)}: {wanted}.")
        if site in sites:
            raise InputError(f"{name} returned site {site} twice: {wanted}, once each, and not a mask of 0 and 1.")
        if math.isinf(firm.cost[int(site)]):
            raise InputError(f"{name} returned site {site}, which is closed to the {problem}: its cost is infinite.")
        sites.add(int(site))
    if not firm.affords(sites):
        raise InputError(
            f"{name} returned sites that cost {firm.spends(sites):.10g}, and the {problem}'s budget is "
            f"{firm.budget:.10g}: return sites that it can afford."
        )
    return firm.with_outlets(sites)
