"""Which firm has each existing outlet, told from the words leader and follower, or from brands."""

from collections.abc import Mapping

import numpy as np

from lfcore.errors import InputError
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.roles import NO_COLUMN, plain
from lfcore.readers.notices import LOG, doubt, listed, option

_FIRMS = {"leader": "leader", "lider": "leader", "follower": "follower", "seguidor": "follower"}
_NOBODY = ("", "none", "no", "na", "nan", "null", "nadie", "ninguno")
_BRAND_HEADERS = ("brand", "owner", "ownedby", "chain", "operator", "firm", "company", "marca", "cadena", "empresa")
_LISTS = "instance.leader_brands=[A] and instance.follower_brands=[B,C] (Python: leader_brands=['A'], and so on)"


def owner_column(source: str, unused: Mapping[int, Column], brands: Mapping[str, str]) -> int | None:
    """Return the column that says who has each outlet, in a table where none is called open_by."""
    firms, branded = [], []
    for at, column in unused.items():
        is_branded = plain(column.headers[0]) in _BRAND_HEADERS
        words = column.encoded()[0]
        # A column of many different words is no column of two firms, and is not worth a closer look.
        if not is_branded and len(words) > len(_FIRMS) + len(_NOBODY):
            continue
        owners = {plain(word) for word in words} - set(_NOBODY)
        if owners and owners <= set(_FIRMS):
            firms.append(at)
        elif owners and is_branded:
            branded.append(at)
    found = firms + branded if brands else firms
    if len(found) == 1:
        return found[0]
    if brands:
        raise InputError(f"{source}: name the column of brands, with {option('columns.open_by', 'HEADER')}.")
    for at in firms + branded:
        # Where every row has an owner, none would be left to open, so the column means something else.
        if any(plain(word) in _NOBODY for word in unused[at].encoded()[0]):
            header = unused[at].headers[0]
            doubt(
                f"{source}: the column {header!r} is not used, so every row is a free candidate. If it marks existing "
                f"outlets, set {option('columns.open_by', header)}, with {_LISTS}. If not, set "
                f"columns.open_by={NO_COLUMN}."
            )
    return None


def read_owners(column: Column, brands: Mapping[str, str]) -> list[str | None]:
    """Return "leader", "follower" or None for each row. `brands` gives the firm of each brand."""
    words, codes = column.encoded()
    firms = dict.fromkeys(_NOBODY) | _FIRMS | {plain(brand): firm for brand, firm in brands.items()}
    unknown = [word for word in words if plain(word) not in firms]
    fault = "is in neither leader_brands nor follower_brands" if brands else "is not a firm"
    column.refuse(
        np.array([plain(word) not in firms for word in words])[codes],
        f"{fault}. Write leader or follower for an outlet that exists, and leave the other rows blank; or give each "
        f"of {listed(unknown)} to a firm, as in {_LISTS}",
    )
    if absent := [brand for brand in brands if plain(brand) not in map(plain, words)]:
        LOG.info(f"{column.source} has no outlet of {listed(absent)}")
    owners = [firms[plain(word)] for word in words]
    return [owners[code] for code in codes]
