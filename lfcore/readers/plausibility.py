"""
The signs that a market is not what its files meant, sought in one place for every reader.

Each check asks for a pattern that sound data, and points made up for an example, almost never show.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from lfcore.errors import doubt, warn
from lfcore.market import Market
from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.model.diagnostics import reach_warnings
from lfcore.model.distances import could_be_degrees, great_circle
from lfcore.readers.cells.totals import SUMMARY, TOTAL_WORD, is_close, summarises
from lfcore.readers.notices import option, quoted

#: A place that is moved farther than this to a road is no longer where its customers are.
FAR_FROM_ROAD_KM = 1
_NAMED = 5  # Enough places to show a pattern.
_FAR = 10  # Times a group's own width: no market has its parts so far apart.
_FAR_KM, _FAR_UNITS = 500, 1000  # Below these, a gap may be a distant depot, or a made-up example.
_PROJECTED = 10_000  # Map projections count in metres or feet, from an origin well outside the area.
#: Made-up points spread out from 0, 0. Those of a real region lie at least this many of its widths away, and so close
#: together that points drawn at random would do so with at most this chance.
_OFFSET, _CHANCE = 0.6, 1e-4
_FEWEST_WORLDWIDE = 5  # Fewer made-up points may have the shape of the settled world by chance.
_OPEN_SEA = 4  # No land lies within this many degrees of 0, 0.
_SETTLED_LATITUDES = (-60, 72)  # Hardly a town lies beyond these.
#: A stand-in for "no route" is at least this, and this many times the longest real distance: if it is all nines or a
#: machine's largest number, if it is a power of ten, and if it only repeats.
_LEAST_STAND_IN, _NINES_GAP, _ROUND_GAP, _REPEAT_GAP = 999, 1.5, 10, 50
_MACHINE_LIMITS = (2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1)
#: What a router or its user divides such a number by: for decimals, kilometres, minutes, hours and miles.
_SCALES = (10, 100, 1000, 60, 600, 60_000, 3600, 36_000, 3_600_000, 1609.344)
_TELLING_DIGITS = 5  # With fewer, a real distance is often one of those quotients by chance.
_APART = 1 / 4  # Of the longest distance: more than rounding, or the way across a zone, explains.
_MOST_TRIED = 100  # A file with a fault shows it within this many suspects.
_FEWEST_PARTS, _LEAST_TOTAL = 4, 1000  # Among fewer or smaller demands, one is often the sum of the rest by chance.


@dataclass(frozen=True)
class Points:
    """Clients or sites, and where they were read."""

    ids: Sequence[str]
    source: str
    names: Sequence[str] | None = None
    points: Floats | None = None
    rows: Ints | None = field(default=None, kw_only=True)

    @property
    def labels(self) -> Sequence[str]:
        return self.names or self.ids

    def some(self, chosen: Mask | Sequence[int]) -> str:
        places = np.arange(len(self.labels))[chosen]
        shown = [
            quoted(self.labels[at]) + ("" if self.rows is None else f" (row {self.rows[at]})") for at in places[:_NAMED]
        ]
        more = f" and {len(places) - _NAMED:,} more" if len(places) > _NAMED else ""
        return f"{self.source}: {', '.join(shown)}{more}"


def review(
    market: Market,
    clients: Points,
    sites: Points,
    tables: Sequence[Points],
    matrix: str = "",
    *,
    assumed_plane: bool = False,
) -> None:
    """
    Warn of all that is not plausible.

    `tables` are the files that the sites came from, and `matrix` the one that gave the distances one by one, if any
    did. `assumed_plane` says that nobody chose the plane in which distances were measured.
    """
    sentences = list(_totals(market, clients, sites))
    for table in tables:
        if market.client_xy is not None and clients.points is not None and table.points is not None:
            sides = [clients] if np.array_equal(clients.points, table.points) else [clients, table]
            sentences += _coordinates(sides, market.geographic, assumed_plane)
    if matrix:
        sentences += [*stand_ins(matrix, market.distance), *_zeros(market.distance, clients, sites)]
    for sentence in dict.fromkeys(sentences + reach_warnings(market)):
        doubt(sentence)


def name_repeated_rows(side: Points) -> None:
    """Name the rows that repeat another's name and place, in a table with no ids that would show them up."""
    if side.points is not None:
        firsts: dict[tuple[str, float, float], int] = {}
        rows = enumerate(zip(side.labels, side.points.tolist(), strict=True))
        if again := [at for at, (name, (x, y)) in rows if firsts.setdefault((name, x, y), at) != at]:
            warn(f"{side.some(again)} with the name and place of an earlier row. If it is listed twice, delete one.")


