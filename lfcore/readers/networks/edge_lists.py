"""A network from a table with a row for each road: its two nodes, its line, or both."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from lfcore.errors import InputError, doubt, warn
from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.model.limits import MAX_PAIRS
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.ids import Register, read_ids, warn_of_twins
from lfcore.readers.cells.numbers import checked_routes
from lfcore.readers.cells.roles import EDGE_ROLES, NO_COLUMN, count_roles, plain, usual_columns
from lfcore.readers.cells.units import fitting_unit, named_unit
from lfcore.readers.formats.tables import Table, open_table
from lfcore.readers.formats.text import Source
from lfcore.readers.networks.directions import BACKWARD, BOTH, FORWARD, osm_directions, read_directions, warn_of_unread
from lfcore.readers.networks.network import Network
from lfcore.readers.networks.roads import Roads, read_roads
from lfcore.readers.notices import option
from lfcore.readers.options import Options
from lfcore.readers.places.geometry import check_scale, map_scale, shape_columns
from lfcore.readers.plausibility import stand_ins

_SAME_LENGTH = 1e-6  # The two directions of one street may be summed in different orders, in single precision.
_DIRECTED = f"Set {option('directed', True)} if each row is one direction, or directed=false if each runs both ways"


def read_edge_list(path: Source, options: Options) -> Network:
    score = partial(count_roles, roles=EDGE_ROLES, named=options.columns)
    table = open_table(path, options.forms["edges"], score, MAX_PAIRS)
    shapes_at = next(iter(shape_columns(table)), None)
    is_osmnx = {"u", "v", "from", "to"} <= set(table.header)
    taken = _edge_roles(table, options, shapes_at, is_osmnx=is_osmnx)
    columns = table.load_roles(taken if shapes_at is None else taken | {"geometry": shapes_at})
    directions = np.full(len(next(iter(columns.values())).rows), FORWARD if options.directed else BOTH)
    # A column that is blank throughout says nothing, and must not overrule the option.
    if has_flags := "oneway" in columns and not columns["oneway"].blank().all():
        directions = read_directions(columns["oneway"])
    lengths = None
    if column := columns.get("length"):
        lengths = checked_lengths(column, table.notation.read({"length": column})["length"], options)
    if "from" not in columns and options.directed is not False:
        directions = osm_directions(table, directions, columns.get("oneway"))

    def roads() -> Roads:
        return read_roads(columns["geometry"], table.grid.shapes, directions == BACKWARD)

    if "from" not in columns:
        network = _joined_lines(columns, roads(), lengths, directions != BOTH)
    else:
        in_order = table.grid.remark == "TNTP" or (is_osmnx and "from" not in options.columns)
        network = _between_nodes(columns, roads, lengths, directions, in_order=in_order)
        if options.directed is None and lengths is not None:
            _check_two_way(network, columns["length"], has_flags=has_flags)
    if options.directed:
        # A two-way street that has a row for each direction keeps the length of each.
        edges = network.tails * network.size + network.heads
        network.one_way[np.isin(network.heads * network.size + network.tails, edges[~network.one_way])] = True
    return network


def _edge_roles(table: Table, options: Options, shapes_at: int | None, *, is_osmnx: bool) -> dict[str, int]:
    """Return the columns to read. Lines can stand in for the node ids, and for the lengths."""
    named = dict(options.columns)
    if is_osmnx:
        # OSMnx's GeoPackage has the ends in either order under u and v, and in the street's own under from and to.
        if options.directed is not False and {"u", "v"} & {named.get("from"), named.get("to")}:
            doubt(
                f"{table.source}: where a file has from and to beside u and v, those hold the direction of one-way "
                "streets. Leave out columns.from and columns.to."
            )
        named = ({"from": "u", "to": "v"} if named.get("from") == "u" else {"from": "from", "to": "to"}) | named
    needed = ("from", "to", "length")
    if shapes_at is not None:
        # OpenStreetMap has tags such as source, destination and length, which few of its roads fill in.
        usual = {role: usual_columns(table.header, role) for role in needed}
        loaded = table.load([shapes_at, *(at for places in usual.values() for at in places)])
        sparse = [role for role in needed if all(loaded[at].blank().mean() > 1 / 2 for at in usual[role])]
        named = dict.fromkeys(sparse, NO_COLUMN) | named
        if NO_COLUMN in (named.get("from"), named.get("to")):
            named |= {"from": NO_COLUMN, "to": NO_COLUMN}
    taken = table.assign(EDGE_ROLES, named, needed if shapes_at is None else ())
    if reverse := [name for name in table.header if plain(name) == "reversecost"]:
        raise InputError(
            f"{table.source}: the column {reverse[0]!r} is not read, so one direction would be wrong. "
            f"Give each direction a row of its own, delete that column, and set {option('directed', True)}."
        )
    if options.directed is False:
        taken.pop("oneway", None)
    elif options.directed is None and "oneway" not in taken and "oneway" not in named:
        warn_of_unread(table.source, table.header)
    return taken


def _between_nodes(
    columns: dict[str, Column], roads: Callable[[], Roads], lengths: Floats | None, directions: Ints, *, in_order: bool
) -> Network:
    """Make an edge of each row, between the nodes that it names."""
    source = columns["from"].source
    (tail_ids, tail_codes), (head_ids, head_codes) = read_ids(columns["from"]), read_ids(columns["to"])
    ids = list(dict.fromkeys(tail_ids + head_ids))
    warn_of_twins(source, ids)
    nodes = Register("node", source, sorted(ids, key=lambda text: (len(text), text)) if in_order else ids)
    tails, heads = nodes.places(tail_ids)[tail_codes], nodes.places(head_ids)[head_codes]
    tails, heads = np.where(directions == BACKWARD, (heads, tails), (tails, heads))
    if lengths is None:
        roads = cache(roads)
        lengths = roads().row_lengths
        columns["geometry"].refuse(np.isnan(lengths), "is no line, and there is no column of lengths. Delete the row")
        unit = _unit(None, lengths, roads())
    else:
        unit = named_unit(columns["length"].headers[0])
    network = Network(nodes, tails, heads, lengths, directions != BOTH, unit=unit)

    def drawn() -> Network:
        if not len((lines := roads()).rows):
            return network
        points = lines.node_points(tails, heads, len(ids), source)
        unit = _unit(columns.get("length"), network.lengths, lines)
        return replace(network, points=points, geographic=lines.geographic, plane=lines.plane, unit=unit)

    return replace(network, drawn=drawn) if "geometry" in columns else network


def _joined_lines(columns: dict[str, Column], roads: Roads, lengths: Floats | None, one_way: Mask) -> Network:
    """Make an edge of each straight piece, with its share of its row's length."""
    column, lacking = columns["geometry"], np.isnan(roads.row_lengths)
    if lacking.all():
        raise InputError(f"{column.source} has no lines, and no columns from and to. Give a layer of roads as edges.")
    if lacking.any():
        warn(f"{column.source}, row {column.rows[lacking.argmax()]} is no line: {lacking.sum():,} such rows left out.")
    lengths = roads.row_lengths if lengths is None else lengths
    return Network(
        Register("node", column.source, []),
        roads.tails,
        roads.heads,
        roads.lengths / roads.row_lengths[roads.rows] * lengths[roads.rows],
        one_way[roads.rows],
        roads.points,
        roads.geographic,
        roads.plane,
        _unit(columns.get("length"), lengths, roads),
        bends=roads.bends,
    )


