"""The tables of clients and of sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lfcore.arrays import Floats, Ints, Mask
from lfcore.distances import PLANAR_METRICS
from lfcore.errors import InputError
from lfcore.limits import MAX_POINTS
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.ids import Register, unique_ids
from lfcore.readers.cells.roles import (
    COST_ROLES,
    NO_COLUMN,
    PLACE_ROLES,
    RATE,
    SITE_ROLES,
    count_roles,
    degree_columns,
    named_columns,
    usual_columns,
)
from lfcore.readers.formats.tables import Table, open_table
from lfcore.readers.formats.text import Source
from lfcore.readers.geometry import WKT, Located, locate
from lfcore.readers.notices import LOG, doubt, listed, option, warn
from lfcore.readers.options import Options
from lfcore.readers.outlets import owner_column, read_owners
from lfcore.readers.plausibility import Side

_AXES = ("x", "y", "lat", "lon")
_NUMERIC_ROLES = (*_AXES, "demand", *COST_ROLES, "attractiveness")


@dataclass(frozen=True)
class Places:
    """Clients or sites. `figures` holds their demands, costs and so on, by the names that `Market` gives them."""

    ids: Sequence[str]
    source: str
    names: Sequence[str] | None = None
    points: Floats | None = None
    geographic: bool = False
    figures: Mapping[str, object] = field(default_factory=dict)
    #: The cells that place each one on a network: the node column, or else the ids.
    node_column: Column | None = None
    has_node_column: bool = False
    other_columns: Mapping[str, Column] = field(default_factory=dict)
    rows: Ints | None = None
    #: The projected CRS of the layer that the points, now degrees, came from.
    plane: str | None = None
    #: Whether the points come from shapes that have a place on the globe.
    is_layer: bool = False

    def side(self) -> Side:
        return Side(self.source, self.names or self.ids, self.points, self.rows)

    def register(self, what: str) -> Register:
        return Register(what, self.source, self.ids, self.other_columns)


@dataclass(frozen=True)
class _Job:
    """One table to read: its side ("client" or "site"), the roles to fill, and the headers that the user named."""

    side: str
    table: Table
    roles: Sequence[str]
    named: dict[str, str]


def read_places(
    clients: Source | None, sites: Source | None, options: Options, distances_from: str
) -> tuple[Places | None, Places | None]:
    """Read the tables that are given. `distances_from` is "coordinates", "distances", "edges" or "OSRM table"."""
    common = [role for role in PLACE_ROLES if role != "node" or distances_from == "edges"]
    own = {"client": ("demand",) if sites else ("demand", *SITE_ROLES), "site": SITE_ROLES}
    paths = {"client": clients, "site": sites}
    jobs = [_job(side, path, [*common, *own[side]], options) for side, path in paths.items() if path]
    # A name that is meant for both tables, such as columns.id, need be in only one of them.
    for role in set(PLACE_ROLES) & set(options.columns):
        lacking = [job for job in jobs if not named_columns(job.table.header, options.columns[role])]
        if 0 < len(lacking) < len(jobs) and f"{lacking[0].side}_{role}" not in options.columns:
            lacking[0].named.pop(role, None)
    found = {job.side: _read(job, options, distances_from) for job in jobs}
    return found.get("client"), found.get("site")


def _job(side: str, path: Source, roles: Sequence[str], options: Options) -> _Job:
    named = {role: name for role in roles if (name := options.columns.get(f"{side}_{role}", options.columns.get(role)))}
    table = open_table(path, options.forms[f"{side}s"], lambda row: count_roles(row, roles, named), MAX_POINTS)
    return _Job(side, table, roles, named)


def _read(job: _Job, options: Options, distances_from: str) -> Places:
    table = job.table
    taken = table.assign([role for role in job.roles if role != "geometry"], job.named, prefix=f"{job.side}_")
    needed = distances_from == "coordinates"
    # Beside a matrix or a network, unasked-for coordinates would change the market's id, and so those of its tasks.
    wanted = needed or (distances_from == "edges" and not {"id", "name", "node"} & set(taken))
    if wanted and not {*_AXES} & {*taken, *job.named}:
        taken |= degree_columns(table.header)
    if (geometry := _geometry_column(job, taken, wanted=wanted)) is not None:
        taken = {role: at for role, at in taken.items() if role not in _AXES} | {"geometry": geometry}
    else:
        _choose_coordinates(job, taken, options.metric, needed=needed)
    _choose_costs(job, taken)
    if "id" not in taken and (stand_in := next((role for role in ("name", "node") if role in taken), None)):
        taken = {"id": taken[stand_in], **taken}
    if "id" not in taken and (
        distances_from == "distances" or (distances_from == "edges" and not {"x", "lat", "geometry"} & set(taken))
    ):
        raise InputError(f"{table.absent(f'{job.side}_id')}, to match the {distances_from}.")
    loaded = table.load(range(len(table.header)))
    if "open_by" in job.roles and "open_by" not in taken and ("open_by" not in job.named or options.brands):
        unused = {at: column for at, column in loaded.items() if at not in taken.values()}
        if (owners := owner_column(table.source, unused, options.brands)) is not None:
            taken["open_by"] = owners
    columns = {role: loaded[at] for role, at in taken.items()}
    size = len(loaded[0].rows)
    table.log(size, taken)
    naming = option(f"columns.{job.side}_id", "HEADER")
    if "id" in columns:
        ids = unique_ids(columns["id"], f"Make the ids unique, or take another column with {naming}")
    else:
        ids = [str(number) for number in range(1, size + 1)]
        warn(f"{table.absent(f'{job.side}_id')}. The rows are numbered from 1.")
    names = [name or own for name, own in zip(columns["name"].texts(), ids, strict=True)] if "name" in columns else None
    numbers = table.notation.read({role: column for role, column in columns.items() if role in _NUMERIC_ROLES})
    located: Located | None = None
    if "geometry" in columns:
        shapes = table.grid.shapes
        is_layer = shapes and columns["geometry"].headers[0] == shapes.header
        located = locate(columns["geometry"], shapes if is_layer else None, options.metric)
    points = located.points if located else _points(columns, numbers, needed=needed)
    figures: dict[str, object] = {}
    if "demand" in columns:
        figures["demand"] = checked_demand(columns["demand"], numbers["demand"], named="demand" in job.named)
    elif "demand" in job.roles and "demand" not in job.named:
        warn(f"{table.absent('demand')}. Every client has a demand of 1.")
    if "cost" in job.roles:
        figures |= _site_figures(job, columns, numbers, options.brands)
    return Places(
        ids,
        table.source,
        names,
        points,
        geographic=located.geographic if located else points is not None and "lat" in columns,
        figures=figures,
        node_column=columns.get("node", columns.get("id")),
        has_node_column="node" in columns,
        other_columns={table.header[at]: column for at, column in loaded.items()},
        rows=loaded[0].rows,
        is_layer=bool(located and located.geographic),
        plane=located.plane if located else None,
    )


def _geometry_column(job: _Job, taken: Mapping[str, int], *, wanted: bool) -> int | None:
    """Return the column of shapes, if it is what places the rows: a layer's always, unless the user names others."""
    table, shapes = job.table, job.table.grid.shapes
    if "geometry" in job.named:
        return table.assign(["geometry"], job.named).get("geometry")
    if any(role in taken for role in {*_AXES} & {*job.named}):
        return None
    if shapes and not shapes.optional:
        return table.header.index(shapes.header)
    first_row = next(iter(table.grid.head[table.header_at + 1 :]), [])
    found = [at for at, cell in enumerate(first_row[: len(table.header)]) if WKT.match(cell) and "(" in cell]
    found = [table.header.index(shapes.header)] if shapes else usual_columns(table.header, "geometry") or found
    if not found or {"x", "y"} <= set(taken) or {"lat", "lon"} <= set(taken):
        return None
    naming = option("columns.geometry", table.header[found[0]])
    if not wanted:
        LOG.info(f"{table.source}: to use its geometry for maps, or to find the nearest nodes, set {naming}")
        return None
    if len(found) > 1:
        raise InputError(f"{table.source} has several columns of geometry. Choose one, as in {naming}.")
    return found[0]