def _coordinates(sides: list[Points], geographic: bool, assumed_plane: bool) -> Iterator[str]:
    tables = [(side, side.points, np.asarray(side.points.any(axis=1))) for side in sides if side.points is not None]
    groups = [points[located] for _, points, located in tables]
    if not all(map(len, groups)):
        groups = [np.vstack(groups)]
    everything = np.vstack(groups)
    if not len(everything):
        return
    if _origin_is_astray(everything, geographic):
        for side, _, located in tables:
            if not located.all():
                yield (
                    f"{side.some(~located)} at 0, 0, far from the rest, as a failed geocoding leaves them. "
                    "Fill in their coordinates, or delete the rows."
                )
    sources = " and ".join(dict.fromkeys(side.source for side in sides))
    if geographic:
        yield from _on_the_globe(sides, groups, sources)
    elif _two_systems(groups):
        yield (
            f"{sources}: the points seem to be in two coordinate systems, or to have x and y swapped in part: compare "
            f"{_pair(everything[np.abs(everything[:, 0]).argmin()])} with "
            f"{_pair(everything[np.abs(everything[:, 0]).argmax()])}. Convert all to one system, or give GIS layers, "
            "each with its own CRS."
        )
    elif assumed_plane and look_like_degrees(everything):
        mend = (
            f"If x is the longitude and y the latitude, set {option('metric', 'great_circle')}"
            if could_be_degrees(everything)
            else f"If x is the latitude, name the two with {option('columns.lat', 'HEADER')} and columns.lon"
        )
        yield (
            f"{sources}: x and y, such as {_pair(everything[0])}, look like degrees, but are read as a plane, which "
            f"distorts distances. {mend}. If they are planar, set metric=euclidean."
        )


def _pair(point: Floats) -> str:
    return f"({point[0]:.8g}, {point[1]:.8g})"


def _width(points: Floats) -> float:
    return float(np.hypot(*np.ptp(points, axis=0)))


def _gap(first: Floats, second: Floats) -> float:
    """Return the distance between the boxes around two groups of points."""
    apart = np.maximum(first.min(axis=0) - second.max(axis=0), second.min(axis=0) - first.max(axis=0))
    return float(np.hypot(*np.maximum(apart, 0)))


def _is_a_region(points: Floats) -> bool:
    width, gap = _width(points), _gap(points, np.zeros((1, 2)))
    if not width or gap < max(_OPEN_SEA, _OFFSET * width):
        return False
    return (width / (width + gap)) ** (2 * len(np.unique(points, axis=0)) - 2) < _CHANCE


def are_fine(points: Floats) -> bool:
    """Tell measured coordinates from made-up ones, which are often whole numbers, halves or quarters."""
    return bool(np.mean(points * 4 % 1 != 0) > 1 / 2)


def look_like_degrees(points: Floats) -> bool:
    if not are_fine(points) or not (could_be_degrees(points) or could_be_degrees(points[:, ::-1])):
        return False
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    is_settled = _SETTLED_LATITUDES[0] < south and north < _SETTLED_LATITUDES[1]
    spans_the_globe = len(points) >= _FEWEST_WORLDWIDE and is_settled and west < 0 and east - west > 180
    return bool(spans_the_globe) or _is_a_region(points)


def _look_projected(points: Floats) -> bool:
    return _gap(points, np.zeros((1, 2))) > _PROJECTED and _is_a_region(points)


def _origin_is_astray(others: Floats, geographic: bool) -> bool:
    if geographic:
        return bool(np.hypot(*others.T).min() > _OPEN_SEA and (others % 1).any())
    return (look_like_degrees(others) and _is_a_region(others)) or _look_projected(others)


def _two_systems(groups: list[Floats]) -> bool:
    if len(groups) == 2 and _gap(*groups) > max(_FAR_UNITS, _FAR * max(map(_width, groups))):
        return True
    points = np.vstack(groups)
    small = (np.abs(points) <= 180).all(axis=1)
    return bool(small.any() and not small.all() and _look_projected(points[~small]))


def _on_the_globe(sides: list[Points], groups: list[Floats], sources: str) -> Iterator[str]:
    # The centre is one of the points, so that it lies among them even where they fall into two groups.
    main = max(groups, key=len)
    centre = main[[great_circle(main, np.median(main, axis=0)[None]).argmin()]]

    def away(points: Floats) -> Floats:
        return great_circle(points, centre)[:, 0]

    far = max(_FAR_KM, _FAR * float(np.median(away(main))))
    swaps = [
        (side, (away(points) > far) & (away(points[:, ::-1]) < away(points) / _FAR) & (np.abs(points[:, 0]) <= 90))
        for side in sides
        if (points := side.points) is not None
    ]
    for side, swapped in swaps:
        if swapped.any():
            yield (
                f"{side.some(swapped)} far from the other points, but among them once latitude and longitude are "
                "swapped. Swap the two in the rows that have them the wrong way round."
            )
    if any(swapped.any() for _, swapped in swaps):
        return
    if len(groups) == 2 and (gap := max(away(group).min() for group in groups)) > max(far, 2 * away(main).max()):
        yield (
            f"{sources}: the clients and the sites lie about {gap:,.0f} km apart. Check each file's coordinate system, "
            "the sign of the longitudes, and that latitude and longitude are not swapped."
        )
    elif not _SETTLED_LATITUDES[0] <= centre[0, 1] <= _SETTLED_LATITUDES[1] and _is_a_region(main):
        yield (
            f"{sources}: the market lies near a pole, at latitude {centre[0, 1]:.4g}. If latitude and longitude are "
            "swapped, swap them back."
        )


