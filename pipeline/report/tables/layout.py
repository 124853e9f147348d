"""What a table is made of."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd


class Column(NamedTuple):
    """A setting that is the same in all rows is stated once, above the table, if `shared` names its columns."""

    heading: str
    cell: Callable[[Any], str]
    numeric: bool = True
    shared: tuple[str, ...] = ()


class Table(NamedTuple):
    name: str
    title: str
    note: str
    data: pd.DataFrame
    columns: list[Column]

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
