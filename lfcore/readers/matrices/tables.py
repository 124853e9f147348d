"""Tables of distances, long or wide, matched to the clients and sites by id."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lfcore.errors import InputError, warn
from lfcore.model.arrays import Floats, Ints
from lfcore.model.limits import MAX_PAIRS, check_size
from lfcore.readers.cells.columns import Cells, Column
from lfcore.readers.cells.ids import read_ids, unique_ids, warn_of_twins
from lfcore.readers.cells.numbers import checked_demand, checked_routes
from lfcore.readers.cells.roles import PAIR_ROLES, assign_roles, count_roles, usual_columns
from lfcore.readers.cells.units import named_unit
from lfcore.readers.formats.tables import Table, open_table
from lfcore.readers.formats.text import Source
from lfcore.readers.matrices.extra_columns import extra_columns
from lfcore.readers.matrices.gaps import fill_shared
from lfcore.readers.notices import LOG, listed, option, quoted
from lfcore.readers.options import Options
from lfcore.readers.places.reading import Measured, Places

_LOOKS_NUMERIC = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_TEXT_SHARE = 1 / 4  # A long table's site ids are half of its cells after the first; a matrix has only stray words.
_IF_LONG = (
    "If this is a long table, with a row for each pair, name its columns with "
    f"{option('columns.client', 'HEADER')}, columns.site and columns.distance"
)
_IF_NO_ROUTE = f"If there is no route, write inf, or set {option('missing', 'unreachable')}"


def read_matrix(path: Source, clients: Places | None, sites: Places | None, options: Options) -> Measured:
    """Return the distances, with the clients and sites; those that have no table of their own are the matrix's."""
    known = {text for places in (clients, sites) if places for text in places.ids}

    def score(row: Sequence[str]) -> int:
        if (roles := count_roles(row, PAIR_ROLES, options.columns)) > 1:
            return len(known) + roles
        # Distances can pass for numeric ids, so a row that starts with a number is no header on that evidence.
        is_data = bool(row and _LOOKS_NUMERIC.fullmatch(row[0]))
        return max(roles, 0 if is_data else len(known.intersection(row[1:])))

    table = open_table(path, options.forms["distances"], score, MAX_PAIRS)
    reader = _Reader(table, clients, sites, known, options)
    return reader.long() if _is_long(table, known, options) else reader.wide()


def _without(header: Sequence[str], known: set[str]) -> list[str]:
    """Blank the headers that are ids, so that a site called Target is not taken for a role."""
    return ["" if name in known else name for name in header]


def _is_long(table: Table, known: set[str], options: Options) -> bool:
    header = _without(table.header, known)
    if {"site", "distance"} & set(options.columns) or count_roles(header, PAIR_ROLES, options.columns) > 1:
        return True
    if known.intersection(table.header[1:]):
        return False
    # A matrix may have a word such as "km" in its corner, but then all its other columns hold numbers.
    below = [cell for row in table.grid.head[table.header_at + 1 :] for cell in row[1:] if cell]
    has_text = sum(not _LOOKS_NUMERIC.fullmatch(cell) for cell in below) > _TEXT_SHARE * len(below)
    return any(at > 0 or has_text or known for at in usual_columns(header, "distance"))