def _choose_coordinates(job: _Job, taken: dict[str, int], metric: str | None, *, needed: bool) -> None:
    """Leave one pair of coordinates among the roles, or none."""
    source, header = job.table.source, job.table.header
    pairs = [pair for pair in (("lon", "lat"), ("x", "y")) if set(pair) <= set(taken)]
    pairs = [pair for pair in pairs if set(pair) & set(job.named)] or pairs
    if len(pairs) == 2 and needed and metric is None:
        both = [header[taken[role]] for pair in pairs for role in pair]
        raise InputError(
            f"{source} has two pairs of coordinates, {listed(both)}. "
            f"Choose with {option('metric', 'great_circle')}, or metric=euclidean or manhattan."
        )
    if not pairs and needed:
        lacking = next((b for a, b in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")) if a in taken), None)
        if lacking:
            raise InputError(f"{job.table.absent(lacking)}.")
        raise InputError(
            f"{source} has no coordinates (x and y, or lat and lon) among its columns {listed(header)}. Add a header "
            f"row if there is none, or give distances or edges. Name degrees with {option('columns.lat', 'HEADER')} "
            "and columns.lon, and planar coordinates with columns.x and columns.y."
        )
    pair = (pairs[-1] if metric in PLANAR_METRICS else pairs[0]) if pairs else ()
    if pair == ("lon", "lat") and metric in PLANAR_METRICS:
        raise InputError(
            f"{source} has degrees, in which {metric} distances are distorted. Leave the metric out for great-circle "
            f"distances, or treat the degrees as planar with {option('columns.x', header[taken['lon']])} and columns.y."
        )
    found: dict[str, int] = {role: taken.pop(role) for role in ("x", "y", "lon", "lat") if role in taken}
    roles = ("lon", "lat") if metric == "great_circle" else pair
    taken |= {role: found[own] for role, own in zip(roles, pair, strict=False)}


def _choose_costs(job: _Job, taken: dict[str, int]) -> None:
    """Settle a table that has a general cost beside one for each firm."""
    if set(COST_ROLES) <= set(taken):
        if "cost" not in job.named:
            raise InputError(
                f"{job.table.source}: the columns {listed([job.table.header[taken[role]] for role in COST_ROLES])} "
                f"give each firm two costs. Set {option('columns.cost', NO_COLUMN)} to take the firms' own, or name "
                "the general one to take that."
            )
        for role in {"leader_cost", "follower_cost"} - set(job.named):
            del taken[role]


def _points(columns: Mapping[str, Column], numbers: Mapping[str, Floats], *, needed: bool) -> Floats | None:
    roles = [role for role in ("x", "y", "lon", "lat") if role in columns]
    for role, word, limit in (("lat", "latitude", 90), ("lon", "longitude", 180)):
        if role in columns:
            columns[role].refuse(
                np.abs(numbers[role]) > limit,
                f"is out of range for a {word}, -{limit} to {limit}. Check the decimal mark, and that latitude and "
                "longitude are not swapped; projected coordinates go in columns x and y",
            )
    for role in roles:
        unknown = ~np.isfinite(numbers[role])
        if needed:
            columns[role].refuse(unknown, "is no coordinate. Fill it in, or delete the row")
        elif unknown.any():
            warn(f"{columns[role].describe(int(unknown.argmax()))} is no coordinate, so the coordinates are not used.")
            return None
    return np.column_stack([numbers[role] for role in roles]) if roles else None


def checked_demand(column: Column, demand: Floats, *, named: bool) -> Floats:
    if not named and RATE.search(column.headers[0]):
        doubt(
            f"{column.source}: the column {column.headers[0]!r} is taken for the demand, but looks like a rate, and "
            f"rates do not add up. Name a column of counts with {option('columns.demand', 'HEADER')}, or name this "
            "one to keep it."
        )
    column.refuse(~np.isfinite(demand), "is no demand. Give a number, or 0")
    column.refuse(demand < 0, "is a negative demand. Give 0 or more")
    if not demand.any():
        warn(f"{column.source}, column {column.headers[0]!r}: every demand is 0, so no choice of sites matters.")
    return demand


def _site_figures(
    job: _Job, columns: Mapping[str, Column], numbers: Mapping[str, Floats], brands: Mapping[str, str]
) -> dict[str, object]:
    figures: dict[str, object] = {}
    exists: Mask | np.bool_ = np.False_
    if "open_by" in columns:
        figures["open_by"] = owners = read_owners(columns["open_by"], brands)
        exists = np.array([owner is not None for owner in owners])
    costs = {}
    for role in (role for role in COST_ROLES if role in columns):
        columns[role].refuse(
            np.isnan(numbers[role]) & ~exists, "is no cost. Give a number, or write barred (or inf) to close the site"
        )
        columns[role].refuse(numbers[role] < 0, "is a negative cost. Give 0 or more")
        costs[role] = np.where(exists, 0, numbers[role])
    for role, firm in (("leader_cost", "leader"), ("follower_cost", "follower")):
        if costs:
            figures[role] = costs.get(role, next(iter(costs.values())))
        if costs and not {role, "cost"} & set(costs):
            warn(f"{job.table.absent(role)}. The {firm} has the other firm's costs.")
    if not costs and "cost" not in job.named:
        warn(f"{job.table.absent('cost')}. Every site costs 1, so budgets count sites.")
    if "attractiveness" in columns:
        column, pull = columns["attractiveness"], numbers["attractiveness"]
        column.refuse(~(np.isfinite(pull) & (pull > 0)), "is no attractiveness. Give a number above 0")
        figures["attractiveness"] = pull
    return figures
