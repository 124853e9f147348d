"""A network from an edge list, a layer of lines, TNTP or GraphML, as one-way arcs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from lfcore.arrays import Floats, Ints, Mask
from lfcore.errors import InputError
from lfcore.limits import MAX_PAIRS
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.ids import Register, read_ids, unique_ids, warn_of_twins
from lfcore.readers.cells.numbers import parse_column
from lfcore.readers.cells.roles import (
    EDGE_ROLES,
    NO_COLUMN,
    absent_column,
    assign_roles,
    count_roles,
    plain,
    usual_columns,
)
from lfcore.readers.directions import (
    BACKWARD,
    BOTH,
    FORWARD,
    has_reverse,
    osm_directions,
    read_directions,
    warn_of_unread,
)
from lfcore.readers.formats.graphml import GraphML, is_graphml
from lfcore.readers.formats.tables import Table, open_table
from lfcore.readers.formats.text import Source
from lfcore.readers.formats.tntp import first_thru_node, is_tntp
from lfcore.readers.gaps import without_stand_ins
from lfcore.readers.geometry import check_scale, map_scale, shape_columns
from lfcore.readers.notices import LOG, doubt, option, warn
from lfcore.readers.options import Options
from lfcore.readers.plausibility import stand_ins
from lfcore.readers.roads import Roads, read_roads
from lfcore.readers.units import OSMNX_UNITS, fitting_unit, named_unit

_SAME_LENGTH = 1e-6  # The two directions of one street may be summed in different orders, in single precision.
_DIRECTED = f"Set {option('directed', True)} if each row is one direction, or directed=false if each runs both ways"


@dataclass(frozen=True)
class Network:
    """Edges between `nodes`, of which those not `one_way` also run from head to tail."""

    #: With no ids, if the nodes are the vertices of lines.
    nodes: Register
    tails: Ints
    heads: Ints
    lengths: Floats
    one_way: Mask
    points: Floats | None = None
    #: Whether the points are degrees, or None where the file does not say.
    geographic: bool | None = None
    #: The projected CRS that the points are in, or came from.
    plane: str | None = None
    unit: str = ""
    #: The nodes at which a path may start or end, but which it may not pass.
    zones: Mask | None = None
    #: The nodes that only join an edge to the next in the list.
    bends: Mask | None = None
    #: Returns the network with the points of its nodes, which are read from its lines only if a place needs them.
    drawn: "Callable[[], Network] | None" = None

    @property
    def size(self) -> int:
        return len(self.nodes.ids if self.points is None else self.points)

    def without_bends(self, stops: list[Ints]) -> tuple["Network", list[Ints]]:
        """Join the edges at each bend that is no stop, for a quicker search. Return the stops' new numbers too."""
        if self.bends is None or self.points is None:
            return self, stops
        kept = ~self.bends
        kept[np.concatenate(stops)] = True
        firsts, lasts, numbers = np.flatnonzero(kept[self.tails]), kept[self.heads], kept.cumsum() - 1
        joined = replace(
            self,
            tails=numbers[self.tails[firsts]],
            heads=numbers[self.heads[lasts]],
            lengths=np.add.reduceat(self.lengths, firsts),
            one_way=self.one_way[firsts],
            points=self.points[kept],
            bends=None,
        )
        return joined, [numbers[nodes] for nodes in stops]

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        usable = np.isfinite(self.lengths)
        back = usable & ~self.one_way
        return (
            np.concatenate([self.tails[usable], self.heads[back]]),
            np.concatenate([self.heads[usable], self.tails[back]]),
            np.concatenate([self.lengths[usable], self.lengths[back]]),
        )


def read_network(path: Source, options: Options) -> Network:
    if isinstance(path, Path) and is_tntp(path):
        network = _tntp(path, options)
    else:
        network = _graphml(path, options) if isinstance(path, Path) and is_graphml(path) else _edge_list(path, options)
    one_way = np.count_nonzero(network.one_way)
    LOG.info(
        f"{path}: shortest paths from client to site, over {network.size:,} nodes, {one_way:,} one-way edges "
        f"and {len(network.tails) - one_way:,} that run both ways"
    )
    return network


def _tntp(path: Path, options: Options) -> Network:
    network = _edge_list(path, replace(options, directed=options.directed is not False))
    first = first_thru_node(path)
    return replace(network, zones=np.array([text.isdecimal() and float(text) < first for text in network.nodes.ids]))


def _edge_list(path: Source, options: Options) -> Network:
    table = open_table(
        path, options.forms["edges"], lambda row: count_roles(row, EDGE_ROLES, options.columns), MAX_PAIRS
    )
    shapes_at = next(iter(shape_columns(table)), None)
    is_osmnx = {"u", "v", "from", "to"} <= set(table.header)
    taken = _edge_roles(table, options, shapes_at, is_osmnx=is_osmnx)
    columns = table.load_roles(taken if shapes_at is None else taken | {"geometry": shapes_at})
    directions = np.full(len(next(iter(columns.values())).rows), FORWARD if options.directed else BOTH)
    # A column that is blank throughout says nothing, and must not overrule the option.
    if has_flags := "oneway" in columns and not columns["oneway"].blank().all():
        directions = read_directions(columns["oneway"])
    lengths = None
    if "length" in columns:
        lengths = _lengths(columns["length"], table.notation.read({"length": columns["length"]})["length"], options)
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
        network.one_way[has_reverse(network.tails, network.heads, ~network.one_way)] = True
    return network


