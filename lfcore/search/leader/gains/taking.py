"""
Needs and gains when the leader's sites are closed to the follower.

A reply counts without the sites that the leader has taken, and taking another of its sites gains more than opening
there would otherwise. Under an additive rule the leader's demand is its own utility over that of all open sites, which
is still submodular (Qi, Jiang and Shen), so the gain is the exact one. Under other rules it is not: taking the reply's
two best sites for a client can gain more than the sum of taking each. So the reply's best site is credited with all
of the client's loss. A set that leaves that site alone meets the same rival as before, and the usual gains hold.
"""

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inner
from lfcore.search.kernel.curve import join, part
from lfcore.search.kernel.lanes import Rows
from lfcore.search.leader.gains.blocks import Units, rounded_up
from lfcore.search.leader.model import Model
from lfcore.search.leader.pool import Pool, standing


@inner
def credit_taking(model: Model, pool: Pool, units: Units, rows: Ints, leader: Floats, gain: Rows) -> None:
    """Set the gains of the replies' own sites. `units.standing` has the rows of what is left of the replies."""
    curve = model.curve
    for lane in range(len(rows)):
        for site in pool.sites[rows[lane], : pool.size[rows[lane]]]:
            twin = model.twin[site]
            if twin < 0 or pool.taken[twin]:
                continue
            pool.taken[twin] = True
            before, after = pool.strength[units.standing[lane]], pool.strength[standing(model, pool, rows[lane])]
            pool.taken[twin], total = False, 0.0
            for client in range(len(leader)):
                saved = part(curve, leader[client], before[client])
                if curve.additive or model.follower.rows[site, client] < before[client]:
                    saved -= part(curve, join(curve, leader[client], model.leader.rows[twin, client]), after[client])
                total += model.demand[client] * saved
            gain[twin, lane] = rounded_up(total * units.scale)
