"""The public ways into the programmes. PuLP is imported only by the calls that need it."""

import math
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lfcore.errors import InputError, writing_to
from lfcore.market import Market
from lfcore.method import Settings
from lfcore.model.arrays import Floats, Ints, Sites
from lfcore.model.game import Game
from lfcore.model.tolerance import nearer
from lfcore.rules import Rule, is_the_papers
from lfcore.solving.arguments import checked_leader_sites, checked_sites, make_game

if TYPE_CHECKING:
    from lfcore.programmes.programme import Programme

# For each problem, its programmes and the arguments that it needs.
_EXPORTS = {
    "choice": (("milp",), ("leader_sites", "follower_sites")),
    "follower": (("milp", "milp_full"), ("leader_sites", "follower_budget")),
    "leader": (("milp", "rowgen"), ("leader_budget", "follower_budget")),
}


def customer_choice(
    market: Market,
    leader_sites: Iterable[int | str],
    follower_sites: Iterable[int | str],
    method: str = "direct",
    *,
    rule: Rule | str | None = None,
    backend: str = "highs",
) -> tuple[int | None, ...]:
    """
    Return the site that serves each client, or None for a client that reaches no open site.

    A tie between the firms goes to the leader, and so does a site that both open. A tie within a firm goes to the
    lower position. Existing outlets are added to the sites. `method` is "direct", or "milp" for the linear system of
    Proposition 4, solved by `backend`. `rule` is the binary rule, with any threshold.
    """
    game = _paper_game(market, math.inf, math.inf, rule)
    leader, follower = checked_leader_sites(game, leader_sites), _checked_follower_sites(game, follower_sites)
    if method == "milp":
        from lfcore.programmes.choice import Proposition4

        return Proposition4(game, leader, follower).solve(Settings(backend=backend))
    if method != "direct":
        raise InputError(f"Customer choice has no method {method!r}: choose from direct, milp.")
    kept, taken = game.parts(leader, follower)
    sites = np.where(taken > 0, _nearest(market.distance, follower), _nearest(market.distance, leader))
    return tuple(int(site) if served else None for site, served in zip(sites, kept + taken, strict=True))


def export_programme(
    path: str | PathLike[str],
    market: Market,
    problem: str,
    method: str = "milp",
    *,
    leader_budget: float | None = None,
    follower_budget: float | None = None,
    leader_sites: Iterable[int | str] | None = None,
    follower_sites: Iterable[int | str] | None = None,
    rule: Rule | str | None = None,
) -> None:
    """
    Write one of the paper's programmes to a file that ends in .lp or .mps.

    The optimum of a leader's or a follower's programme is the follower's capture. Variable x_i or y_i opens site i.

    Parameters
    ----------
    problem, method
        "choice" with `leader_sites` and `follower_sites`: Proposition 4.
        "follower" with `leader_sites` and `follower_budget`: Proposition 5, "milp" (reduced) or "milp_full".
        "leader" with both budgets: "milp" for Theorem 1, or "rowgen" to solve the problem and write the last master.
    rule
        The binary rule, with any threshold.
    """
    budgets = {"leader_budget": leader_budget, "follower_budget": follower_budget}
    sites = {"leader_sites": leader_sites, "follower_sites": follower_sites}
    given: dict[str, Any] = {name: value for name, value in {**budgets, **sites}.items() if value is not None}
    file = Path(path)
    _check_export(file, problem, method, given)
    game = _paper_game(market, given.get("leader_budget", math.inf), given.get("follower_budget", math.inf), rule)
    model = _programme(game, problem, method, given).problem
    with writing_to(file):
        if file.suffix.lower() == ".lp":
            model.writeLP(str(file))
        else:
            # Without the sense, a reader would minimise the follower's capture.
            model.writeMPS(str(file), with_objsense=problem == "follower")


def _check_export(file: Path, problem: str, method: str, given: dict[str, Any]) -> None:
    if problem not in _EXPORTS:
        raise InputError(f"There is no problem {problem!r} to export: choose from {', '.join(_EXPORTS)}.")
    methods, needed = _EXPORTS[problem]
    if method not in methods:
        raise InputError(f"Problem {problem!r} has no programme {method!r}: choose from {', '.join(methods)}.")
    if set(given) != set(needed):
        raise InputError(f"Problem {problem!r} was given {', '.join(given) or 'nothing'}: give {' and '.join(needed)}.")
    if file.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"Cannot tell the format of {file}: end the name in .lp or .mps.")
    if not file.parent.is_dir():
        raise InputError(f"Cannot write {file}: create the folder {file.parent} first.")


def _programme(game: Game, problem: str, method: str, given: dict[str, Any]) -> "Programme":
    from lfcore.programmes import choice, follower, leader

    if method == "rowgen":
        from lfcore.programmes.rowgen import generate  # It alone needs numba.

        return generate(game, Settings())[1].for_export()
    if problem == "leader":
        return leader.Theorem1.of(game).for_export()
    sites = checked_leader_sites(game, given["leader_sites"])
    if problem == "follower":
        return follower.Proposition5.against(game, sites, reduced=method == "milp").for_export()
    return choice.Proposition4(game, sites, _checked_follower_sites(game, given["follower_sites"])).build()


def _paper_game(market: Market, leader_budget: float, follower_budget: float, rule: Rule | str | None) -> Game:
    game = make_game(market, leader_budget, follower_budget, rule)
    if not is_the_papers(game.rule):
        mend = "use Binary, with a tie_share of 0 and no elasticity"
        raise InputError(f"Under {game.rule} the paper's programmes do not hold: {mend}.")
    return game


def _checked_follower_sites(game: Game, sites: Iterable[int | str]) -> Sites:
    return game.follower.with_outlets(checked_sites(game.market, "follower_sites", sites, rival="leader"))


def _nearest(distance: Floats, sites: Sites) -> Ints:
    """Return the first of these sites that ties with each client's nearest; −1 if there are none."""
    if not sites:
        return np.full(len(distance), -1)
    own = distance[:, list(sites)]
    return np.array(sites)[nearer(own.min(axis=1, keepdims=True), own).argmin(axis=1)]
