"""CSV and its kin, split into cells."""

import importlib.util
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from types import ModuleType

import numpy as np
import pyarrow as pa
import pyarrow.csv

from lfcore.errors import InputError, warn
from lfcore.readers.cells.columns import BLOCK_CELLS, HEAD_ROWS, PADDING, Block, Cells, Grid, tidy
from lfcore.readers.formats.text import find_encoding
from lfcore.readers.notices import option

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_FEWEST_BLOCK_ROWS = 100  # Each block makes an array for every column, which a wide matrix must not do for each row.
_LONGEST_LINE = 2**26  # Room for a row of the widest matrix; a file with no line breaks must not fill the memory.
#: Arrow's block must hold whole rows, so it grows with their width, between these sizes.
_ARROW_BYTES_A_COLUMN, _LEAST_ARROW_BYTES, _MOST_ARROW_BYTES = 2**13, 2**22, 2**27
#: From this size on, Arrow's parser reads the file for as long as its rows are regular. It is ten times as fast.
_LARGE_BYTES = 2**20


def text_grids(path: Path, fallback_encoding: str | None) -> list[Grid]:
    """Return the file as each plausible separator would split it."""
    encoding = find_encoding(path, fallback_encoding)
    lines = list(islice(_lines(path, encoding), HEAD_ROWS))
    csv = _csv_module(long_cells=any("POLYGON" in line or "LINESTRING" in line for line in lines))
    declared = re.fullmatch(r'"?sep=(.)"?\n', lines[0], re.IGNORECASE) if lines else None
    present = [separator for separator in _SEPARATORS if any(separator in line for line in lines)]
    # Spaces are in most titles and names, so they separate only a file whose last rows have nothing better.
    if " " in present and any(mark in "".join(lines[-2:]) for mark in ",;\t|"):
        present.remove(" ")
    separators = [declared[1]] if declared and declared[1] in _SEPARATORS else present or [","]
    return [_TextFile(path, encoding, separator, lines, csv).grid() for separator in separators]


@cache
def _csv_module(*, long_cells: bool) -> ModuleType:
    """Return a copy of Python's CSV parser. An outline passes its limit for one cell, and each copy has its own."""
    spec = importlib.util.find_spec("_csv")
    assert spec
    assert spec.loader
    spec.loader.exec_module(csv := importlib.util.module_from_spec(spec))
    if long_cells:
        csv.field_size_limit(_LONGEST_LINE)
    return csv


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding) as stream:
        while line := stream.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError(f"{path} has a line past the size limit of {_LONGEST_LINE:,} letters. Is it a table?")
            yield line


