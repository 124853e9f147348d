"""Columns of cells as a file holds them, in Arrow arrays, each able to say where in the file a cell is."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lfcore.errors import InputError
from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.readers.notices import quoted

#: What is trimmed from each cell: spaces of all kinds, and the invisible marks that copying and pasting leaves.
PADDING = " \t\r\n\x00\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
HEAD_ROWS = 60  # The header is sought in these; no export's preamble is longer than a page.
BLOCK_CELLS = 300_000  # Cells are Python objects until their block is packed, so this bounds the memory.


def tidy(text: str) -> str:
    """Trim a cell, and compose its accents, which macOS may store apart."""
    return unicodedata.normalize("NFC", text.strip(PADDING))


def number_text(value: float) -> str:
    return "" if value != value else repr(float(value)).removesuffix(".0")


class Cells(NamedTuple):
    """
    A stretch of one column.

    Workbooks and Parquet store real numbers, about which no decimal mark can mislead: those are in `stored`, with NaN
    for the other cells. `text` is trimmed and has no nulls; it is None where the file has numbers only.
    """

    text: pa.Array | None
    stored: Floats | None = None

    @classmethod
    def of(cls, text: pa.Array | Sequence[str], stored: Floats | None = None) -> "Cells":
        array = text if isinstance(text, pa.Array) else pa.array(text, pa.string())
        return cls(pc.utf8_trim(array, PADDING), stored)

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        texts = [part.text for part in parts if part.text is not None]
        numbers = [part.stored for part in parts if part.stored is not None]
        return cls(pa.concat_arrays(texts) if texts else None, np.concatenate(numbers) if numbers else None)

    @property
    def size(self) -> int:
        return len(self.stored) if self.stored is not None else len(self.text or ())

    def as_text(self) -> pa.Array:
        if self.text is not None:
            return self.text
        values, codes = np.unique(np.asarray(self.stored), return_inverse=True)
        return pa.array([number_text(value) for value in values], pa.string()).take(codes)

    def blank(self) -> Mask:
        if self.text is None:
            return np.isnan(np.asarray(self.stored))
        return pc.binary_length(self.text).to_numpy() == 0

    def take(self, places: Ints) -> "Cells":
        text = None if self.text is None else self.text.take(places)
        return Cells(text, None if self.stored is None else self.stored[places])


class Block(NamedTuple):
    """Some rows of a table: their numbers in the file, and the cells of each column."""

    rows: Ints
    columns: list[Cells]


class Shapes(NamedTuple):
    """A layer's geometry: the header of its column, a function that loads each row's as WKB, and its CRS."""

    header: str
    wkb: Callable[[], np.ndarray]
    crs: str | None
    #: Whether the file is also a plain table, whose own columns of coordinates come first.
    optional: bool = False


@dataclass(frozen=True)
class Grid:
    """
    One way to see a file as rows and columns: a sheet, or text split at one separator.

    `head` holds the first rows. `body(n)` streams the rows below `head[n]`, with as many columns as that row or more.
    """

    source: str
    head: list[list[str]]
    body: Callable[[int], Iterator[Block]]
    separator: str | None = None
    sheet: str | None = None
    remark: str = ""
    shapes: Shapes | None = None


@dataclass(frozen=True)
class Column:
    """The cells of one column, or of a matrix's several columns one after another."""

    source: str
    headers: Sequence[str]
    rows: Ints
    chunks: list[Cells]
    words: tuple[str, str] = ("row", "column")

    def spans(self) -> Iterator[tuple[int, Cells]]:
        """Yield each chunk with the index of its first cell."""
        start = 0
        for chunk in self.chunks:
            yield start, chunk
            start += chunk.size

    def value(self, index: int) -> str:
        start, chunk = next((start, chunk) for start, chunk in self.spans() if index < start + chunk.size)
        return str(chunk.take(np.array([index - start])).as_text()[0].as_py())

    def describe(self, index: int) -> str:
        """Name the file, row, column and value of a cell."""
        column, row = divmod(int(index), len(self.rows))
        value = quoted(self.value(index)) if self.value(index) else "a blank"
        return f"{self.source}, {self.words[0]} {self.rows[row]}, {self.words[1]} {self.headers[column]!r}: {value}"

    def refuse(self, bad: Mask, problem: str) -> None:
        """Raise an error about the first bad cell, if there is one."""
        if count := np.count_nonzero(bad):
            others = f" {count - 1:,} more of its cells have this fault." if count > 1 else ""
            raise InputError(f"{self.describe(int(bad.argmax()))} {problem}.{others}")

    def blank(self) -> Mask:
        return np.concatenate([chunk.blank() for chunk in self.chunks])

    def encoded(self) -> tuple[list[str], np.ndarray]:
        """Return the distinct texts in order of first appearance, and each cell's place among them."""
        coded = pa.chunked_array([chunk.as_text() for chunk in self.chunks]).dictionary_encode()
        places: dict[str, int] = {}
        merged = [places.setdefault(tidy(text), len(places)) for text in coded.chunks[-1].dictionary.to_pylist()]
        codes = np.concatenate([chunk.indices.to_numpy() for chunk in coded.chunks])
        return list(places), np.array(merged, dtype=np.int32)[codes]

    def without(self, end: int) -> "Column":
        """Return it without its first row (0) or its last (−1)."""
        chunks = list(self.chunks)
        chunks[end] = chunks[end].take(np.delete(np.arange(chunks[end].size), end))
        return replace(self, rows=self.rows[:-1] if end else self.rows[1:], chunks=chunks)

    def texts(self) -> list[str]:
        distinct, codes = self.encoded()
        return [distinct[code] for code in codes]
