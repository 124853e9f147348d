"""A table in a file of any kind: which sheet or separator, where its header is, and which rows are data."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lfcore.errors import InputError, warn
from lfcore.model.arrays import Ints
from lfcore.model.limits import MAX_PAIRS
from lfcore.readers.cells.columns import Block, Cells, Column, Grid
from lfcore.readers.cells.numbers import Notation, holds_its_sum
from lfcore.readers.cells.roles import SHEET_NAMES, absent_column, assign_roles, plain
from lfcore.readers.cells.totals import MARGIN, TOTAL
from lfcore.readers.formats.delimited import text_grids
from lfcore.readers.formats.layers import layer_grid
from lfcore.readers.formats.parquet import frame_grid, parquet_grid
from lfcore.readers.formats.text import Frame, Source, first_bytes
from lfcore.readers.formats.tntp import is_tntp, tntp_grid
from lfcore.readers.formats.workbooks import sheet_grids
from lfcore.readers.notices import LOG, listed, option
from lfcore.readers.options import Form

#: How many cells of a row speak for it being the header.
Score = Callable[[Sequence[str]], int]

_SCORED_CELLS = 300  # The start of a wide row tells whether it is the header, and scoring is slow.
_LONG_COLUMNS = 4  # Client, site, distance and demand: only the columns beyond these count as a matrix's pairs.
_NOTE = re.compile(r"(sources?|fuentes?|notes?|notas?)\s*:|[#*©]|```|\(\d+ rows", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    grid: Grid
    header_at: int
    notation: Notation
    most_rows: int

    @property
    def source(self) -> str:
        return self.grid.source

    @property
    def header(self) -> list[str]:
        return self.grid.head[self.header_at]

    def absent(self, role: str) -> str:
        return absent_column(self.source, self.header, role)

    def assign(
        self, roles: Sequence[str], named: Mapping[str, str], needed: Sequence[str] = (), prefix: str = ""
    ) -> dict[str, int]:
        """Return the column of each role that has one, as the needed ones must."""
        taken = assign_roles(self.source, self.header, roles, named, prefix, self._are_twins)
        if lacking := [role for role in needed if role not in taken]:
            raise InputError(f"{self.absent(lacking[0])}.")
        return taken

    def _are_twins(self, places: list[int]) -> bool:
        first, *others = (column.texts() for column in self.load(places).values())
        return all(texts == first for texts in others)

    def load_roles(self, taken: Mapping[str, int]) -> dict[str, Column]:
        loaded = self.load(taken.values())
        self.log(len(loaded[min(loaded)].rows), taken)
        return {role: loaded[at] for role, at in taken.items()}

    def load(self, places: Iterable[int]) -> dict[int, Column]:
        """Read these columns, without the empty rows, and without a total at the top or the foot, or notes."""
        kept: dict[int, list[Cells]] = {at: [] for at in places}
        numbers: list[Ints] = []
        count, first = 0, None
        for block in map(_without_empty_rows, self.grid.body(self.header_at)):
            count += len(block.rows)
            if count > self.most_rows or count * (len(kept) - _LONG_COLUMNS) > MAX_PAIRS:
                raise InputError(
                    f"{self.source}: {count:,} rows of {len(kept):,} columns are past the size limit of "
                    f"{self.most_rows:,} rows and {MAX_PAIRS:,} pairs. Use fewer sites, or merge nearby clients."
                )
            if len(block.rows):
                numbers.append(block.rows.astype(np.int32))
                first, last = first or block, block
                for at, chunks in kept.items():
                    chunks.append(block.columns[at] if at < len(block.columns) else Cells.of([""] * len(block.rows)))
        if first is None:
            raise InputError(f"{self.source} has no rows below its header ({listed(self.header)}). Export it again.")
        rows = np.concatenate(numbers)
        columns = {at: Column(self.source, [self.header[at]], rows, chunks) for at, chunks in kept.items()}
        for row in range(len(last.rows) - 1, 0, -1):
            if not self._drop(columns, last, row, -1):
                break
        if next(iter(columns.values())).chunks[0].size > 1:
            self._drop(columns, first, 0, 0)
        return columns

    def _drop(self, columns: dict[int, Column], block: Block, row: int, end: int) -> bool:
        """Drop the first row (`end` 0) or the last (−1), which is `row` of the block, if it is a total or a note."""
        texts = [text for cells in block.columns if (text := cells.take(np.array([row])).as_text()[0].as_py())]
        is_total = any(map(TOTAL.fullmatch, texts)) and any(holds_its_sum(each, end) for each in columns.values())
        if end and len(texts) == 1 and _NOTE.match(texts[0]) and len(block.columns) > 1:
            what = "a note"
        elif is_total or any(map(MARGIN.fullmatch, texts)):
            what = f"the total of the rows {'above' if end else 'below'}"
        else:
            return False
        warn(f"{self.source}, row {block.rows[row]} ({listed(texts, 3)}) is left out, as {what}.")
        columns |= {at: column.without(end) for at, column in columns.items()}
        return True

    def log(self, count: int, taken: Mapping[str, int], shape: str = "") -> None:
        """Say which column was taken for what."""
        parts = [f"{count:,} rows", shape or ", ".join(f"{role} = {self.header[at]!r}" for role, at in taken.items())]
        unused = [name for at, name in enumerate(self.header) if name and at not in taken.values()]
        if unused and not shape:
            parts.append(f"not used: {listed(unused)}")
        if self.header_at:
            parts.append(f"header in row {self.header_at + 1}")
        if self.grid.remark not in ("", "separated by commas"):
            parts.append(self.grid.remark)
        LOG.info(f"{self.source}: {'; '.join(filter(None, parts))}")


def _grids(path: Source, form: Form, most_rows: int) -> list[Grid]:
    if isinstance(path, Frame):
        return [frame_grid(path, most_rows)]
    start = first_bytes(path)
    if start.startswith(b"PAR1"):
        return [parquet_grid(path, most_rows)]
    if layer := layer_grid(path, form, most_rows):
        return [layer]
    if start.startswith(b"PK\x03\x04"):
        return sheet_grids(path, form.sheet)
    return [tntp_grid(path)] if is_tntp(path) else text_grids(path, form.encoding)


def open_table(path: Source, form: Form, score: Score, most_rows: int) -> Table:
    """Find the table in a file, whose kind is told by its content."""
    grids = _grids(path, form, most_rows)
    headed = [(grid, *_find_header(grid, score)) for grid in grids if any(map(any, grid.head))]
    if not headed:
        raise InputError(f"{path} holds no table: its first rows are empty. Save or export it again.")
    if headed[0][0].sheet is not None:
        headed = _likely_sheets(path, form, headed)
    grid, header_at, _ = max(headed, key=lambda found: (found[2], _evenness(found[0], found[1])))
    return Table(grid, header_at, Notation(grid.separator, form.decimal), most_rows)


def _find_header(grid: Grid, score: Score) -> tuple[int, int]:
    """Return the header's row and score. Where no row names two things, the header is the first full row."""
    scores = [score(row[:_SCORED_CELLS]) for row in grid.head]
    most = max(sum(map(bool, row)) for row in grid.head)
    full = next(at for at in range(len(grid.head)) if _is_full(grid.head, at, most))
    if max(scores) > max(1, scores[full]):
        return scores.index(max(scores)), max(scores)
    return full, scores[full]


