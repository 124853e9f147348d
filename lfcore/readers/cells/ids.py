"""Ids, which are text: their uniqueness in one table, and their match between tables."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lfcore.errors import InputError, warn
from lfcore.model.arrays import Ints
from lfcore.readers.cells.columns import Column
from lfcore.readers.notices import listed, option


def read_ids(column: Column) -> tuple[list[str], np.ndarray]:
    """Return the distinct ids of a column, and each cell's place among them."""
    distinct, codes = column.encoded()
    if "" in distinct:
        column.refuse(
            codes == distinct.index(""), "is no id. Fill it in; if the row holds units, a total or notes, delete it"
        )
    return distinct, codes


def unique_ids(column: Column, mend: str) -> list[str]:
    distinct, codes = read_ids(column)
    if len(distinct) < len(codes):
        # Codes count up in order of first appearance, until one repeats.
        again = int((codes != np.arange(len(codes))).argmax())
        first = f"{column.words[0]} {column.rows[codes[again]]}"
        raise InputError(f"{column.describe(again)} is a duplicate of the id in {first}. {mend}.")
    return distinct


def warn_of_twins(source: str, ids: Sequence[str]) -> None:
    """Warn of ids that are nearly the same, where no other table would show up a slip of the keys."""
    seen: dict[str, str] = {}
    twins = [(first, text) for text in ids if (first := seen.setdefault(_loosely(text), text)) != text]
    if twins:
        warn(
            f"{source}: {twins[0][0]!r} and {twins[0][1]!r} are taken as different ids ({len(twins):,} such pairs). "
            "If they are one place, write them alike."
        )


@dataclass(frozen=True)
class Register:
    """The ids of the clients, sites or nodes, in which another file's ids are looked up."""

    what: str
    source: str
    ids: Sequence[str]
    other_columns: Mapping[str, Column] = field(default_factory=dict)

    def places(self, wanted: Sequence[str]) -> Ints:
        """Return the position of each id, or -1."""
        positions = {known: at for at, known in enumerate(self.ids)}
        return np.array([positions.get(text, -1) for text in wanted], dtype=np.int64)

    def look_up(self, column: Column, wanted: Sequence[str], codes: np.ndarray, mend: str = "") -> Ints:
        """Return the position of each of the column's distinct ids, all of which must be known."""
        places = self.places(wanted)
        if (places < 0).any():
            cell = column.describe(int((codes == places.argmin()).argmax()))
            raise InputError(f"{cell} {self.complaint(wanted, mend)}")
        return places

    def complaint(self, wanted: Sequence[str], mend: str = "") -> str:
        """Say that the first unknown id is unknown, and the likeliest reason."""
        unknown = [text for text, place in zip(wanted, self.places(wanted), strict=True) if place < 0]
        count = f" (nor are {len(unknown) - 1:,} more)" if len(unknown) > 1 else ""
        start = f"is not the id of any {self.what} in {self.source}{count}."
        for header, column in self.other_columns.items():
            if header and set(wanted) <= set(column.texts()):
                return f"{start} Its column {header!r} has them all: set {option(f'columns.{self.what}_id', header)}."
        loose = _loosely(unknown[0])
        if alike := next((known for known in self.ids if _loosely(known) == loose), None):
            return f"{start} Ids are compared as text, and that file has {alike!r}: write both alike."
        return f"{start} Its ids are {listed(self.ids, 3)}. {mend or f'Mend the id, or add the {self.what} there'}."


def _loosely(text: str) -> str:
    """Drop what a spreadsheet or a typist may have changed: case, accents, and zeros that a number would lose."""
    if not text.isascii():
        text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    if "." in text:
        text = re.sub(r"(\.\d*?)0+$", r"\1", text).rstrip(".")
    return text.casefold().replace(" ", "").lstrip("0")