def _unit(column: Column | None, lengths: Floats, roads: Roads) -> str:
    """Return the unit of the rows' lengths, which are in this column, or else are measured along the lines."""
    if column is None:
        return "km" if roads.geographic else ""
    header = column.headers[0]
    fitting = fitting_unit(header, lengths, roads.row_lengths) if roads.geographic else ""
    if roads.plane:
        scale = map_scale(roads.points, roads.plane, column.source)
        if not fitting and fitting_unit("length", lengths, scale * roads.row_lengths):
            mend = f"To measure the lines instead, set {option('columns.length', NO_COLUMN)}"
            check_scale(column.source, scale, mend)
    return named_unit(header) or fitting


def _check_two_way(network: Network, column: Column, *, has_flags: bool) -> None:
    """Notice a list of one-way arcs that is about to be read as two-way edges."""
    rows = np.flatnonzero(~network.one_way & (network.tails != network.heads))
    rows = rows[np.argsort(network.lengths[rows], kind="stable")]
    size = len(network.nodes.ids)
    # Of parallel edges, only the shortest in each direction matters.
    pairs, firsts = np.unique(network.tails[rows] * size + network.heads[rows], return_index=True)
    _, there, back = np.intersect1d(pairs, pairs % size * size + pairs // size, return_indices=True)
    there, back = rows[firsts[there]], rows[firsts[back]]
    unequal = ~np.isclose(network.lengths[there], network.lengths[back], rtol=_SAME_LENGTH, atol=0)
    if unequal.any():
        first, second = sorted((there[unequal.argmax()], back[unequal.argmax()]))
        raise InputError(
            f"{column.describe(second)} differs from the {column.value(first)!r} of the same edge the other way, in "
            f"row {column.rows[first]}. {_DIRECTED}."
        )
    if 0 < len(there) < len(pairs) and not has_flags:
        doubt(
            f"{column.source} lists {len(there) // 2:,} edges in both directions and {len(pairs) - len(there):,} in "
            f"one only. All are read as running both ways. {_DIRECTED}."
        )


def checked_lengths(column: Column, lengths: Floats, options: Options) -> Floats:
    lengths = checked_routes(column, lengths, "length", options.no_route)
    blank = np.isnan(lengths)
    if options.missing == "error":
        column.refuse(blank, f"is no length. Give one, or drop such edges with {option('missing', 'unreachable')}")
    elif blank.any():
        warn(f"{column.source}: {np.count_nonzero(blank):,} of the {len(blank):,} edges have no length: left out.")
    for sentence in stand_ins(column.source, lengths):
        doubt(sentence)
    return np.where(blank, np.inf, lengths)