def _is_full(head: list[list[str]], at: int, most: int) -> bool:
    """Tell a row of the table, in which the fullest has `most` cells, from a title or an export's details above it."""
    count = sum(map(bool, head[at]))
    if count == most or count > max(2, most / 2):
        return True
    # A narrow matrix's header lacks only its corner, and has distances right below it.
    below = [cell for row in head[at + 1 : at + 2] for cell in row if cell]
    lacks_corner = count == most - 1 > 0 and (count > 1 or not head[at][0])
    return lacks_corner and len(below) == most and all(cell[-1].isdigit() for cell in below[1:])


def _evenness(grid: Grid, header_at: int) -> tuple[float, int]:
    """Rank a separator by the share of rows that it makes as wide as the header, and then by that width."""
    width = len(grid.head[header_at])
    even = [len(row) == width for row in grid.head if any(row)]
    return (float(np.mean(even)) if width > 1 else 0.0), width


def _likely_sheets(path: Source, form: Form, sheets: list[tuple[Grid, int, int]]) -> list[tuple[Grid, int, int]]:
    """Narrow a workbook down to one sheet: the one named after the table, or the only one that holds such a table."""
    tables = [sheet for sheet in sheets if sum(sum(map(bool, row)) > 1 for row in sheet[0].head) > 1] or sheets
    named = [sheet for sheet in tables if plain(sheet[0].sheet or "") in SHEET_NAMES[form.table]]
    likely = named or [sheet for sheet in tables if sheet[2] > 1] or tables
    if len(likely) > 1:
        titles = [grid.sheet or "" for grid, _, _ in likely]
        raise InputError(
            f"{path}: the sheets {listed(titles)} could each hold the {form.table}. "
            f"Choose one, as in {option('sheet', titles[0])}, or with sheet.{form.table} for this table alone."
        )
    return likely


def _without_empty_rows(block: Block) -> Block:
    empty = np.ones(len(block.rows), bool)
    for cells in block.columns:
        empty &= cells.blank()
        if not empty.any():
            return block
    filled = np.flatnonzero(~empty)
    return Block(block.rows[filled], [cells.take(filled) for cells in block.columns])
