"""What every view shows."""

from typing import NamedTuple

from lfcore.arrays import Floats, Sites
from lfcore.market import Market


class Allocation(NamedTuple):
    """Both firms' open sites on a market, and each firm's part of each client, from 0 to 1."""

    market: Market
    leader_sites: Sites
    follower_sites: Sites
    leader_parts: Floats
    follower_parts: Floats