@dataclass(frozen=True)
class _Reader:
    table: Table
    clients: Places | None
    sites: Places | None
    known: set[str]
    options: Options

    def long(self) -> Measured:
        table = self.table
        roles = [*PAIR_ROLES, *(() if self.clients else ("demand",))]
        taken = table.assign(roles, self.options.columns, needed=PAIR_ROLES)
        if len({taken[role] for role in PAIR_ROLES}) < len(PAIR_ROLES):
            raise InputError(f"{table.source}: client, site and distance need a column each. Check the columns option.")
        columns = table.load_roles(taken)
        (client_ids, client_codes), (site_ids, site_codes) = read_ids(columns["client"]), read_ids(columns["site"])
        clients, sites = self.places(client_ids, site_ids)
        swap = ""
        if set(client_ids) <= set(sites.ids) and set(site_ids) <= set(clients.ids):
            other = option("columns.client", table.header[taken["site"]])
            swap = f"The columns look swapped: set {other} and columns.site"
        rows = clients.register("client").look_up(columns["client"], client_ids, client_codes, swap)
        across = sites.register("site").look_up(columns["site"], site_ids, site_codes, swap or self.site_mend)
        cells = (rows * len(sites.ids)).astype(np.int32)[client_codes] + across.astype(np.int32)[site_codes]
        numbers = table.notation.read({role: columns[role] for role in ("distance", "demand") if role in columns})
        distance = self.filled(columns["distance"], numbers["distance"], cells, clients, sites)
        if "demand" in columns:
            column, firsts = columns["demand"], np.unique(client_codes, return_index=True)[1]
            demand = checked_demand(column, numbers["demand"], named="demand" in self.options.columns)[firsts]
            differs = demand[client_codes] != numbers["demand"]
            column.refuse(differs, "differs from this client's demand in an earlier row. Give each one demand")
            clients = Places(clients.ids, clients.source, figures={"demand": demand})
        return Measured(distance, [clients, sites], named_unit(columns["distance"].headers[0]))

    def wide(self) -> Measured:
        table, header = self.table, self.table.header
        loaded = table.load(range(len(header)))
        used = [at for at, column in loaded.items() if header[at] or not column.blank().all()]
        corner = self.corner({at: loaded[at] for at in used})
        # Row numbers from pandas or R come before the ids, under no header.
        across = [at for at in used if at > corner or (at < corner and header[at])]
        shared = any(places and places.source == table.source for places in (self.clients, self.sites))
        extra = extra_columns(
            {at: loaded[at] for at in across}, self.known, self.options.columns, is_places_table=shared
        )
        across = sorted(set(across) - set(extra))
        heads = self.heads(corner, across)
        labels = unique_ids(loaded[corner], f"Make the ids unique. {_IF_LONG}")
        rows_are_sites = self.rows_are_sites(header[corner], labels, heads)
        clients, sites = self.places(*((heads, labels) if rows_are_sites else (labels, heads)))
        if extra and not self.clients and not rows_are_sites:
            named = self.options.columns
            for at in assign_roles(table.source, _without(header, set(heads)), ["demand"], named).values():
                demand = table.notation.read({"demand": loaded[at]})["demand"]
                demand = checked_demand(loaded[at], demand, named="demand" in named)
                clients, extra = replace(clients, figures={"demand": demand}), [each for each in extra if each != at]
        if extra:
            # A table that is the clients' too has such columns by design.
            (LOG.info if shared else warn)(
                f"{table.source}: {listed([header[at] for at in extra])} left out, since no cell there is a distance. "
                "If such a column is a site, list it in a table of sites."
            )
        registers = [clients.register("client"), sites.register("site")]
        down, along = reversed(registers) if rows_are_sites else registers
        shape = f"a wide matrix, with the {down.what}s down column {corner + 1} and the {along.what}s along the header"
        table.log(len(labels), {}, shape)
        columns = along.places(heads)
        if (columns < 0).any():
            at = int(columns.argmin())
            mend = f"Mend the id, or delete the column. {self.site_mend or _IF_LONG}"
            raise InputError(f"{self.head_place(across[at])}: {heads[at]!r} {along.complaint(heads, mend)}")
        rows = down.look_up(loaded[corner], labels, np.arange(len(labels)))
        row_step, column_step = (1, len(sites.ids)) if rows_are_sites else (len(sites.ids), 1)
        cells = np.add.outer((columns * column_step).astype(np.int32), (rows * row_step).astype(np.int32)).ravel()
        body = Column(table.source, heads, loaded[corner].rows, [Cells.joined(loaded.pop(at).chunks) for at in across])
        values = table.notation.read({"distance": body})["distance"]
        return Measured(self.filled(body, values, cells, clients, sites), [clients, sites], named_unit(header[corner]))

    def corner(self, columns: dict[int, Column]) -> int:
        """Return a wide matrix's column of ids: the one that is named so, or else the first."""
        header, first = _without(self.table.header, self.known), min(columns)
        labels = columns[first].texts()
        counts_rows = any(labels == [str(start + at) for at in range(len(labels))] for start in (0, 1))
        if not self.table.header[first] and not counts_rows:
            return first
        for role in ("client", "site", "id", "name"):
            named = self.options.columns if role == "client" else {}
            if found := assign_roles(self.table.source, header, [role], named):
                return found[role]
        has_fractions = columns[first].chunks[0].text is None or not all(map(str.isdigit, labels))
        if has_fractions and all(map(_LOOKS_NUMERIC.fullmatch, labels)) and self.known.isdisjoint(labels):
            raise InputError(
                f"{columns[first].describe(0)} looks like a distance, but the first column must hold ids: distances "
                f"are matched by id, never by position. Add the ids, or if these are ids, set "
                f"{option('columns.client', header[first] or 'HEADER')}."
            )
        return first

    def head_place(self, at: int) -> str:
        return f"{self.table.source}, row {self.table.header_at + 1}, column {at + 1}"

    def heads(self, corner: int, across: list[int]) -> list[str]:
        """Return the ids in a wide matrix's header."""
        header = self.table.header
        if not across or _LOOKS_NUMERIC.fullmatch(header[corner]):
            raise InputError(
                f"{self.head_place(corner)}: {quoted(header[corner])} does not start a header with ids. Distances are "
                "matched by id, never by position: put the site ids in the first row, after one cell for the corner, "
                "and the client ids in the first column; or give the columns client, site and distance."
            )
        counts = Counter(header[at] for at in across)
        for at in reversed(across):
            if not header[at] or counts[header[at]] > 1:
                fault = f"{header[at]!r} is a duplicate id" if header[at] else "a blank is no id"
                raise InputError(f"{self.head_place(at)}: {fault}. Give each column of distances an id of its own.")
        return list(counts)

    def rows_are_sites(self, corner: str, labels: list[str], heads: list[str]) -> bool:
        """Tell which way a wide matrix lies: by its ids, or, where they fit both ways, by its corner."""
        tables = [(places, side) for side, places in enumerate((self.clients, self.sites)) if places]
        upright, turned = (
            sum(len(set(places.ids) ^ set(axes[side])) for places, side in tables)
            for axes in ((labels, heads), (heads, labels))
        )
        if upright != turned:
            return turned < upright
        return "client" not in self.options.columns and bool(usual_columns([corner], "site"))

    def places(self, client_ids: list[str], site_ids: list[str]) -> tuple[Places, Places]:
        clients = self.clients or Places(client_ids, self.table.source)
        sites = self.sites or Places(site_ids, self.table.source)
        if self.clients and not self.sites:
            # Ids from any column count, so that taking the wrong one is an error and not a set of new sites.
            texts = {text for column in clients.other_columns.values() for text in column.texts()}
            if not set(clients.ids).isdisjoint(site_ids) or texts.issuperset(site_ids):
                sites = clients
        check_size(len(clients.ids), len(sites.ids), self.table.source)
        for ids in (client_ids, site_ids):
            if ids is clients.ids or ids is sites.ids:
                warn_of_twins(self.table.source, ids)
        return clients, sites

    @property
    def site_mend(self) -> str:
        return "" if self.sites else "With no table of sites, every client is a site: give one if the sites differ"

    def filled(self, column: Column, values: Floats, cells: Ints, clients: Places, sites: Places) -> Floats:
        """Put each value in its cell of the flattened matrix, and account for the pairs that have none."""
        stated, values = values, checked_routes(column, values, "distance", self.options.no_route)
        flat = np.full(len(clients.ids) * len(sites.ids), np.nan)
        flat[cells] = values
        _check_repeats(column, values, cells, flat)
        distance = flat.reshape(len(clients.ids), len(sites.ids))
        if self.options.no_route == 0:
            # A place is still at no distance from itself.
            rows = clients.register("client").places(sites.ids)
            own = (rows * len(rows) + np.arange(len(rows)))[rows >= 0]
            flat[np.intersect1d(own, cells[stated == 0])] = 0
        fill_shared(self.table.source, distance, clients, sites, mirror_blanks=self.options.missing == "error")
        absent = np.isnan(distance)
        count = f"{np.count_nonzero(absent):,} of the {absent.size:,} pairs"
        if not absent.any():
            return distance
        if self.options.missing == "unreachable":
            warn(f"{self.table.source}: {count} have no distance, and are read as unreachable.")
            distance[absent] = np.inf
            return distance
        column.refuse(np.isnan(flat[cells]), f"is no distance. {_IF_NO_ROUTE}")
        client, site = np.unravel_index(absent.argmax(), absent.shape)
        no_site_table = f" {self.site_mend}." if self.site_mend and sites is clients else ""
        raise InputError(
            f"{self.table.source} has no distance from client {clients.ids[client]!r} to site {sites.ids[site]!r}; "
            f"{count} are missing. Add them, each direction by itself. {_IF_NO_ROUTE}.{no_site_table}"
        )


def _differ(first: Floats, second: Floats) -> np.ndarray:
    return (first != second) & ~(np.isnan(first) & np.isnan(second))


def _check_repeats(column: Column, values: Floats, cells: Ints, flat: Floats) -> None:
    seen = np.zeros(len(flat), bool)
    seen[cells] = True
    if repeats := len(cells) - np.count_nonzero(seen):
        clash = _differ(flat[cells], values)
        first = int(clash.argmax())
        if clash.any():
            other = int(((cells == cells[first]) & _differ(values, values[[first]])).argmax())
            raise InputError(
                f"{column.describe(other)} is for a duplicate of the pair in row {column.rows[first]}, which has "
                f"{column.value(first)!r}. Keep one row for each client and site."
            )
        warn(f"{column.source}: {repeats:,} rows are duplicates of another row's pair and distance, and are left out.")
