"""A market: clients, candidate sites, and the distances between them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lfcore.errors import InputError, warn
from lfcore.model.arrays import Floats, Sites
from lfcore.model.labels import axis_labels, matched, position


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Market:
    """
    The frozen data of one market.

    Parameters
    ----------
    distance
        Clients × sites. Infinity means that the client cannot reach the site. A DataFrame's labels become the
        ids, and each argument that is a Series is matched to them by label.
    demand
        One number for each client, or one for all. Default 1.
    leader_cost, follower_cost
        One number for each site, or one for all. Infinity closes a site to that firm. The leader's default is 1, and
        the follower's is the leader's.
    open_by
        For each site, "leader", "follower" or None. An outlet that exists already is open for its firm, costs it
        nothing and is closed to the other firm.
    attractiveness
        Multiplies each site's utility under the partially binary and proportional rules. Default 1.
    client_ids, site_ids
        The user's own unique ids. Default "0", "1", …
    client_names, site_names
        Labels for people to read. Default: the ids.
    client_xy, site_xy, edges, geographic
        For maps only: rows of (x, y), network segments as rows of (x1, y1, x2, y2), and whether x and y are
        longitude and latitude.
    name
        A label for the market.
    site_brands, distance_unit
        For tables and maps only: each outlet's brand, blank for other sites; and a unit such as "km".
    """

    distance: Floats
    demand: Floats
    leader_cost: Floats
    follower_cost: Floats
    open_by: tuple[str | None, ...]
    attractiveness: Floats
    client_ids: tuple[str, ...]
    site_ids: tuple[str, ...]
    client_names: tuple[str, ...]
    site_names: tuple[str, ...]
    client_xy: Floats | None
    site_xy: Floats | None
    edges: Floats | None
    geographic: bool
    name: str
    site_brands: tuple[str, ...] | None = None
    distance_unit: str = ""

    def __init__(
        self,
        distance: ArrayLike,
        demand: ArrayLike | None = None,
        leader_cost: ArrayLike | None = None,
        follower_cost: ArrayLike | None = None,
        *,
        open_by: Sequence[str | None] | None = None,
        attractiveness: ArrayLike | None = None,
        client_ids: Sequence[str] | None = None,
        site_ids: Sequence[str] | None = None,
        client_names: Sequence[str] | None = None,
        site_names: Sequence[str] | None = None,
        client_xy: ArrayLike | None = None,
        site_xy: ArrayLike | None = None,
        edges: ArrayLike | None = None,
        geographic: bool = False,
        name: str = "market",
        site_brands: Sequence[str] | None = None,
        distance_unit: str = "",
    ) -> None:
        matrix = _distances(distance)
        rows, columns = axis_labels(distance, "index"), axis_labels(distance, "columns")
        client_ids, site_ids = rows if client_ids is None else client_ids, columns if site_ids is None else site_ids
        demand, client_names = matched("demand", demand, rows), matched("client_names", client_names, rows)
        client_xy, site_xy = matched("client_xy", client_xy, rows), matched("site_xy", site_xy, columns)
        open_by, site_names = matched("open_by", open_by, columns), matched("site_names", site_names, columns)
        leader_cost = matched("leader_cost", leader_cost, columns)
        follower_cost = matched("follower_cost", follower_cost, columns)
        attractiveness = matched("attractiveness", attractiveness, columns)
        n_clients, n_sites = matrix.shape
        site_brands = matched("site_brands", site_brands, columns)
        brands = () if site_brands is None else _labels("site_brands", site_brands, n_sites)
        owners = _owners(open_by, n_sites)
        leader = _amounts("leader_cost", leader_cost, n_sites, "site", finite=False)
        rivals_cost = leader if follower_cost is None else follower_cost
        follower, barred = _amounts("follower_cost", rivals_cost, n_sites, "site", finite=False), []
        for site, owner in enumerate(owners):
            if owner:
                own, rival = (leader, follower) if owner == "leader" else (follower, leader)
                if np.isinf(own[site]) and (owner == "leader" or follower_cost is not None):
                    barred.append(site)
                own[site], rival[site] = 0, np.inf
        if barred:
            _warn_of_closing(f"An infinite cost does not close the outlet at position {barred[0]}, which stays open")
        pull = _amounts("attractiveness", attractiveness, n_sites, "site", finite=True)
        _refuse("attractiveness", pull, pull == 0, "it must be above 0; an infinite cost closes a site")
        clients, sites = _ids("client_ids", client_ids, n_clients), _ids("site_ids", site_ids, n_sites)
        self.__setstate__(
            {
                "distance": matrix,
                "demand": _demands(demand, n_clients),
                "leader_cost": leader,
                "follower_cost": follower,
                "open_by": owners,
                "attractiveness": pull,
                "client_ids": clients,
                "site_ids": sites,
                "client_names": clients if client_names is None else _labels("client_names", client_names, n_clients),
                "site_names": sites if site_names is None else _labels("site_names", site_names, n_sites),
                "client_xy": _points("client_xy", client_xy, 2, n_clients),
                "site_xy": _points("site_xy", site_xy, 2, n_sites),
                "edges": _points("edges", edges, 4, None),
                "geographic": bool(geographic),
                "name": str(name),
                "site_brands": brands if any(brands) else None,
                "distance_unit": str(distance_unit),
            }
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickled arrays come back writable, so they are frozen here and not in the constructor.
        for key, value in state.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, key, value)

    def __repr__(self) -> str:
        return f"Market({self.name!r}, {self.n_clients} clients, {self.n_sites} sites)"

    @property
    def n_clients(self) -> int:
        return self.distance.shape[0]

    @property
    def n_sites(self) -> int:
        return self.distance.shape[1]

    @property
    def total_demand(self) -> float:
        return float(self.demand.sum())

    def outlets(self, firm: str) -> Sites:
        """Return the sites that the "leader" or the "follower" has open already."""
        return tuple(site for site, owner in enumerate(self.open_by) if owner == firm)

    def positions(self, sites: Iterable[int | str], name: str = "sites") -> list[int]:
        """Return the 0-based positions of sites. A number is a position, and text an id or else a unique name."""
        if isinstance(sites, str) or not isinstance(sites, Iterable):
            raise InputError(f"{name} is {sites!r}: give a list of positions, ids or names, such as [0, 7].")
        return [position(name, site, self.site_ids, self.site_names) for site in sites]

    def replace(self, **changes: Any) -> "Market":
        """Return a copy with some of the constructor's arguments changed."""
        if "site_ids" in changes:  # They may be other sites.
            changes.setdefault("site_brands", None)
        copy = Market(**({field.name: getattr(self, field.name) for field in fields(self)} | changes))
        for site, owner in enumerate(self.open_by if copy.site_ids == self.site_ids else ()):
            if owner and not copy.open_by[site] and f"{owner}_cost" not in changes:
                _warn_of_closing(f"{self.site_names[site]} is no outlet now, but the {owner} can reopen it at no cost")
                break
        return copy

    def with_sites(
        self, open: Iterable[int | str] = (), close: Iterable[int | str] = (), bar: Iterable[int | str] = ()
    ) -> "Market":
        """
        Return a copy for a question of the kind "what if". Sites are positions, ids or unique names.

        Parameters
        ----------
        open
            Sites that become outlets of the leader.
        close
            Outlets of either firm that are gone, and cannot be opened again.
        bar
            Plots that the leader may not open. The follower still may.
        """
        owners, brands = list(self.open_by), list(self.site_brands or [""] * self.n_sites)
        leader, follower = self.leader_cost.copy(), self.follower_cost.copy()
        for site in set(self.positions(close, "close")):
            if not owners[site]:
                raise InputError(f"close holds {self.site_names[site]}, which is no outlet: put a plot in bar.")
            owners[site], brands[site], leader[site], follower[site] = None, "", np.inf, np.inf
        for site in self.positions(open, "open"):
            if owners[site] == "follower":
                raise InputError(f"open holds {self.site_names[site]}, an outlet of the follower: put it in close too.")
            owners[site], leader[site] = "leader", 0
        for site in self.positions(bar, "bar"):
            if owners[site] == "leader":
                raise InputError(f"bar holds {self.site_names[site]}, an outlet of the leader: put it in close alone.")
            leader[site] = np.inf
        return self.replace(open_by=owners, leader_cost=leader, follower_cost=follower, site_brands=brands)


