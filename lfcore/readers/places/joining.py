"""The candidates and the existing outlets, as the one list of sites that a market has."""

from dataclasses import replace

import numpy as np

from lfcore.errors import InputError, doubt
from lfcore.model.arrays import Floats
from lfcore.readers.options import IGNORE
from lfcore.readers.places.reading import Places

#: The figures of a site, with their values in a table that lacks them.
_DEFAULTS = {"leader_cost": 1, "follower_cost": 1, "attractiveness": 1, "open_by": None, "site_brands": ""}


def joined(tables: list[Places]) -> Places:
    """Return the candidates, and after them the outlets if there are any."""
    first, *others = tables
    figures = {
        name: [value for places in tables for value in places.figures.get(name, [default] * len(places.ids))]
        for name, default in _DEFAULTS.items()
    }
    if not others:
        return replace(first, figures=figures)
    (outlets,) = others
    ids, taken = outlets.ids, set(first.ids)
    while not taken.isdisjoint(ids):
        ids = [f"outlet {text}" for text in ids]
    points = None
    if first.points is not None and outlets.points is not None and first.geographic == outlets.geographic:
        points = np.vstack([first.points, outlets.points])
    names = [name for places in tables for name in places.names or places.ids]
    return Places([*first.ids, *ids], f"{first.source} and {outlets.source}", names, points, first.geographic, figures)


def without_ignored(distance: Floats, sites: Places) -> tuple[Floats, Places]:
    kept = [at for at, owner in enumerate(sites.figures["open_by"]) if owner != IGNORE]
    if len(kept) == len(sites.ids):
        return distance, sites
    if not kept:
        raise InputError(
            f"{sites.source}: other_brands={IGNORE} leaves no site. Give it as outlets, beside candidates."
        )
    return distance[:, kept], Places(
        [sites.ids[at] for at in kept],
        sites.source,
        sites.names and [sites.names[at] for at in kept],
        None if sites.points is None else sites.points[kept],
        sites.geographic,
        {name: [values[at] for at in kept] for name, values in sites.figures.items()},
    )


def name_mismatches(candidates: Places, outlets: Places, *, are_clients: bool) -> None:
    """Name the candidates that stand where an outlet does, and an attractiveness that only one table has."""
    if not are_clients and candidates.points is not None and outlets.points is not None:
        shops = set(map(tuple, outlets.points.tolist()))
        if taken := [at for at, point in enumerate(candidates.points.tolist()) if tuple(point) in shops]:
            doubt(
                f"{candidates.some(taken)} at the very place of an outlet in {outlets.source}. If such a row is "
                "that shop, delete it from the sites, or a firm may open it as new."
            )
    lacking = [places.source for places in (candidates, outlets) if "attractiveness" not in places.figures]
    if len(lacking) == 1:
        doubt(f"{lacking[0]} has no attractiveness, so each of its rows has 1 beside the other table's. Add a column.")
