"""What the firms want. The aims coincide unless some demand can go unserved."""

from typing import NamedTuple

from lfcore.errors import InputError


class Objective(NamedTuple):
    """
    Every aim is stated as a *loss*, F + wU: the follower's demand, and the part w of the unserved demand.

    The leader wants the least loss at w = `leader_weight`, and the follower the most at w = `follower_weight`. As
    L + F + U is the total demand H, the loss is F at w = 0, H − L at w = 1, and (H − (L − F)) / 2 at w = ½.
    """

    name: str
    leader_weight: float
    follower_weight: float

    @property
    def zero_sum(self) -> bool:
        return self.leader_weight == self.follower_weight

    def weight(self, problem: str) -> float:
        """Return the w of the firm whose problem it is."""
        return self.leader_weight if problem == "leader" else self.follower_weight

    def maximises(self, problem: str) -> bool:
        """Tell whether the firm whose problem it is wants the most of the value, and so is sure of its lower bound."""
        return (problem == "leader") == (self.weight(problem) > 0)

    def measure(self, problem: str) -> str:
        """Say in words what the value is."""
        return {0.0: "capture", 0.5: "leader's margin", 1.0: "leader's demand"}[self.weight(problem)]

    def value(self, problem: str, leader_demand: float, follower_demand: float) -> float:
        """Return F, L − F or L."""
        values = {0.0: follower_demand, 0.5: leader_demand - follower_demand, 1.0: leader_demand}
        return values[self.weight(problem)]

    def value_bounds(self, problem: str, lower: float, upper: float, total: float) -> tuple[float, float]:
        """Turn bounds on the loss into bounds on the value."""
        weight = self.weight(problem)
        return (total - upper / weight, total - lower / weight) if weight else (lower, upper)


CAPTURE = Objective("capture", 0.0, 0.0)
GUARANTEE = Objective("guarantee", 1.0, 1.0)
DIFFERENCE = Objective("difference", 0.5, 0.5)
#: Of equal replies, the follower takes the worst for the leader.
OWN = Objective("own", 1.0, 0.0)
OBJECTIVES = {objective.name: objective for objective in (CAPTURE, GUARANTEE, DIFFERENCE, OWN)}


def as_objective(name: str) -> Objective:
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(f"Unknown objective {name!r}: choose from {', '.join(OBJECTIVES)}.")
    return OBJECTIVES[name]
