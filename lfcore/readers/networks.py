"""A network from an edge list, TNTP or GraphML, as one-way arcs."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lfcore.arrays import Floats, Ints, Mask
from lfcore.errors import InputError
from lfcore.limits import MAX_PAIRS
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.ids import Register, read_ids, unique_ids, warn_of_twins
from lfcore.readers.cells.numbers import parse_column
from lfcore.readers.cells.roles import EDGE_ROLES, absent_column, assign_roles, count_roles, plain
from lfcore.readers.directions import BACKWARD, BOTH, has_reverse, read_directions, warn_of_unread
from lfcore.readers.formats.graphml import GraphML, is_graphml
from lfcore.readers.formats.tables import open_table
from lfcore.readers.formats.text import Source
from lfcore.readers.formats.tntp import first_thru_node, is_tntp
from lfcore.readers.gaps import without_stand_ins
from lfcore.readers.notices import LOG, doubt, option, warn
from lfcore.readers.options import Options
from lfcore.readers.plausibility import stand_ins

_SAME_LENGTH = 1e-6  # The two directions of one street may be summed in different orders, in single precision.
_DIRECTED = f"Set {option('directed', True)} if each row is one direction, or directed=false if each runs both ways"


@dataclass(frozen=True)
class Network:
    """Edges between `nodes`, of which those not `one_way` also run from head to tail."""

    nodes: Register
    tails: Ints
    heads: Ints
    lengths: Floats
    one_way: Mask
    points: Floats | None = None
    #: Whether the points are degrees, or None where the file does not say.
    geographic: bool | None = None
    crs: str | None = None
    #: The nodes at which a path may start or end, but which it may not pass.
    zones: Mask | None = None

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
    for sentence in stand_ins(str(path), network.lengths):
        doubt(sentence)
    one_way = np.count_nonzero(network.one_way)
    LOG.info(
        f"{path}: shortest paths from client to site, over {len(network.nodes.ids):,} nodes, {one_way:,} one-way edges "
        f"and {len(network.tails) - one_way:,} that run both ways"
    )
    return network


def _tntp(path: Path, options: Options) -> Network:
    network = _in_order(_edge_list(path, replace(options, directed=options.directed is not False)))
    first = first_thru_node(path)
    return replace(network, zones=np.array([text.isdecimal() and float(text) < first for text in network.nodes.ids]))


def _in_order(network: Network) -> Network:
    """Sort numbered nodes by their numbers."""
    nodes = replace(network.nodes, ids=sorted(network.nodes.ids, key=lambda text: (len(text), text)))
    moved = nodes.places(network.nodes.ids)
    return replace(network, nodes=nodes, tails=moved[network.tails], heads=moved[network.heads])


def _edge_list(path: Source, options: Options) -> Network:
    named = options.columns
    table = open_table(path, options.forms["edges"], lambda row: count_roles(row, EDGE_ROLES, named), MAX_PAIRS)
    if is_osmnx := {"u", "v", "from", "to"} <= set(table.header):
        # OSMnx's GeoPackage has the ends in either order under u and v, and in the street's own under from and to.
        if options.directed is not False and {"u", "v"} & {named.get("from"), named.get("to")}:
            doubt(
                f"{table.source}: where a file has from and to beside u and v, those hold the direction of one-way "
                "streets. Leave out columns.from and columns.to."
            )
        named = ({"from": "u", "to": "v"} if named.get("from") == "u" else {"from": "from", "to": "to"}) | named
    taken = table.assign(EDGE_ROLES, named, needed=("from", "to", "length"))
    if reverse := [name for name in table.header if plain(name) == "reversecost"]:
        raise InputError(
            f"{table.source}: the column {reverse[0]!r} is not read, so one direction would be wrong. "
            f"Give each direction a row of its own, delete that column, and set {option('directed', True)}."
        )
    if options.directed is False:
        taken.pop("oneway", None)
    elif options.directed is None and "oneway" not in taken and "oneway" not in named:
        warn_of_unread(table.source, table.header)
    columns = table.load_roles(taken)
    (tail_ids, tail_codes), (head_ids, head_codes) = read_ids(columns["from"]), read_ids(columns["to"])
    nodes = Register("node", table.source, list(dict.fromkeys(tail_ids + head_ids)))
    warn_of_twins(table.source, nodes.ids)
    tails, heads = nodes.places(tail_ids)[tail_codes], nodes.places(head_ids)[head_codes]
    lengths = _lengths(columns["length"], table.notation.read({"length": columns["length"]})["length"], options)
    one_way = np.full(len(tails), bool(options.directed))
    if "oneway" in columns:
        directions = read_directions(columns["oneway"])
        tails, heads = np.where(directions == BACKWARD, (heads, tails), (tails, heads))
        one_way = directions != BOTH
        if options.directed:
            # A two-way street that has a row for each direction keeps the length of each.
            one_way |= has_reverse(tails, heads, ~one_way)
    network = Network(nodes, tails, heads, lengths, one_way)
    if options.directed is None:
        _check_two_way(network, columns["length"], has_flags="oneway" in columns)
    return _in_order(network) if is_osmnx and "from" not in options.columns else network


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
    return Network(
        nodes, ends[0], ends[1], lengths, one_way, *_node_points(file), file.graph.column("crs").value(0) or None
    )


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
    return np.where(blank, np.inf, lengths)
