"""What a table is made of, and the columns that many tables have."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from pipeline.report import labels


class Column(NamedTuple):
    """A setting that is the same in all rows is stated once, above the table, if `shared` names its columns."""

    heading: str
    cell: Callable[[Any], str]
    numeric: bool = True
    shared: tuple[str, ...] = ()
    #: A heading over several neighbouring columns.
    group: str = ""


PROBLEM = Column("Problem", lambda row: row.problem, False, ("problem",))
OBJECTIVE = Column("Objective", lambda row: row.objective, False, ("objective",))
PLACEMENT = Column(
    "Leader", lambda row: "centroid" if pd.isna(row.placement) else labels.placement(row.placement), False
)
SEED = Column("Seed", lambda row: "–" if pd.isna(row.seed) else str(row.seed), True, ("seed",))
P = Column("P", lambda row: labels.number(row.leader_budget))
R = Column("R", lambda row: labels.number(row.follower_budget))


class Table(NamedTuple):
    name: str
    title: str
    note: str
    data: pd.DataFrame
    columns: list[Column]
    #: What Parquet and CSV hold, where `data` only places the printed rows.
    stored: pd.DataFrame | None = None

    def cells(self, most_rows: int) -> tuple[str, list[Column], list[list[str]]]:
        """Return the settings that all rows share, the columns that remain, and their cells."""
        rows = list(self.data.head(most_rows).itertuples())
        common, columns = [], []
        for column in self.columns:
            shared = [name for name in column.shared if name in self.data]
            if not shared or any(self.data[name].nunique(dropna=False) > 1 for name in shared):
                columns.append(column)
            elif (text := column.cell(rows[0])) != "–":
                common.append(f"{column.heading}: {text}.")
        return " ".join(common), columns, [[column.cell(row) for column in columns] for row in rows]