def _edge_roles(table: Table, options: Options, shapes_at: int | None, *, is_osmnx: bool) -> dict[str, int]:
    """Return the columns to read. Lines can stand in for the node ids, and for the lengths."""
    named = options.columns
    if is_osmnx:
        # OSMnx's GeoPackage has the ends in either order under u and v, and in the street's own under from and to.
        if options.directed is not False and {"u", "v"} & {named.get("from"), named.get("to")}:
            doubt(
                f"{table.source}: where a file has from and to beside u and v, those hold the direction of one-way "
                "streets. Leave out columns.from and columns.to."
            )
        named = ({"from": "u", "to": "v"} if named.get("from") == "u" else {"from": "from", "to": "to"}) | named
    needed: tuple[str, ...] = ("from", "to", "length")
    if shapes_at is not None:
        # OpenStreetMap has tags such as source, destination and length, which few of its roads fill in.
        usual = {role: usual_columns(table.header, role) for role in needed}
        loaded = table.load([shapes_at, *(at for places in usual.values() for at in places)])
        sparse = [role for role in needed if all(loaded[at].blank().mean() > 1 / 2 for at in usual[role])]
        named = dict.fromkeys(sparse, NO_COLUMN) | named
        has_ids = NO_COLUMN not in (named.get("from"), named.get("to"))
        named, needed = named if has_ids else named | dict.fromkeys(("from", "to"), NO_COLUMN), ()
    taken = table.assign(EDGE_ROLES, named, needed)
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
        points, unit = lines.node_points(tails, heads, len(ids)), _unit(columns.get("length"), network.lengths, lines)
        return replace(network, points=points, geographic=lines.geographic, plane=lines.plane, unit=unit)

    return replace(network, drawn=drawn) if "geometry" in columns else network


def _joined_lines(columns: dict[str, Column], roads: Roads, lengths: Floats | None, one_way: Mask) -> Network:
    """Make an edge of each straight piece, with its share of its row's length."""
    column, lacking = columns["geometry"], np.isnan(roads.row_lengths)
    if lacking.all():
        raise InputError(f"{column.source} has no lines, and no columns from and to. Give a layer of roads as edges.")
    if lacking.any():
        warn(
            f"{column.describe(int(lacking.argmax()))} is no line with a length: {lacking.sum():,} such rows left out."
        )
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
            check_scale(
                column.source, scale, f"To measure the lines instead, set {option('columns.length', NO_COLUMN)}"
            )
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


def _graphml(path: Path, options: Options) -> Network:
    file = GraphML(path, options.forms["edges"].encoding)
    nodes = Register("node", str(path), unique_ids(file.nodes.column("@id"), "Export the network again"))
    ends = []
    for column in (file.edges.column("@source"), file.edges.column("@target")):
        ids, codes = read_ids(column)
        ends.append(nodes.look_up(column, ids, codes)[codes])
    names = file.edges.names
    taken = assign_roles(str(path), names, ["length"], options.columns)
    if not taken:
        raise InputError(f"{absent_column(str(path), names, 'length')}.")
    column = file.edges.column(names[taken["length"]])
    LOG.info(f"{path}: GraphML; length = {column.headers[0]!r}")
    lengths = _lengths(column, parse_column(column, "."), options)
    # OSMnx writes a two-way street as two directed edges, so its oneway attribute adds nothing.
    file.edges.defaults["@directed"] = str(file.graph.column("@edgedefault").value(0) != "undirected")
    declared = read_directions(file.edges.column("@directed")) != BOTH
    one_way = declared if options.directed is None else np.full(len(lengths), options.directed)
    points, geographic = _node_points(file)
    crs, header = file.graph.column("crs").value(0), column.headers[0]
    unit = named_unit(header) or (OSMNX_UNITS.get(header, "") if crs else "")
    return Network(nodes, ends[0], ends[1], lengths, one_way, points, geographic, None if geographic else crs, unit)


def _node_points(file: GraphML) -> tuple[Floats | None, bool | None]:
    names = {plain(name): name for name in file.nodes.names}
    crs = file.graph.column("crs").value(0).lower()
    # A projected system's description can mention the geographic one that it is based on, but not at its start.
    in_degrees = crs.removeprefix("+init=").startswith(("epsg:4326", "epsg:4258", "epsg:4269", "+proj=longlat", "geog"))
    for pair, geographic in ((("x", "y"), in_degrees if crs else None), (("lon", "lat"), True)):
        if set(pair) <= set(names):
            points = np.column_stack([parse_column(file.nodes.column(names[axis]), ".") for axis in pair])
            if np.isfinite(points).all():
                return points, geographic
    return None, None


def _lengths(column: Column, lengths: Floats, options: Options) -> Floats:
    lengths = without_stand_ins(column, lengths, options.no_route)
    column.refuse(lengths < 0, "is a negative length. Give 0 or more; if it stands for no route, set no_route to it")
    blank = np.isnan(lengths)
    if not options.missing_is_unreachable:
        column.refuse(blank, f"is no length. Give one, or drop such edges with {option('missing', 'unreachable')}")
    elif blank.any():
        warn(f"{column.source}: {np.count_nonzero(blank):,} of the {len(blank):,} edges have no length: left out.")
    for sentence in stand_ins(column.source, lengths):
        doubt(sentence)
    return np.where(blank, np.inf, lengths)
