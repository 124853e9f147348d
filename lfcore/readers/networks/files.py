"""A network from a file of any kind: a table or layer, TNTP or GraphML."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lfcore.errors import InputError
from lfcore.model.arrays import Floats
from lfcore.readers.cells.ids import Register, read_ids, unique_ids
from lfcore.readers.cells.numbers import parse_column
from lfcore.readers.cells.roles import absent_column, assign_roles, plain
from lfcore.readers.cells.units import OSMNX_UNITS, named_unit
from lfcore.readers.formats.graphml import GraphML, is_graphml
from lfcore.readers.formats.text import Source
from lfcore.readers.formats.tntp import first_thru_node, is_tntp
from lfcore.readers.networks.directions import BOTH, read_directions
from lfcore.readers.networks.edge_lists import checked_lengths, read_edge_list
from lfcore.readers.networks.network import Network
from lfcore.readers.notices import LOG
from lfcore.readers.options import Options


def read_network(path: Source, options: Options) -> Network:
    if isinstance(path, Path) and is_tntp(path):
        network = read_edge_list(path, replace(options, directed=options.directed is not False))
        numbers = np.array([float(text) if text.isdecimal() else np.inf for text in network.nodes.ids])
        network = replace(network, zones=numbers < first_thru_node(path))
    elif isinstance(path, Path) and is_graphml(path):
        network = _graphml(path, options)
    else:
        network = read_edge_list(path, options)
    one_way = np.count_nonzero(network.one_way)
    LOG.info(
        f"{path}: shortest paths from client to site, over {network.size:,} nodes, {one_way:,} one-way edges "
        f"and {len(network.tails) - one_way:,} that run both ways"
    )
    return network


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
    lengths = checked_lengths(column, parse_column(column, "."), options)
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