@dataclass(frozen=True)
class _TextFile:
    path: Path
    encoding: str
    separator: str
    first_lines: list[str]
    csv: ModuleType

    def grid(self) -> Grid:
        remark = f"separated by {_SEPARATORS[self.separator]}"
        if self.encoding == "cp1252":
            remark += f"; Windows-1252 (if names look wrong, set {option('encoding', 'NAME')})"
        elif not self.encoding.startswith("utf-8"):
            remark += f"; {self.encoding}"
        return Grid(str(self.path), self.head(), self.body, self.separator, remark=remark)

    def split(self, lines: Iterable[str], *, strict: bool) -> Iterator[list[str]]:
        if self.separator == " ":
            lines = (line.strip(" \n") + "\n" for line in lines)
        else:
            # A strict reader notices a quote that never closes, but would also refuse a space after one that does.
            spaced = re.compile(rf'" +(?={re.escape(self.separator)}|$)')
            lines = (spaced.sub('"', line) if '" ' in line else line for line in lines)
        return self.csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=strict)

    def head(self) -> list[list[str]]:
        rows: list[list[str]] = []
        try:
            for row in self.split(self.first_lines, strict=False):
                rows.append([tidy(cell) for cell in row])
        except self.csv.Error:
            # The wrong separator makes one vast cell of a wide row. With the right one, `body` reports the fault.
            pass
        return rows

    def body(self, header_at: int) -> Iterator[Block]:
        head = self.head()
        widths = Counter(len(row) for row in head[header_at + 1 :] if any(row))
        # Every row may end in a separator that the header lacks, or the reverse.
        usual = widths.most_common(1)[0][0] if widths else len(head[header_at])
        done = header_at + 1
        spaced_quotes = any(' "' in line for line in self.first_lines[done:])
        broken_header = any(line.count('"') % 2 for line in self.first_lines[:done])
        regular = usual >= len(head[header_at]) and self.separator != " " and not (spaced_quotes or broken_header)
        if regular and self.path.stat().st_size >= _LARGE_BYTES:
            try:
                for block in self.regular_blocks(done, usual, len(head[header_at])):
                    yield block
                    done += len(block.rows)
                return
            except pa.ArrowInvalid:
                pass
        yield from self.careful_blocks(done, head[header_at], usual)

    def regular_blocks(self, done: int, width: int, header_width: int) -> Iterator[Block]:
        """Yield the rows after the first `done`, and raise ArrowInvalid on meeting an irregular one."""
        names = [str(at) for at in range(width)]
        reading = pyarrow.csv.ReadOptions(
            use_threads=False,
            block_size=min(max(_LEAST_ARROW_BYTES, width * _ARROW_BYTES_A_COLUMN), _MOST_ARROW_BYTES),
            skip_rows=done,
            column_names=names,
            encoding="utf8" if self.encoding.startswith("utf-8") else self.encoding,
        )
        parsing = pyarrow.csv.ParseOptions(delimiter=self.separator, newlines_in_values=True, ignore_empty_lines=False)
        converting = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
        with pa.OSFile(str(self.path)) as file, pyarrow.csv.open_csv(file, reading, parsing, converting) as batches:
            for batch in batches:
                if any(sign in bytes(column.buffers()[2] or b"") for column in batch.columns for sign in (b"\n", b'"')):
                    raise pa.ArrowInvalid("a quote may be out of place")
                columns = [Cells.of(column) for column in batch.columns]
                if not all(cells.blank().all() for cells in columns[header_width:]):
                    raise pa.ArrowInvalid("a row has more cells than the header")
                yield Block(done + 1 + np.arange(len(batch)), columns[:header_width])
                done += len(batch)

    def careful_blocks(self, done: int, header: list[str], usual: int) -> Iterator[Block]:
        width, named = len(header), max(at for at, name in enumerate(header) if name) + 1
        rows: list[list[str]] = []
        uneven: list[int] = []
        number = 0
        try:
            for number, row in enumerate(self.split(_lines(self.path, self.encoding), strict=True), 1):
                if number <= done:
                    continue
                if len(row) != width:
                    if len(row) > width and "".join(row[named:]).strip(PADDING):
                        raise InputError(
                            f"{self.path}, row {number}: {self.separator.join(row)[:80]!r} has {len(row)} cells, but "
                            f"the header has {named}. The file is separated by {_SEPARATORS[self.separator]}, so a "
                            "name or number with one inside must be in quotes; or else the header lacks a cell."
                        )
                    # A lone cell is a note below the table, or else an error later on.
                    if (len(row) != usual or len(row) < named) and "".join(row[1:]).strip(PADDING):
                        uneven.append(number)
                    row = (row + [""] * width)[:width]
                rows.append(row)
                if len(rows) * width >= BLOCK_CELLS and len(rows) >= _FEWEST_BLOCK_ROWS:
                    yield _block(rows, number)
                    rows = []
        except self.csv.Error as error:
            raise InputError(
                f'{self.path}, row {number + 1}: a quotation mark (") is out of place or never closed ({error}). '
                "Remove it, or put the whole cell in quotes and double the marks inside."
            ) from None
        if rows:
            yield _block(rows, number)
        if uneven:
            warn(
                f"{self.path}: {len(uneven):,} rows, first row {uneven[0]}, have not the header's {width} cells. "
                "They are read from the left, with blanks at the end: check that no separator is missing or extra."
            )


def _block(rows: list[list[str]], last: int) -> Block:
    return Block(np.arange(last - len(rows), last) + 1, [Cells.of(column) for column in zip(*rows, strict=True)])
