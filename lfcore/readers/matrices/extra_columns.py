"""The columns of a wide matrix that are no places: names, demands, coordinates and totals."""

from collections.abc import Mapping

import numpy as np

from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.numbers import holds_only_words, readings
from lfcore.readers.cells.roles import SITE_ROLES, named_columns, usual_columns
from lfcore.readers.cells.totals import MARGIN, SUMMARY, summarises

_FIGURES = ("demand", "lat", "lon", *SITE_ROLES)


def extra_columns(
    columns: Mapping[int, Column], known: set[str], named: Mapping[str, str], *, is_places_table: bool
) -> list[int]:
    """Return the columns to leave out. One that is headed by a known id never is."""
    headers = {at: column.headers[0] for at, column in columns.items()}
    # X and Y are also names for sites, as the letters beside them would show.
    letters = {header.lower() for header in headers.values() if len(header) == 1 and header.isalpha()}
    roles = (*_FIGURES, "x", "y") if is_places_table and letters <= {"x", "y"} else _FIGURES
    names = [name for role, name in named.items() if role not in ("client", "site", "distance")]
    unknown = [at for at in columns if headers[at] not in known]
    extra = [
        at
        for at in unknown
        if any(usual_columns([headers[at]], role) for role in roles)
        or any(named_columns([headers[at]], name) for name in names)
        or MARGIN.fullmatch(headers[at])
        or holds_only_words(columns[at])
    ]
    if labelled := [at for at in unknown if at not in extra and SUMMARY.fullmatch(headers[at])]:
        places = [readings(columns[at]) for at in columns if at not in extra and at not in labelled]
        by_mark = [np.array([place[mark] for place in places]) for mark in (0, 1)]
        extra += [at for at in labelled if any(map(summarises, readings(columns[at]), by_mark))]
    return sorted(extra)