def stand_ins(source: str, lengths: Floats) -> Iterator[str]:
    """Yield a sentence if the largest of the distances or lengths seems to stand for "no route"."""
    top = float(lengths.max(where=np.isfinite(lengths), initial=0))
    is_scaled = _is_scaled_stand_in(top)
    if (top < _LEAST_STAND_IN and not is_scaled) or not (below := float(lengths.max(where=lengths < top, initial=0))):
        return
    text, count = f"{top:.17g}" if top.is_integer() else repr(top), np.count_nonzero(lengths == top)
    if re.fullmatch(r"9+(\.9+)?", text) or top in _MACHINE_LIMITS or top > _MACHINE_LIMITS[-1] or is_scaled:
        gap = _NINES_GAP
    else:
        # A symmetric matrix holds every distance twice.
        gap = _ROUND_GAP if re.fullmatch("10+", text) else _REPEAT_GAP if count > 2 else np.inf
    if top > gap * below:
        yield (
            f"{source}: {text} counts as a distance ({count:,} times), though the next longest is {below:,.6g}. "
            f"If it stands for no route, set instance.no_route={text} (Python: no_route={text})."
        )


def _is_scaled_stand_in(value: float) -> bool:
    """Tell whether a number is a machine's largest, or all nines, in another unit, to the digits that it has."""
    _, digits, exponent = Decimal(f"{value:.7g}").normalize().as_tuple()
    quotients = np.divide.outer([*_MACHINE_LIMITS, *(10**power - 1 for power in range(4, 10))], _SCALES)
    return len(digits) >= _TELLING_DIGITS and bool((np.abs(quotients - value) < 10.0 ** int(exponent)).any())


def _zeros(distance: Floats, clients: Points, sites: Points) -> Iterator[str]:
    """Two places at no distance from a third are one place, and so must be about as far from every other."""
    zero = distance == 0
    apart = _APART * distance.max(where=np.isfinite(distance), initial=0)
    for matrix, zeros, side in ((distance, zero, clients), (distance.T, zero.T, sites)):
        for at in np.flatnonzero(zeros.sum(axis=1) > 1)[:_MOST_TRIED]:
            first, last = matrix[:, np.flatnonzero(zeros[at])[[0, -1]]].T
            both = np.isfinite(first) & np.isfinite(last)
            if np.abs(first[both] - last[both]).max() > apart:
                yield (
                    f"{side.some([at])} is at a distance of 0 from places that lie far apart, and the matrix has "
                    f"{np.count_nonzero(zero):,} zeros. If a 0 stands for no value, fill it in; if for no route, set "
                    "instance.no_route=0 (Python: no_route=0)."
                )
                return


def _totals(market: Market, clients: Points, sites: Points) -> Iterator[str]:
    demand = market.demand
    labelled = [at for at, name in enumerate(clients.labels) if TOTAL_WORD.search(name)]
    sums = {at for at in labelled[:_MOST_TRIED] if _sums_its_neighbours(demand, at)}
    top = int(demand.argmax())
    rest = np.delete(demand, top)
    if len(np.unique(rest)) >= _FEWEST_PARTS and demand[top] >= _LEAST_TOTAL and is_close(demand[top], rest.sum()):
        sums.add(top)
    if sums:
        yield (
            f"{clients.some(sorted(sums))}: the demand is the sum of other rows' demands, and counts as a client's. "
            "If such a row is a total, delete it."
        )
    for matrix, side in ((market.distance, clients), (market.distance.T, sites)):
        for at, name in enumerate(side.labels):
            if SUMMARY.fullmatch(name) and summarises(matrix[at], np.delete(matrix, at, axis=0)):
                yield f"{side.some([at])} counts as a place, but its distances sum up the others'. Delete it."


def _sums_its_neighbours(demand: Floats, at: int) -> bool:
    """Tell whether a demand is the sum of two or more rows just above it or just below it, or of all the others."""
    runs = np.concatenate([demand[:at][::-1].cumsum()[1:], demand[at + 1 :].cumsum()[1:], [demand.sum() - demand[at]]])
    return bool(demand[at] and is_close(demand[at], runs).any())
