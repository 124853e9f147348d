"""Which methods there are, and what each one fits."""

import pkgutil
from collections.abc import Callable

from lfcore.errors import InputError
from lfcore.method import Outcome
from lfcore.model.game import Game
from lfcore.model.objectives import CAPTURE, Objective
from lfcore.rules import Rule, is_the_papers
from lfcore.search.warmup import groups_for

# Modules are imported on demand, so that the search does not wait for PuLP, nor a dry run for numba.
_METHODS = {
    "leader": {
        "auto": "search.leader.solve:solve",
        "search": "search.leader.solve:solve",
        "enumerate": "solving.enumeration:solve_leader",
        "milp": "programmes.leader:solve",
        "rowgen": "programmes.rowgen:solve",
        "heuristic": "search.leader.solve:solve_heuristic",
    },
    "follower": {
        "auto": "solving.auto:solve_follower",
        "search": "search.follower.solve:solve",
        "enumerate": "solving.enumeration:solve_follower",
        "milp": "programmes.follower:solve_reduced",
        "milp_full": "programmes.follower:solve_full",
        "heuristic": "search.follower.solve:solve_heuristic",
    },
}
#: On a small game, these need no compiler.
ENUMERATE_IF_SMALL = ("auto", "enumerate")
#: The method that seeks no proof. In the leader's problem its answer depends on the seed.
HEURISTIC = "heuristic"


def method_names(problem: str, rule: Rule | None = None, objective: Objective = CAPTURE) -> list[str]:
    """Return the methods for the "leader" or "follower" problem: all of them, or those that fit."""
    papers_game = (rule is None or is_the_papers(rule)) and objective == CAPTURE
    return [name for name in _METHODS[problem] if papers_game or not uses_backend(problem, name)]


def uses_backend(problem: str, method: str) -> bool:
    """Tell whether the method hands a programme to the solver that `backend` names."""
    return _METHODS[problem][method].startswith("programmes.")


def kernels_for(problem: str, method: str, rule: Rule, *, small: bool, game: Game | None = None) -> frozenset[str]:
    """Name the groups of kernels that a solve needs. `small` is as in `enumeration.is_small`."""
    if small and method in ENUMERATE_IF_SMALL:
        return frozenset()
    if _METHODS[problem][method].startswith(("search.", "solving.auto")):
        return groups_for(problem, rule, game)
    # Any other method's leader is tidied by the follower's search.
    return groups_for("follower", rule, game) if problem == "leader" else frozenset()


def check_method(problem: str, method: str, rule: Rule, objective: Objective = CAPTURE) -> None:
    """Refuse a method that is unknown or does not fit the rule and the objective, naming those that do."""
    fitting = method_names(problem, rule, objective)
    if method not in method_names(problem):
        raise InputError(f"The {problem}'s problem has no method {method!r}: choose from {', '.join(fitting)}.")
    if method not in fitting:
        lacking = f"the objective 'capture', not {objective.name!r}"
        if not is_the_papers(rule):
            lacking = f"the binary rule with ties to the leader{' and no elasticity' * rule.elastic}, not {rule}"
        raise InputError(f"Method {method!r} needs {lacking}: choose from {', '.join(fitting)}.")


def find_method(problem: str, method: str, rule: Rule) -> Callable[..., Outcome]:
    """Return `f(game, settings)` for the leader's problem, or `f(game, leader_sites, settings)` for the follower's."""
    check_method(problem, method, rule)
    return pkgutil.resolve_name(f"lfcore.{_METHODS[problem][method]}")
