"""The literature's benchmark files, each recognised by its content."""

import glob
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lfcore.arrays import Floats
from lfcore.distances import great_circle, planar, shortest_paths, two_way
from lfcore.errors import InputError
from lfcore.limits import check_size
from lfcore.market import Market
from lfcore.readers.formats.text import FilePath, existing_file, open_text
from lfcore.readers.notices import LOG, quoted, warn_of_reach

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RANGES = {"x": (-np.inf, np.inf), "y": (-np.inf, np.inf), "longitude": (-180, 180), "latitude": (-90, 90)}
_OPENING_LETTERS = 8192  # Every format shows itself within its header.
_MOST_DIGITS = 30  # Past every size limit, and short of the length at which Python refuses to read a number.


@dataclass(frozen=True)
class _Lines:
    """The lines of a file that are not blank, with their numbers for messages."""

    path: Path
    numbered: list[tuple[int, str]]

    def __len__(self) -> int:
        return len(self.numbered)

    def __getitem__(self, part: slice) -> "_Lines":
        return _Lines(self.path, self.numbered[part])

    @property
    def texts(self) -> list[str]:
        return [text for _, text in self.numbered]

    def first(self, pattern: str) -> int:
        """Return the place of the first line that starts with the pattern, or the number of lines."""
        return next((at for at, text in enumerate(self.texts) if re.match(pattern, text)), len(self))

    def counts(self) -> list[int]:
        """Return the whole numbers on the first line."""
        return [int(digits[:_MOST_DIGITS]) for digits in re.findall(r"\d+", self.numbered[0][1])]

    def expect(self, count: int, what: str) -> None:
        if len(self) != count or not count:
            raise InputError(
                f"{self.path}: the header promises {count:,} {what}, but {len(self):,} follow. "
                "The file is cut short or its header is wrong: fetch it again."
            )

    def numbers(self, *names: str) -> Floats:
        """Return a row for each line, which must hold one number for each name."""
        rows = []
        for number, text in self.numbered:
            fields = _fields(text)
            if len(fields) != len(names):
                raise InputError(
                    f"{self.path}, line {number}: {quoted(text)} has {len(fields)} values, where this format has "
                    f"{len(names)}: {', '.join(dict.fromkeys(names))}."
                )
            rows.append([self.number(number, name, field) for name, field in zip(names, fields, strict=True)])
        return np.array(rows).reshape(len(self), len(names))

    def number(self, line: int, name: str, field: str) -> float:
        try:
            value = float(field)
        except ValueError:
            value = np.nan
        low, high = _RANGES.get(name, (0, np.inf))
        if not (np.isfinite(value) and low <= value <= high):
            span = "" if np.isinf(low) else " of 0 or more" if np.isinf(high) else f" from {low} to {high}"
            raise InputError(f"{self.path}, line {line}: the {name} is {field[:40]!r}. Give a number{span}.")
        return value

    def ids(self, indices: Floats) -> list[str]:
        """Return the index of each line as its id."""
        lines: dict[str, int] = {}
        for (number, _), index in zip(self.numbered, indices, strict=True):
            if lines.setdefault(f"{index:.15g}", number) != number:
                raise InputError(f"{self.path}, line {number}: the index {index:.15g} is used twice. Make it unique.")
        return list(lines)


def _fields(text: str) -> list[str]:
    """Split a line, also as a spreadsheet saves it again: quoted, or with semicolons and decimal commas."""
    return re.sub(r'[;"]', " ", text.replace(",", "." if re.search(r"\d;", text) else " ")).split()


def _counted_from_one(size: int) -> list[str]:
    return [str(index) for index in range(1, size + 1)]


def _among_points(points: Floats, distance: Floats, ids: list[str], demand: Floats | None = None) -> Market:
    return Market(distance, demand, client_ids=ids, site_ids=ids, client_xy=points, site_xy=points)


def _sobolev(lines: _Lines) -> Market:
    n_sites, n_clients, _ = lines[1:].counts()
    check_size(n_clients, n_sites, str(lines.path))
    body = lines[2:]
    body.expect(n_sites, "lines of sites")
    rows = body.numbers("index", "cost", *["distance"] * n_clients)
    return Market(rows[:, 2:].T, client_ids=_counted_from_one(n_clients), site_ids=body.ids(rows[:, 0]))


def _biesinger(lines: _Lines) -> Market:
    size = lines[1:].counts()[0]
    check_size(size, size, str(lines.path))
    body = lines[2:][lines[2:].first(r"\d") :]
    body.expect(size, "points")
    rows = body.numbers("index", "x", "y", "demand")
    return _among_points(rows[:, 1:3], planar(rows[:, 1:3], rows[:, 1:3]), body.ids(rows[:, 0]), rows[:, 3])


