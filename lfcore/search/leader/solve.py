"""The leader's problem: local search for an answer, and proofs that confirm it or find a better one."""

from lfcore.method import Outcome, Settings
from lfcore.model.game import Game
from lfcore.search.leader import schedule
from lfcore.search.leader.search import Search
from lfcore.search.leader.start import start


def solve(game: Game, settings: Settings) -> Outcome:
    search = start(game, settings)
    return search if isinstance(search, Outcome) else exact(search)


def exact(search: Search, *, descend: bool = True) -> Outcome:
    """Descend, prove, and turn to the lower bound where time runs short. Every step ends at once when proven."""
    team, deadline = search.team, search.incumbent.deadline
    bounds_from, tighten_from = deadline.at_fraction(schedule.BOUNDS_FROM), deadline.at_fraction(schedule.TIGHTEN_FROM)
    with team.claim_bounds(deadline) as bounds_are_ours:
        if descend and team.starts_afresh and schedule.descends_first(search.incumbent):
            search.improve(deadline.at_fraction(schedule.FIRST_DESCENT_TIME))
        if bounds_are_ours:
            search.prove(bounds_from)
            search.bound(deadline.at_fraction(schedule.BOUNDS_TIME))
            search.prove(tighten_from)
            search.tighten(deadline.at_fraction(schedule.TIGHTEN_TIME))
    search.prove(deadline)
    while not search.proven and not deadline.passed:  # Every proof is hopeless, unless a better leader revives one.
        search.improve(deadline)
        search.prove(deadline)
    return search.outcome(timed_out=not search.proven)


def solve_heuristic(game: Game, settings: Settings) -> Outcome:
    """Descend until that stops paying, finish the replies that were left open, and spend a little on a lower bound."""
    search = start(game, settings)
    if isinstance(search, Outcome):
        return search
    deadline = settings.deadline.at_fraction(schedule.HEURISTIC_TIME)
    while not (search.proven or deadline.passed or schedule.local_search_is_spent(search.local_search)):
        search.improve(deadline)
    while game.objective.zero_sum and not deadline.passed and search.incumbent.resume_reply(deadline):
        pass
    timed_out, work = deadline.passed, schedule.HEURISTIC_BOUNDS_WORK * search.local_search.work
    search.bound(settings.deadline.at_fraction(schedule.HEURISTIC_BOUNDS_TIME), work)
    search.tighten(settings.deadline, work)
    return search.outcome(timed_out)
