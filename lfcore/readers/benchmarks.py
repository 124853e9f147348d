"""The literature's benchmark files, each recognised by its content."""

import glob
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from lfcore.errors import InputError
from lfcore.market import Market
from lfcore.model.distances import great_circle, planar, shortest_paths, two_way
from lfcore.model.limits import check_size
from lfcore.readers.formats.lines import Lines, among_points, counted_from_one, split_line
from lfcore.readers.formats.text import FilePath, existing_file, open_text
from lfcore.readers.formats.tsplib import read_tsplib
from lfcore.readers.notices import LOG
from lfcore.readers.plausibility import Points, review

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPENING_LETTERS = 8192  # Every format shows itself within its header.


def _sobolev(lines: Lines) -> Market:
    n_sites, n_clients, _ = lines[1:].counts()
    check_size(n_clients, n_sites, str(lines.path))
    body = lines[2:]
    body.expect(n_sites, "lines of sites")
    rows = body.numbers("index", "cost", *["distance"] * n_clients)
    return Market(rows[:, 2:].T, client_ids=counted_from_one(n_clients), site_ids=body.ids(rows[:, 0]))


def _biesinger(lines: Lines) -> Market:
    size = lines[1:].counts()[0]
    check_size(size, size, str(lines.path))
    body = lines[2:][lines[2:].first(r"\d") :]
    body.expect(size, "points")
    rows = body.numbers("index", "x", "y", "demand")
    return among_points(rows[:, 1:3], planar(rows[:, 1:3], rows[:, 1:3]), body.ids(rows[:, 0]), rows[:, 3])


def _guo_or_qi(lines: Lines) -> Market:
    n_clients, n_sites = lines.counts()[:2]
    check_size(n_clients, n_sites, str(lines.path))
    body = lines[1:]
    body.expect(n_clients + n_sites, "clients and sites")
    weighted = len(split_line(body.numbered[0][1])) > 2
    clients = body[:n_clients].numbers(*(("x", "y", "demand") if weighted else ("x", "y")))
    sites = body[n_clients:].numbers("x", "y")
    demand = clients[:, 2] if weighted else None
    return Market(planar(clients[:, :2], sites), demand, client_xy=clients[:, :2], site_xy=sites)


def _orlib(lines: Lines) -> Market:
    size, n_edges, _ = lines.counts()
    check_size(size, size, str(lines.path))
    body = lines[1:]
    body.expect(n_edges, "edges")
    lengths = {}
    for (number, _), (tail, head, length) in zip(body.numbered, body.numbers("from", "to", "length"), strict=True):
        for node in (tail, head):
            if not (node.is_integer() and 1 <= node <= size):
                raise InputError(f"{lines.path}, line {number}: there is no node {node:g}. Give one from 1 to {size}.")
        # Of a repeated edge the last length counts: only that reading gives Beasley's published optima.
        lengths[int(min(tail, head)) - 1, int(max(tail, head)) - 1] = length
    tails, heads = np.array(list(lengths)).T
    nodes, ids = np.arange(size), counted_from_one(size)
    distance = shortest_paths(size, *two_way(tails, heads, np.array(list(lengths.values()))), nodes, nodes)
    return among_points(None, distance, ids)


def _daskin(lines: Lines) -> Market:
    check_size(len(lines), len(lines), str(lines.path))
    figures = Lines(lines.path, [(number, text.partition("<")[0]) for number, text in lines.numbered])
    rows = figures.numbers("index", "longitude", "latitude", "demand", "second demand", "cost")
    # The files count longitude westward.
    points = rows[:, 1:3] * [-1, 1]
    names = [text.partition("<")[2].strip("> \t") for text in lines.texts]
    labels: dict[str, Any] = {"client_names": names, "site_names": names, "geographic": True}
    return among_points(points, great_circle(points, points), lines.ids(rows[:, 0]), rows[:, 3], rows[:, 5], **labels)


#: How each format opens, and its reader.
_FORMATS: dict[str, tuple[str, Callable[[Lines], Market]]] = {
    "Sobolev": (r"FILE:.*\n\d+[ \t]+\d+[ \t]+\d+$", _sobolev),
    "Biesinger": (r".*\n\d+ points: facilities and clients", _biesinger),
    "Guo or Qi": (r'"?\d+[ ,;"\t]+\d+[ ,;"\t].*#', _guo_or_qi),
    "OR-Library p-median": (r"\d+[ \t]+\d+[ \t]+\d+$", _orlib),
    "Daskin": (rf"\d+(?:[ \t]+{_NUMBER}){{5}}[ \t]*<", _daskin),
    "TSPLIB": (r"(?:[A-Z_]+ *:.*\n)*DIMENSION *:", read_tsplib),
}


def _format_of(path: Path) -> str | None:
    with open_text(path) as stream:
        opening = "\n".join(filter(None, map(str.strip, stream.read(_OPENING_LETTERS).splitlines())))
    return next((name for name, (pattern, _) in _FORMATS.items() if re.match(pattern, opening, re.MULTILINE)), None)


def _unknown(where: FilePath) -> InputError:
    return InputError(
        f"{where}: found none of the benchmark formats ({', '.join(_FORMATS)}). "
        "A table with a header is read by instance=files, or lfcore.read_market."
    )


def read_benchmark(path: FilePath) -> Market:
    """
    Read one Sobolev, Biesinger, Guo, Qi, OR-Library p-median, Daskin or TSPLIB file, whatever its name.

    Daskin's cities keep their opening costs. In the other formats each site costs 1, so budgets count sites.
    """
    file = existing_file(path)
    known = _format_of(file)
    if known is None:
        raise _unknown(file)
    with open_text(file) as stream:
        lines = Lines(file, [(number, line.strip()) for number, line in enumerate(stream, 1) if split_line(line)])
    try:
        market = _FORMATS[known][1](lines).replace(name=file.stem)
    except InputError as error:
        raise InputError(
            f"{error} By its first lines, it was taken for the {known} format. If it is a table of your own, "
            "give it a header row, such as x y demand, and read it with instance=files, or lfcore.read_market."
        ) from None
    costs = "with the file's costs" if known == "Daskin" else "each of cost 1"
    demands = "each of demand 1" if (market.demand == 1).all() else "with the file's demands"
    LOG.info(f"{file}: {known} format; {market.n_clients:,} clients, {demands}; {market.n_sites:,} sites, {costs}")
    clients = Points(market.client_names, str(file), points=market.client_xy)
    sites = Points(market.site_names, str(file), points=market.site_xy)
    review(market, clients, sites, [sites])
    return market


def find_benchmarks(pattern: FilePath) -> list[Path]:
    """
    Expand a file, a folder or a glob (`**` descends) into benchmark files, in natural order.

    Other files that match, such as a licence or a table of results, are logged and left out.
    """
    path = Path(pattern).expanduser()
    matches = path.iterdir() if path.is_dir() else map(Path, glob.glob(str(path), recursive=True))
    files = [path] if path.is_file() else sorted(filter(Path.is_file, matches), key=_natural_order)
    if not files:
        raise InputError(f"{pattern}: no file matches. Check the path, which is taken from {os.getcwd()}.")
    found = []
    for file in files:
        try:
            known = _format_of(file)
        except InputError:
            if len(files) == 1 or not os.access(file, os.R_OK):
                raise
            known = None
        if known:
            found.append(file)
        elif len(files) > 1:
            LOG.info(f"{file}: left out, since it is in no benchmark format")
    if not found:
        raise _unknown(pattern)
    return found


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]
