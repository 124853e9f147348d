"""The pairs to which a matrix gives no distance: its diagonal, and its other half."""

import numpy as np

from lfcore.errors import doubt, warn
from lfcore.model.arrays import Floats, Ints
from lfcore.readers.places.reading import Places

_FEWEST_MIRRORED = 3  # Between two places, one absent direction is no pattern.
_FULL_HALF = 0.9  # Of the pairs. The rest may be places that coincide, and so have 0 both ways.


def fill_shared(source: str, distance: Floats, clients: Places, sites: Places, *, mirror_blanks: bool) -> None:
    """Fill in what a matrix leaves out because its sites are clients too. NaN marks a pair without a distance."""
    rows = clients.register("client").places(sites.ids)
    if len(rows) < 2 or (rows < 0).any():
        return
    if sites is clients and all(map(str.isdigit, sites.ids)):
        _check_shared(source, distance)
    if len(rows) == len(clients.ids) >= _FEWEST_MIRRORED:
        _mirror(source, distance, rows, mirror_blanks)
    # Routers leave out the trip from a place to itself, which is 0 and must not be read as unreachable.
    diagonal = rows, np.arange(len(rows))
    # Two tables that are numbered from 1 share ids by chance, and a sparse matrix may lack those pairs by chance.
    by_chance = sites is not clients and all(map(str.isdigit, sites.ids))
    if np.isnan(distance[diagonal]).all() and (not by_chance or np.isnan(distance).sum() == len(rows)):
        distance[diagonal] = 0
        warn(f"{source} gives no distance from any place to the site with its own id: it is taken as 0.")


def _check_shared(source: str, distance: Floats) -> None:
    """Notice sites that were taken for clients only because both are numbered: no client is nearest to its own."""
    own, nearest = distance.diagonal(), np.fmin.reduce(distance, axis=0)
    given = ~np.isnan(nearest)
    if not (own == 0).any() and (not given.all() or np.mean(own > nearest) >= 1 / 2):
        doubt(
            f"{source}: its {np.count_nonzero(given):,} sites are taken for the clients with the same numbers, though "
            "none is at a distance of 0 from that client. If they are other places, list their ids in a table, and "
            "give it as instance.sites (Python: sites)."
        )


def _mirror(source: str, distance: Floats, rows: Ints, mirror_blanks: bool) -> None:
    """Complete a matrix that gives each pair in one direction only, with blanks or zeros for the other."""
    pairs = len(rows) * (len(rows) - 1) // 2
    given = (distance > 0)[rows]
    np.fill_diagonal(given, False)
    if not _FULL_HALF * pairs <= np.count_nonzero(given) <= pairs or (given & given.T).any():
        return
    square = distance[rows]
    if not mirror_blanks and np.isnan(square[given.T]).any():
        doubt(
            f"{source} gives each pair in one direction only, and missing=unreachable closes the other. If distances "
            "are the same both ways, leave that option out."
        )
        return
    distance[rows] = np.where(given.T, square.T, square)
    doubt(
        f"{source} gives each pair in one direction only, with a blank or 0 for the other. The triangle is mirrored: "
        "if the two directions differ, give both."
    )