def _warn_of_closing(fault: str) -> None:
    warn(f"{fault}. To close an outlet, use market.with_sites(close=[…]).")


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers, in rows of one length: {error}") from None


def _refuse(name: str, values: Floats, bad: ArrayLike, mend: str) -> None:
    if np.any(bad):
        place = tuple(np.argwhere(bad)[0])
        raise InputError(f"{name}[{', '.join(map(str, place))}] is {values[place]:g}: {mend}.")


def _distances(values: ArrayLike) -> Floats:
    matrix = _numbers("distance", values)
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"distance has shape {matrix.shape}: give a row for each client and a column for each site.")
    _refuse("distance", matrix, ~(matrix >= 0), "give 0 or more, or inf where the client cannot reach the site")
    return matrix


def _amounts(name: str, values: ArrayLike | None, size: int, unit: str, *, finite: bool) -> Floats:
    amounts = _numbers(name, 1.0 if values is None else values)
    if amounts.ndim == 0:
        amounts = np.full(size, amounts)
    if amounts.shape != (size,):
        raise InputError(
            f"{name} has shape {amounts.shape}, but distance (clients × sites) has {size} {unit}s: "
            f"give one number for each {unit}."
        )
    if finite:
        _refuse(name, amounts, ~(amounts >= 0) | np.isinf(amounts), "give a finite number, 0 or more")
    _refuse(name, amounts, ~(amounts >= 0), "give 0 or more, or inf to close the site to that firm")
    return amounts


