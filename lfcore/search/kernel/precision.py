"""How much better an answer must be to count."""

from typing import NamedTuple

from lfcore.model.game import Game
from lfcore.rules import is_all_or_nothing
from lfcore.search.kernel.budget import common_unit

_TIED = 20  # Steps: as in `Game.tie`.


class Precision(NamedTuple):
    """Losses that really differ do so by more than `step`. They are multiples of `unit`, unless that is 0."""

    unit: float
    step: float

    @classmethod
    def of(cls, game: Game) -> "Precision":
        unit = common_unit(game.market.demand) if is_all_or_nothing(game.rule) else 0.0
        unit *= game.objective.leader_weight or 1  # Half of an unserved client may count.
        return cls(unit, unit - game.noise) if unit > 2 * game.noise else cls(0.0, game.noise)

    def round_down(self, bound: float) -> float:
        """Tighten an upper bound on a loss to a multiple of the unit."""
        return (bound + self.unit - self.step) // self.unit * self.unit if self.unit else bound

    def above(self, loss: float) -> float:
        """Return the least bar that this loss gets below, whichever way it was rounded."""
        return self.round_down(loss) + self.unit if self.unit else loss + _TIED * self.step

    def round_up(self, bound: float) -> float:
        """Tighten a lower bound likewise."""
        return -self.round_down(-bound)
