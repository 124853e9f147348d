"""Which way each row of an edge list runs."""

from collections.abc import Sequence

import numpy as np

from lfcore.errors import doubt
from lfcore.model.arrays import Ints
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.roles import NO_COLUMN, plain
from lfcore.readers.formats.tables import Table
from lfcore.readers.notices import LOG, option

FORWARD, BOTH, BACKWARD = 1, 0, -1

_YES = ("true", "yes", "y", "t", "1", "1.0", "si", "sí", "verdadero")
_NO = ("false", "no", "n", "f", "0", "0.0", "falso", "", "alternating", "reversible")
#: OpenStreetMap writes -1 for a street that runs against the order of its nodes.
_FLAGS = dict.fromkeys(_YES, FORWARD) | dict.fromkeys(_NO, BOTH) | dict.fromkeys(("-1", "-1.0", "reverse"), BACKWARD)
#: Street files code from-to, to-from and both. There F is not false, and N may be a closed road.
_CODES = {"f": FORWARD, "ft": FORWARD, "t": BACKWARD, "tf": BACKWARD, "b": BOTH, "both": BOTH, "": BOTH}
#: In OpenStreetMap these tags make a road one-way, unless it says otherwise.
_ONE_WAY_TAGS = {"junction": ("roundabout", "circular"), "highway": ("motorway",)}
_OTHER_HEADERS = ("dir", "direction", "dirtravel", "trafdir", "twoway", "bidirectional", "undirected", "sentido")


def read_directions(column: Column) -> Ints:
    words, codes = column.encoded()
    lower = [word.lower() for word in words]
    is_coded = bool(set(lower) & (set(_CODES) - set(_FLAGS)))
    meanings = _CODES if is_coded else _FLAGS
    column.refuse(
        np.array([word not in meanings for word in lower])[codes],
        "does not say whether the edge is one-way. Write yes or no throughout, or else FT, TF or B for from-to, "
        "to-from and both; delete a closed road",
    )
    if is_coded:
        LOG.info(f"{column.source}: F or FT runs from-to, T or TF to-from, and B both ways")
    elif set(words) - {""} and set(words) <= {"F", "T", ""}:
        doubt(
            f"{column.source}, column {column.headers[0]!r}: T is read as one-way and F as two-way. If they mean "
            "to-from and from-to, write TF and FT; if true and false, write yes and no."
        )
    return np.array([meanings[word] for word in lower])[codes]


def osm_directions(table: Table, directions: Ints, stated: Column | None) -> Ints:
    """Return the directions with those that OpenStreetMap's tags imply, if the table has such tags."""
    for at in (at for at, name in enumerate(table.header) if name in _ONE_WAY_TAGS):
        column = table.load([at])[at]
        implied = np.isin(column.texts(), _ONE_WAY_TAGS[table.header[at]]) & (stated.blank() if stated else True)
        directions = np.where(implied, FORWARD, directions)
        if table.header[at] == "highway" and (blank := column.blank()).any():
            doubt(
                f"{column.describe(int(blank.argmax()))} is no kind of road, but counts as one ({blank.sum():,} such "
                "rows). Delete the rivers, railways and other lines that are no roads."
            )
    return directions


def warn_of_unread(source: str, header: Sequence[str]) -> None:
    for name in header:
        if plain(name) in _OTHER_HEADERS or "oneway" in plain(name):
            doubt(
                f"{source}: the column {name!r} is not read, so every edge runs both ways. Write yes or FT in it for "
                f"a one-way edge and no or B for a two-way one, and then set {option('columns.oneway', name)}; or set "
                f"columns.oneway={NO_COLUMN}."
            )