def _guo_or_qi(lines: _Lines) -> Market:
    n_clients, n_sites = lines.counts()[:2]
    check_size(n_clients, n_sites, str(lines.path))
    body = lines[1:]
    body.expect(n_clients + n_sites, "clients and sites")
    weighted = len(_fields(body.numbered[0][1])) > 2
    clients = body[:n_clients].numbers(*(("x", "y", "demand") if weighted else ("x", "y")))
    sites = body[n_clients:].numbers("x", "y")
    demand = clients[:, 2] if weighted else None
    return Market(planar(clients[:, :2], sites), demand, client_xy=clients[:, :2], site_xy=sites)


def _orlib(lines: _Lines) -> Market:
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
    nodes, ids = np.arange(size), _counted_from_one(size)
    distance = shortest_paths(size, *two_way(tails, heads, np.array(list(lengths.values()))), nodes, nodes)
    return Market(distance, client_ids=ids, site_ids=ids)


def _daskin(lines: _Lines) -> Market:
    check_size(len(lines), len(lines), str(lines.path))
    figures = _Lines(lines.path, [(number, text.partition("<")[0]) for number, text in lines.numbered])
    rows = figures.numbers("index", "longitude", "latitude", "demand", "second demand", "cost")
    # The files count longitude westward.
    points = rows[:, 1:3] * [-1, 1]
    names = [text.partition("<")[2].strip("> \t") for text in lines.texts]
    market = _among_points(points, great_circle(points, points), lines.ids(rows[:, 0]), rows[:, 3])
    return market.replace(
        leader_cost=rows[:, 5], follower_cost=None, client_names=names, site_names=names, geographic=True
    )


def _tsplib(lines: _Lines) -> Market:
    start = lines.first("NODE_COORD_SECTION")
    header = {key.strip(): value.strip() for key, _, value in (text.partition(":") for text in lines[:start].texts)}
    kind, dimension = header.get("EDGE_WEIGHT_TYPE", ""), header.get("DIMENSION", "")
    if not re.fullmatch(r"[1-9][0-9]*", dimension) or len(dimension) > _MOST_DIGITS:
        raise InputError(f"{lines.path}: DIMENSION is {dimension[:40]!r}. Give the number of points.")
    check_size(int(dimension), int(dimension), str(lines.path))
    if kind not in ("EUC_2D", "CEIL_2D", "MAN_2D", "ATT"):
        raise InputError(
            f"{lines.path}: EDGE_WEIGHT_TYPE is {kind!r}, and only EUC_2D, CEIL_2D, MAN_2D and ATT are read. "
            "Save the points or distances as a table, and read that with instance=files."
        )
    body = lines[start + 1 :]
    body = body[: body.first(r"EOF|[A-Z_]+_SECTION")]
    body.expect(int(dimension), "points")
    rows = body.numbers("index", "x", "y")
    exact = planar(rows[:, 1:], rows[:, 1:], "manhattan" if kind == "MAN_2D" else "euclidean")
    if kind == "ATT":
        exact /= np.sqrt(10)
    # TSPLIB defines its distances as whole numbers.
    distance = np.ceil(exact) if kind in ("CEIL_2D", "ATT") else np.floor(exact + 0.5)
    return _among_points(rows[:, 1:], distance, body.ids(rows[:, 0]))


@dataclass(frozen=True)
class _Format:
    name: str
    opening: str
    parse: Callable[[_Lines], Market]


_FORMATS = (
    _Format("Sobolev", r"FILE:.*\n\d+[ \t]+\d+[ \t]+\d+$", _sobolev),
    _Format("Biesinger", r".*\n\d+ points: facilities and clients", _biesinger),
    _Format("Guo or Qi", r'"?\d+[ ,;"\t]+\d+[ ,;"\t].*#', _guo_or_qi),
    _Format("OR-Library p-median", r"\d+[ \t]+\d+[ \t]+\d+$", _orlib),
    _Format("Daskin", rf"\d+(?:[ \t]+{_NUMBER}){{5}}[ \t]*<", _daskin),
    _Format("TSPLIB", r"(?:[A-Z_]+ *:.*\n)*DIMENSION *:", _tsplib),
)


def _format_of(path: Path) -> _Format | None:
    with open_text(path) as stream:
        opening = "\n".join(filter(None, map(str.strip, stream.read(_OPENING_LETTERS).splitlines())))
    return next((known for known in _FORMATS if re.match(known.opening, opening, re.MULTILINE)), None)


def _unknown(where: FilePath) -> InputError:
    return InputError(
        f"{where}: found none of the benchmark formats ({', '.join(known.name for known in _FORMATS)}). "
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
        lines = _Lines(file, [(number, line.strip()) for number, line in enumerate(stream, 1) if _fields(line)])
    market = known.parse(lines).replace(name=file.stem)
    costs = "with the file's costs" if known.parse is _daskin else "each of cost 1"
    demands = "each of demand 1" if (market.demand == 1).all() else "with the file's demands"
    LOG.info(f"{file}: {known.name} format; {market.n_clients:,} clients, {demands}; {market.n_sites:,} sites, {costs}")
    warn_of_reach(market)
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
