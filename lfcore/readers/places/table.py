"""A table of clients, sites or outlets while its columns are given their roles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from lfcore.errors import InputError, warn
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.ids import unique_ids
from lfcore.readers.cells.roles import COST_ROLES, NO_COLUMN, plain, usual_columns
from lfcore.readers.formats.tables import Table
from lfcore.readers.notices import LOG, listed, option

_SHOP_NAME = re.compile(r"(store|shop|branch|outlet|facility|plot|site)name")


@dataclass(frozen=True)
class PlaceTable:
    #: "client", "site" or "outlet".
    side: str
    table: Table
    #: The roles to fill, the headers that the user named for some, and the columns chosen so far.
    roles: Sequence[str]
    named: dict[str, str]
    #: Whether this is the table whose rows the lists of brands are about.
    has_brands: bool
    taken: dict[str, int] = field(default_factory=dict)

    @cached_property
    def loaded(self) -> dict[int, Column]:
        return self.table.load(range(len(self.table.header)))

    @property
    def size(self) -> int:
        return len(self.loaded[0].rows)

    @property
    def columns(self) -> dict[str, Column]:
        return {role: self.loaded[at] for role, at in self.taken.items()}

    @property
    def unused(self) -> dict[int, Column]:
        return {at: column for at, column in self.loaded.items() if at not in self.taken.values()}


def choose_labels(job: PlaceTable) -> None:
    """Settle the columns of ids and names. With no ids, the names or the nodes stand in."""
    taken = job.taken
    for role, column in job.columns.items():
        if role in ("id", "name", "node") and role not in job.named and column.blank().all():
            del taken[role]
    name = job.columns.get("name")
    # Names enter a market's id, so a shop's own name replaces its town's only where that does not tell it apart.
    is_vague = job.side == "outlet" or (name and not _are_ids(name))
    if is_vague and "name" not in job.named and not (name and plain(name.headers[0]) == "name"):
        own = [at for at, header in enumerate(job.table.header) if _SHOP_NAME.fullmatch(plain(header))]
        taken.update({"name": own[0]} if own else {})
    if "id" not in taken and (stand_in := next((role for role in ("name", "node") if role in taken), None)):
        taken["id"] = taken[stand_in]


def choose_costs(job: PlaceTable) -> None:
    """Settle a table that has a general cost beside one for each firm."""
    taken = job.taken
    if set(COST_ROLES) <= set(taken):
        if "cost" not in job.named:
            raise InputError(
                f"{job.table.source}: the columns {listed([job.table.header[taken[role]] for role in COST_ROLES])} "
                f"give each firm two costs. Set {option('columns.cost', NO_COLUMN)} to take the firms' own, or name "
                "the general one to take that."
            )
        for role in {"leader_cost", "follower_cost"} - set(job.named):
            del taken[role]


def _are_ids(column: Column) -> bool:
    return len(set(column.texts()) - {""}) == len(column.rows)


def own_ids(job: PlaceTable, matched_with: str | None) -> list[str] | None:
    """Return the table's ids, or None if it has none and no other file is `matched_with` them."""
    column, key = job.columns.get("id"), f"{job.side}_id"
    if column is None:
        if matched_with:
            raise InputError(f"{job.table.absent(key)}, to match the {matched_with}.")
        if job.side != "outlet":
            warn(f"{job.table.absent(key)}. The rows are numbered from 1.")
        return None
    stands_in = "id" not in job.named and not usual_columns(column.headers, "id")
    if (stands_in or job.side == "outlet") and not matched_with and not _are_ids(column):
        LOG.info(f"{column.source}: {column.headers[0]!r} does not tell the rows apart, so they are numbered from 1")
        return None
    return unique_ids(column, f"Make the ids unique, or take another column with {option(f'columns.{key}', 'HEADER')}")
