"""A network or its nodes in TNTP, the format of traffic assignment, as cells."""

import re
from pathlib import Path

import numpy as np

from lfcore.errors import InputError
from lfcore.readers.cells.columns import Block, Cells, Grid
from lfcore.readers.formats.text import first_bytes, open_text

#: The format fixes the order of the columns, whose headers vary from file to file.
_HEADER = ("from", "to", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_NODES = re.compile(rb"\s*(node)\s+(x)\s+(y)\s+;", re.IGNORECASE)
_METADATA = re.compile(r"<([A-Z ]+)>\s*(\d{1,18}\b)?")


def is_tntp(path: Path) -> bool:
    return b"<NUMBER OF LINKS>" in first_bytes(path) or bool(_NODES.match(first_bytes(path)))


def first_thru_node(path: Path) -> int:
    """Return the number below which nodes are zones, where a path may start or end, but not pass."""
    found = re.search(rb"<FIRST THRU NODE>\s*(\d{1,18})", first_bytes(path))
    return int(found[1]) if found else 0


def tntp_grid(path: Path) -> Grid:
    nodes = _NODES.match(first_bytes(path))
    header = [name.decode() for name in nodes.groups()] if nodes else list(_HEADER)
    promised, rows = 0, {}
    with open_text(path) as stream:
        for number, line in enumerate(map(str.strip, stream), 1):
            if metadata := _METADATA.match(line):
                promised = int(metadata[2] or 0) if metadata[1] == "NUMBER OF LINKS" else promised
            elif cells := line.partition("~")[0].replace(";", " ").split():
                rows[number] = (cells + [""] * len(header))[: len(header)]
    if nodes:
        del rows[min(rows)]
    elif len(rows) != promised or not rows:
        raise InputError(
            f"{path}: <NUMBER OF LINKS> promises {promised:,} links, but {len(rows):,} follow. "
            "Mend that number, or if the file is cut short, fetch it again."
        )
    block = Block(np.array(list(rows)), [Cells.of(column) for column in zip(*rows.values(), strict=True)])
    return Grid(str(path), [header], lambda _: iter([block] if rows else []), ",", remark="TNTP")
