"""A table of clients, sites or outlets while its columns are given their roles."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from lfcore.readers.cells.columns import Column
from lfcore.readers.formats.tables import Table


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
