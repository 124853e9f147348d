"""The tables of clients, of sites and of outlets."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lfcore.errors import doubt, warn
from lfcore.model.arrays import Floats
from lfcore.model.limits import MAX_POINTS
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.ids import Register
from lfcore.readers.cells.numbers import checked_demand, holds_only_words
from lfcore.readers.cells.roles import COST_ROLES, PLACE_ROLES, SITE_ROLES, count_roles, named_columns, usual_columns
from lfcore.readers.formats.tables import open_table
from lfcore.readers.formats.text import Source
from lfcore.readers.options import Options
from lfcore.readers.places.locations import AXES, choose_location, read_location
from lfcore.readers.places.outlets import choose_owners, read_outlets
from lfcore.readers.places.table import PlaceTable, choose_costs, choose_labels, own_ids
from lfcore.readers.plausibility import Points, name_repeated_rows

_NUMERIC_ROLES = (*AXES, "demand", *COST_ROLES, "attractiveness")
_OUTLET_ROLES = ("open_by", "attractiveness")


@dataclass(frozen=True)
class Places(Points):
    """Clients, sites or outlets. `figures` holds their demands, costs and so on, by their names in `Market`."""

    geographic: bool = False
    figures: Mapping[str, Any] = field(default_factory=dict)
    #: The cells that place each one on a network: the node column, or else the ids.
    node_column: Column | None = None
    has_node_column: bool = False
    other_columns: Mapping[str, Column] = field(default_factory=dict)
    #: The projected CRS of the layer that the points, now degrees, came from.
    plane: str | None = None
    #: Whether the points come from shapes that have a place on the globe.
    is_layer: bool = False

    def register(self, what: str) -> Register:
        return Register(what, self.source, self.ids, self.other_columns)


class Measured(NamedTuple):
    """The distances from the first table, the clients, to the others: the sites, and then any outlets."""

    distance: Floats
    tables: list[Places]
    unit: str
    #: The network, for maps.
    segments: Floats | None = None


def read_places(
    files: Mapping[str, Source], options: Options, distances_from: str, nodes: Collection[str]
) -> list[Places | None]:
    """
    Return the clients, the sites and the outlets, as far as they are given.

    `distances_from` is "coordinates", "distances", "OSRM table", or "edges", whose ids are the `nodes`.
    """
    common = [role for role in PLACE_ROLES if role != "node" or distances_from == "edges"]
    own = {"client": ("demand", *(() if "sites" in files else SITE_ROLES)), "site": SITE_ROLES, "outlet": _OUTLET_ROLES}
    sides = [side for side in own if f"{side}s" in files]
    jobs = [_job(side, files[f"{side}s"], [*common, *own[side]], options, side == sides[-1]) for side in sides]
    # A name that is meant for several tables, such as columns.id, need be in only one of them.
    for role, name in options.columns.items():
        meant = [job for job in jobs if role in job.roles]
        lacking = [job for job in meant if not named_columns(job.table.header, name)]
        for job in lacking if len(lacking) < len(meant) else ():
            if f"{job.side}_{role}" not in options.columns:
                del job.named[role]
    found = {job.side: _read(job, options, distances_from, nodes) for job in jobs}
    return [found.get(side) for side in own]


def _job(side: str, path: Source, roles: Sequence[str], options: Options, has_brands: bool) -> PlaceTable:
    named = {role: name for role in roles if (name := options.columns.get(f"{side}_{role}", options.columns.get(role)))}
    table = open_table(path, options.forms[f"{side}s"], lambda row: count_roles(row, roles, named), MAX_POINTS)
    return PlaceTable(side, table, roles, named, has_brands)


def _choose_columns(job: PlaceTable, options: Options, distances_from: str, nodes: Collection[str]) -> None:
    table, named = job.table, job.named
    if job.side == "outlet" and distances_from != "distances":
        # Their ids and names are only labels, so the choice between two columns changes no answer.
        usual = {role: usual_columns(table.header, role) for role in ("id", "name")}
        named = {role: table.header[places[0]] for role, places in usual.items() if places} | named
    job.taken.update(table.assign([role for role in job.roles if role != "geometry"], named, prefix=f"{job.side}_"))
    choose_labels(job)
    label, needed = job.columns.get("node", job.columns.get("id")), distances_from == "coordinates"
    # Beside a matrix or a network, unasked-for coordinates would change the market's id, and so those of its tasks.
    wanted = needed or (distances_from == "edges" and (not label or set(label.texts()).isdisjoint(nodes)))
    choose_location(job, options.metric, needed=needed, wanted=wanted)
    choose_costs(job)
    if "open_by" in job.roles and "open_by" not in job.taken:
        choose_owners(job, options.brands)
    table.log(job.size, job.taken)


def _read(job: PlaceTable, options: Options, distances_from: str, nodes: Collection[str]) -> Places:
    _choose_columns(job, options, distances_from, nodes)
    table, columns, is_outlet = job.table, job.columns, job.side == "outlet"
    is_placed = bool({"x", "lat", "geometry", "node"} & {*columns})
    by_id = distances_from == "distances" or (distances_from == "edges" and not is_placed)
    given_ids = own_ids(job, distances_from if by_id else None)
    ids = given_ids or [f"{'outlet ' * is_outlet}{at + 1}" for at in range(job.size)]
    numbers = table.notation.read({role: column for role, column in columns.items() if role in _NUMERIC_ROLES})
    located = read_location(job, numbers, options.metric, needed=distances_from == "coordinates")
    figures: dict[str, Any] = {}
    if "demand" in columns:
        figures["demand"] = checked_demand(columns["demand"], numbers["demand"], named="demand" in job.named)
    elif "demand" in job.roles and "demand" not in job.named:
        _say_default(job, "demand", "Every client has a demand of 1.")
    if "open_by" in job.roles:
        figures["open_by"], figures["site_brands"] = read_outlets(job, options.brands)
        figures |= _site_figures(job, numbers, figures["open_by"])
    names = columns["name"].texts() if "name" in columns else [""] * job.size
    if is_outlet:
        names = [name or brand for name, brand in zip(names, figures["site_brands"], strict=True)]
    places = Places(
        ids,
        table.source,
        [name or own for name, own in zip(names, ids, strict=True)],
        located.points if located else None,
        geographic=bool(located and located.geographic),
        figures=figures,
        node_column=columns.get("node", columns.get("id")),
        has_node_column="node" in columns,
        other_columns={table.header[at]: column for at, column in job.loaded.items()},
        rows=job.loaded[0].rows,
        is_layer=bool(located and located.geographic and "geometry" in columns),
        plane=located.plane if located else None,
    )
    if not given_ids:
        name_repeated_rows(places)
    return places


def _say_default(job: PlaceTable, role: str, default: str) -> None:
    """An unused column of numbers may be the missing one, and then every answer is wrong."""
    is_doubtful = not all(holds_only_words(column) or column.blank().all() for column in job.unused.values())
    (doubt if is_doubtful else warn)(f"{job.table.absent(role)}. {default}")


def _site_figures(job: PlaceTable, numbers: Mapping[str, Floats], owners: Sequence[str | None]) -> dict[str, object]:
    figures: dict[str, object] = {}
    columns, exists = job.columns, np.array([owner is not None for owner in owners])
    costs = {}
    for role in (role for role in COST_ROLES if role in columns):
        lacking = np.isnan(numbers[role]) & ~exists
        columns[role].refuse(lacking, "is no cost. Give a number, or write barred (or inf) to close the site")
        columns[role].refuse(numbers[role] < 0, "is a negative cost. Give 0 or more")
        costs[role] = np.where(exists, 0, numbers[role])
    for role, firm in (("leader_cost", "leader"), ("follower_cost", "follower")):
        if costs:
            figures[role] = costs.get(role, next(iter(costs.values())))
        if costs and not {role, "cost"} & set(costs):
            warn(f"{job.table.absent(role)}. The {firm} has the other firm's costs.")
    if not costs and "cost" in job.roles and "cost" not in job.named:
        _say_default(job, "cost", "Every site costs 1, so budgets count sites.")
    if "attractiveness" in columns:
        column, pull = columns["attractiveness"], numbers["attractiveness"]
        column.refuse(~(np.isfinite(pull) & (pull > 0)), "is no attractiveness. Give a number above 0")
        figures["attractiveness"] = pull
    return figures
