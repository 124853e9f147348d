"""The sheets of an xlsx workbook, as cells."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from lfcore.errors import InputError
from lfcore.readers.cells.columns import BLOCK_CELLS, HEAD_ROWS, Block, Cells, Grid, number_text, tidy
from lfcore.readers.formats.text import check_bytes
from lfcore.readers.notices import listed

_EXCEL_ROWS = 2**20


def sheet_grids(path: Path, sheet: str | None) -> list[Grid]:
    """Return the named sheet, or else each visible one."""
    with _workbook(path) as book:
        pages = [page for page in book.worksheets if page.sheet_state == "visible"]
        if sheet is not None:
            pages = [page for page in book.worksheets if tidy(page.title).casefold() == tidy(sheet).casefold()]
            if not pages:
                raise InputError(f"{path} has no sheet {sheet!r}. Its sheets are {listed(book.sheetnames)}.")
        return [
            Grid(
                f"{path}, sheet {page.title!r}",
                [[tidy(_text(cell)) for cell in row] for row in islice(_rows(page), HEAD_ROWS)],
                partial(_body, path, page.title),
                sheet=page.title,
            )
            for page in pages
        ]


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_bytes(f"{path} unpacks to", unpacked, "Save the one sheet as CSV")
        # Opened here, because openpyxl would judge a path by its extension.
        with path.open("rb") as stream:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            yield book
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # A damaged workbook fails in zipfile, zlib, the XML parser or openpyxl, with no common type.
        raise InputError(f"{path} is not a sound xlsx workbook ({error}). Save it again, as xlsx or CSV.") from None


def _rows(page: Any) -> Iterator[tuple[Any, ...]]:
    # The size that a sheet claims may be vast, or too small, which would drop rows.
    page.reset_dimensions()
    for number, row in enumerate(page.iter_rows(), 1):
        if number > _EXCEL_ROWS:
            raise ValueError(f"it claims more than the size limit of {_EXCEL_ROWS:,} rows")
        yield row


def _cells(column: Sequence[Any]) -> Cells:
    numbers = [float(cell.value) if type(cell.value) in (int, float) else np.nan for cell in column]
    return Cells.of([_text(cell) for cell in column], np.array(numbers))


def _text(cell: Any) -> str:
    """Return the cell as an id: a 7 that is formatted to show as 007 is "007"."""
    if type(cell.value) not in (int, float):
        return "" if cell.value is None else str(cell.value)
    padded = re.fullmatch(r"(00+)(?:\.(0+))?", cell.number_format or "")
    if padded and round(cell.value, len(padded[2] or "")) == cell.value:
        return f"{cell.value:0{len(padded[0])}.{len(padded[2] or '')}f}"
    return str(cell.value) if isinstance(cell.value, int) else number_text(cell.value)


def _body(path: Path, sheet: str, header_at: int) -> Iterator[Block]:
    from openpyxl.cell.read_only import EMPTY_CELL

    with _workbook(path) as book:
        rows = enumerate(_rows(book[sheet]), 1)
        _, header = next(islice(rows, header_at, None))
        width = max(at for at, cell in enumerate(header) if cell.value is not None) + 1
        filled = ((number, (row + (EMPTY_CELL,) * width)[:width]) for number, row in rows if row)
        while True:
            # openpyxl warns of features that it drops, such as data validation, which hold no values.
            with warnings.catch_warnings(action="ignore"):
                batch = list(islice(filled, max(1, BLOCK_CELLS // width)))
            if not batch:
                return
            numbers, cells = zip(*batch, strict=True)
            yield Block(np.array(numbers), [_cells(column) for column in zip(*cells, strict=True)])
