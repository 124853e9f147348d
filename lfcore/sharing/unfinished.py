"""
An unfinished solve: the best leader, useful replies, the bound, and the open subtrees of each proof.

Every leader outside a proof's open subtrees is no better than the best one, or loses at least the proof's aim. Bounds
are on the loss, as in `Outcome`. Subtrees and replies name sites by their positions in the search's budgets.
"""

import gzip
import hashlib
import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from lfcore.errors import InputError
from lfcore.method import Outcome, Round
from lfcore.model.arrays import Ints, Sites
from lfcore.model.game import Game

#: Raised whenever a stored subtree or bound would mean something else to this code.
_FORMAT = "leader-follower checkpoint 1"


class Subtree(NamedTuple):
    """The leaders that hold `chosen`, more sites from `free`, and a site of each group. None loses under `bound`."""

    chosen: Sites
    free: str
    groups: tuple[str, ...] = ()
    bound: float = 0.0


def pack_sites(sites: Ints) -> str:
    """Return a set of sites as a bit for each, in hexadecimal."""
    mask = np.zeros(sites.max(initial=-1) + 1, np.uint8)
    mask[sites] = 1
    return np.packbits(mask).tobytes().hex()


def unpack_sites(text: str) -> Ints:
    return np.flatnonzero(np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8)))


class Front(NamedTuple):
    """Open subtrees of one proof, with those that are best given away first."""

    subtrees: tuple[Subtree, ...]
    #: The loss that is proven once no subtree is left anywhere.
    aim: float = np.inf
    #: What the proof needs to choose its next aim.
    notes: tuple[float, ...] = ()
    #: Whether these are all of its open subtrees.
    whole: bool = True


@dataclass(frozen=True)
class Unfinished:
    game: str  # Its `fingerprint`.
    best: Outcome  # The best leader, with bounds on its own loss.
    lower: float = 0.0
    layout: str = ""  # Names the sites that positions stand for.
    replies: tuple[Sites, ...] = ()  # Oldest first.
    fronts: Mapping[str, Front] = field(default_factory=dict)
    seconds: float = 0.0
    #: What adds up over teammates and calls: the counters, each proof's work, and "cpu_seconds".
    spent: Mapping[str, float] = field(default_factory=dict)
    history: tuple[Round, ...] = ()
    workers: int = 1  # The most that have worked on it at once.
    bounded_for: float = 0.0  # The longest time limit under which it has turned to the lower bound.

    def to_bytes(self) -> bytes:
        """Return JSON in gzip, whose checksum shows damage. Reading it runs no code."""
        best = {name: getattr(self.best, name) for name in ("leader_sites", "follower_sites", "lower", "upper")}
        content = vars(self) | {"format": _FORMAT, "best": best | {"settled": self.best.settled}}
        return gzip.compress(json.dumps(content, default=lambda number: number.item()).encode(), 1, mtime=0)

    @classmethod
    def from_bytes(cls, data: bytes, source: object) -> "Unfinished":
        try:
            content = _frozen(json.loads(gzip.decompress(data)))
            if content.pop("format") != _FORMAT:
                raise ValueError
            fronts = {
                name: Front(tuple(Subtree(*subtree) for subtree in subtrees), *rest)
                for name, (subtrees, *rest) in content["fronts"].items()
            }
            history = tuple(Round(*point) for point in content["history"])
            return cls(**content | {"best": Outcome(**content["best"]), "fronts": fronts, "history": history})
        except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{source} is damaged, or is no checkpoint of this version: delete it, or name another file."
            ) from None

    def merged(self, best: Outcome, lower: float) -> "Unfinished":
        """Return it with a leader and a bound from elsewhere."""
        return replace(self, best=better(self.best, best), lower=max(self.lower, lower))


def better(ours: Outcome, theirs: Outcome) -> Outcome:
    """Return the leader that is sure to lose less, or else the one whose reply is better known; ours in a tie."""
    return min(ours, theirs, key=lambda leader: (leader.upper, not leader.settled, -leader.lower))


def fingerprint(game: Game) -> str:
    """Hash all that decides the game's value. Names and coordinates do not."""
    market, rule = game.market, game.rule
    terms = rule.name, asdict(rule), game.leader_budget, game.follower_budget, game.objective.name
    digest = hashlib.sha256(json.dumps([terms, market.distance.shape, market.open_by], default=float).encode())
    for array in (market.distance, market.demand, market.leader_cost, market.follower_cost, market.attractiveness):
        digest.update(np.ascontiguousarray(array, dtype="<f8").data)
    return digest.hexdigest()


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(each) for key, each in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
