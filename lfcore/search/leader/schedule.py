"""How the leader's search shares its work and its time. Nothing here can change a proven value."""

from lfcore.search.kernel.curve import RATIO
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.local_search import LocalSearch
from lfcore.search.leader.proof import TURN

# Fractions of the time limit. Each step is given a fraction of the time that is left when it starts.
MEDIAN_TIME, FIRST_REPLY_TIME = 0.2, 0.3
FIRST_REPLY_STEPS = 20  # The first leader will be beaten, so its exact value is not worth a long search.
FIRST_DESCENT_TIME = 0.4
GUARANTEE_TIME = 0.25  # Under the objective `own`, for the leader to start from.
#: From here on a hopeless proof gets no more turns.
GIVE_UP_FROM = 0.25
#: From here on the hard replies that were left open are finished, since the answer's upper bound rests on one.
REPLIES_FROM, REPLIES_TIME = 0.5, 0.5
#: A proof that is still open this late will hardly end, so the search turns to the lower bound.
BOUNDS_FROM, BOUNDS_TIME = 0.6, 0.5
TIGHTEN_FROM, TIGHTEN_TIME = 0.85, 0.8
#: The lottery is too rough to narrow a gap below this.
NARROW_GAP = 0.01
#: A solve that goes on from a checkpoint turns to the lower bound again only with this many times as long for it.
BOUNDS_AGAIN = 1.5
#: The heuristic keeps the end of its time, or this fraction of its work again, for a lower bound.
HEURISTIC_TIME, HEURISTIC_BOUNDS_TIME, HEURISTIC_BOUNDS_WORK = 0.9, 0.7, 0.1

#: The set-up cannot be cut short. Each of its steps takes, generously, this long for each client and site.
SETUP_SECONDS = 3e-7
#: With time for fewer such steps the p-median is of a sample; and the bounds come first, before any exact reply.
STEPS_FOR_MEDIAN, STEPS_FOR_SEARCH = 10, 4
#: With time for fewer, a lower bound comes first, and may take so many.
STEPS_FOR_BOUND, EARLY_STEPS = 25, 1.5

_HEAD_START = 12 * TURN  # Most proofs end within this work, and need no more local search.
_LEAST_SEARCH, _MOST_SEARCH = 0.1, 0.25  # The local search's work against the proofs'.
_PATIENCE, _PATIENT_SITES = 3, 12  # Rounds for each pair of sites; with more sites a round is slow enough.


def descends_first(incumbent: Incumbent) -> bool:
    """On sums of utilities at shared sites, rounding the linear proof's leader does as well, and far sooner."""
    game = incumbent.game
    return incumbent.model.curve[:2] != (RATIO, True) or game.blocking or not game.objective.zero_sum


def local_search_is_due(search: LocalSearch, proof_work: float) -> bool:
    """A better incumbent speeds every proof, so the search gets twice the work that its last improvement took."""
    allowed = min(_MOST_SEARCH * proof_work, _LEAST_SEARCH * proof_work + 2 * search.improved_at)
    return proof_work > _HEAD_START and search.work < allowed


def local_search_is_spent(search: LocalSearch) -> bool:
    """Tell whether it has found nothing for as long as it took to find its best, and for a while."""
    return search.rounds >= 2 * search.improved_in + _PATIENCE * min(search.incumbent.budget.most, _PATIENT_SITES) ** 2