def _demands(values: ArrayLike | None, size: int) -> Floats:
    demand = _amounts("demand", values, size, "client", finite=True)
    if demand.any() and not 1e-100 <= demand.max() <= 1e100:
        raise InputError(f"The largest demand is {demand.max():g}: change the unit, to lie between 1e-100 and 1e100.")
    return demand


def _labels(name: str, values: Sequence[Any], size: int) -> tuple[str, ...]:
    if len(values) != size:
        raise InputError(f"{name} has {len(values)} entries: give {size}, to match distance.")
    return tuple(map(str, values))


def _ids(name: str, values: Sequence[str] | None, size: int) -> tuple[str, ...]:
    ids = _labels(name, range(size) if values is None else values, size)
    if len(set(ids)) < size:
        raise InputError(f"{name} holds {Counter(ids).most_common(1)[0][0]!r} more than once: make the ids unique.")
    return ids


def _owners(values: Sequence[str | None] | None, size: int) -> tuple[str | None, ...]:
    if values is None:
        return (None,) * size
    owners = tuple(None if owner in ("None", "") else owner for owner in _labels("open_by", values, size))
    for site, owner in enumerate(owners):
        if owner not in (None, "leader", "follower"):
            raise InputError(f"open_by[{site}] is {owner!r}: give 'leader', 'follower' or None.")
    return owners


def _points(name: str, values: ArrayLike | None, columns: int, rows: int | None) -> Floats | None:
    if values is None:
        return None
    points = _numbers(name, values)
    if points.ndim != 2 or points.shape[1] != columns or rows not in (None, len(points)):
        raise InputError(f"{name} has shape {points.shape}: give {rows or 'any number of'} rows of {columns} numbers.")
    return points
