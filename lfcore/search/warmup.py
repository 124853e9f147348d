"""
Compiles the kernels that a solve needs, or loads them from the cache, so that no solve's clock runs meanwhile.

A new proof is one more line of `GROUPS`. The groups import their modules late, so that asking what is needed does not
wait for numba.
"""

import contextlib
import gc
import logging
import os
import threading
from collections.abc import Callable, Collection, Iterator
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lfcore.market import Market
from lfcore.method import Deadline, Outcome
from lfcore.model.game import Game
from lfcore.model.objectives import OWN
from lfcore.rules import Binary, Continuous, Proportional, Rule, is_all_or_nothing
from lfcore.search import sizes
from lfcore.search.kernel import cache

if TYPE_CHECKING:
    from lfcore.search.leader.incumbent import Incumbent

NOTICE = "Compiling the solver, which takes a minute or two. It is kept for later runs."
_MOST_HELPERS = 3  # The first group takes as long as any three others, and each process takes 300 MB.
_SAMPLE_RULES: tuple[Rule, ...] = Binary(), Continuous(), Proportional()


class Group(NamedTuple):
    """Kernels that are needed together."""

    problem: str
    #: Calls each of them on a small game.
    run: Callable[[Game], object]
    #: Whether a rule needs them. The small game has the first of `_SAMPLE_RULES` that does.
    fits: Callable[[Rule], bool] = lambda rule: True
    #: Whether a game of that rule does.
    serves: Callable[[Game], object] = lambda game: True
    #: Whether it waits for a game that it serves, and is left out while the game is unknown.
    rare: bool = False


def _incumbent(game: Game) -> "Incumbent":
    from lfcore.search.leader.incumbent import Incumbent

    # No solve is needed for these bounds, so the follower's kernels can be compiled elsewhere meanwhile.
    return Incumbent(game, Deadline(), Outcome((0,), (1,), 0.0, game.market.total_demand))


def _proof(name: str, game: Game) -> None:
    getattr(import_module("lfcore.search.leader.search"), name)(_incumbent(game)).advance(Deadline())


def _pockets(game: Game) -> None:
    import_module("lfcore.search.leader.pockets.proof").run_every_kernel(_incumbent(game))


def _annealing(game: Game) -> None:
    import_module("lfcore.search.follower.annealing").Annealer(np.eye(2), np.ones(2), 1.0).run(Deadline(0))


def _own(game: Game) -> None:
    search = import_module("lfcore.search.leader.search")
    incumbent = search.OwnIncumbent(game.aiming_at(OWN), Deadline(), Outcome((0,), (1,), 0.0, 0.0))
    search.OwnProof(incumbent)
    list(incumbent.unrefuted(incumbent.sites, incumbent.sites[:0], lambda: 0.0, Deadline()))


def _replies(game: Game) -> None:
    incumbent = _incumbent(game)
    incumbent.estimate(incumbent.sites)


def _bounds(game: Game) -> None:
    import_module("lfcore.search.leader.bounds").lottery_bound(_incumbent(game).model, Deadline(), 0, 0)


def _follower(game: Game) -> None:
    import_module("lfcore.search.follower.solve").run_every_kernel(game)


#: This process compiles the first that is missing, which should be the longest. Helpers take the rest, in order.
GROUPS = {
    "gains": Group("leader", partial(_proof, "GainProof")),
    "pockets": Group(
        "leader", _pockets, lambda rule: isinstance(rule, Binary) and rule.tie_share in (0, 1), sizes.leaders_lead
    ),
    "replies": Group("leader", _replies),
    "location": Group("follower", _follower),  # Under every rule, since the p-median uses it too.
    "logit": Group("follower", _follower, lambda rule: rule.additive),
    "annealing": Group("follower", _annealing, is_all_or_nothing, sizes.follower_opens_many),
    "linear": Group("leader", partial(_proof, "LinearProof"), lambda r: not (r.additive or is_all_or_nothing(r))),
    "lifted": Group("leader", partial(_proof, "LinearProof"), lambda rule: rule.additive),
    "bounds": Group("leader", _bounds),
    "own": Group("leader", _own, serves=lambda game: game.objective == OWN, rare=True),
}

_loaded: set[str] = set()
_loading = threading.Lock()


def groups_for(problem: str, rule: Rule | None = None, game: Game | None = None) -> frozenset[str]:
    """Name the groups of the "follower" problem, or of the "leader" problem, which include those. None is any."""
    return frozenset(
        name
        for name, group in GROUPS.items()
        if group.problem in (problem, "follower")
        and (not rule or group.fits(rule))
        and (group.serves(game) if game else not group.rare)
    )


def uncompiled(groups: Collection[str]) -> list[str]:
    """Return those that the cache lacks."""
    return [name for name in GROUPS if name in groups and cache.read(f"group {name}") is None]


def load(groups: Collection[str]) -> None:
    """Make these groups ready in this process, compiling on the cores that there are."""
    if _loaded.issuperset(groups):
        return
    with _loading:
        wanted = [name for name in GROUPS if name in groups and name not in _loaded]
        missing = uncompiled(wanted)
        if missing:
            logging.getLogger("lfcore").warning(NOTICE)
        with _helpers(missing[1:]):
            # Backwards, to meet the helpers. Nobody waits for them: what they have not stored is compiled here.
            for name in missing[:1] + [name for name in reversed(wanted) if name not in missing[:1]]:
                _run(name)
                if name in missing:
                    cache.write(f"group {name}", b"")
                _loaded.add(name)


def _run(name: str) -> None:
    group, random = GROUPS[name], np.random.default_rng(0)
    market = Market(random.random((30, 12)), leader_cost=1 + random.random(12))
    # The compiler makes millions of lasting objects, which the collector would search again and again.
    collecting = gc.isenabled()
    gc.disable()
    try:
        group.run(Game(market, next(rule for rule in _SAMPLE_RULES if group.fits(rule)), 5, 4))
    finally:
        if collecting:
            gc.enable()


@contextlib.contextmanager
def _helpers(groups: list[str]) -> Iterator[None]:
    """Have other processes compile these groups into the cache."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(cores - 1, len(groups), _MOST_HELPERS) if groups and cache.folder() else 0
    with contextlib.ExitStack() as stack:
        for first in range(count):
            from lfcore.solving.child_process import ChildProcess

            with contextlib.suppress(OSError):  # Where no process can be started, this one does it all.
                helper = ChildProcess(__name__, lambda message: None, {})
                stack.callback(helper.kill)
                helper.send(groups[first::count])
        yield


def serve(receive: Callable[[], Any], send: Callable[[Any], None]) -> None:
    """The work of a helper."""
    for name in receive():
        _run(name)
