"""The signs in a table that a row is an existing shop, where it is not taken for one, or not for its firm's."""

import re
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from lfcore.errors import doubt
from lfcore.model.arrays import Mask
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.roles import NO_COLUMN, plain
from lfcore.readers.notices import listed, option
from lfcore.readers.options import Brands

FIRMS = {"leader": "leader", "lider": "leader", "follower": "follower", "seguidor": "follower"}
NOBODY = {"", "none", "no", "n", "false", "0", "na", "nan", "null", "candidate", "vacant", "nadie", "ninguno"}
BRAND = re.compile(r"(store|shop)?(brand|retailer|fascia|banner|chain|marca|cadena)(name)?")
#: A plot has an owner too, so these are weaker signs than a brand.
OWNER = re.compile(r"owner|ownedby|operator|firm|company|empresa")
_EXISTS = re.compile(r"(is|already)?(exist|competitor|incumbent).*|(is|already)?open|shop|openinghours")
_EXISTING = {"existing", "existente", "competitor"}
LISTS = "instance.leader_brands=[A] and instance.follower_brands=[B,C] (Python: leader_brands=['A'], and so on)"


def is_headed(column: Column, pattern: re.Pattern[str]) -> bool:
    return bool(pattern.fullmatch(plain(column.headers[0])))


def name_lost_brands(others: Iterable[Column], unbranded: Mask, brands: Brands, *, all_exist: bool) -> None:
    """Name the rows that have no brand, but are called after a listed one in another column."""
    lost = {plain(brand) for brand, firm in brands.firms.items() if not all_exist or firm != brands.others}
    for column in others if lost and unbranded.any() else ():
        words, codes = column.encoded()
        called = [not lost.isdisjoint(accumulate(map(plain, re.findall(r"[^\W_]+", word)))) for word in words]
        if (rows := np.array(called)[codes] & unbranded).any():
            fate = "counts among the other brands" if all_exist else "is a free candidate"
            doubt(
                f"{column.describe(int(rows.argmax()))} looks like a listed brand, but the row has no brand and {fate} "
                f"({np.count_nonzero(rows):,} such rows). If it is that brand's shop, fill in the brand."
                + ("" if all_exist else " A table of nothing but existing shops goes in instance.outlets.")
            )
            return


def name_unused_marks(source: str, unused: Iterable[Column], free: Mask, *, owners_count: bool) -> None:
    """Name the columns that seem to mark some of the free candidates as existing shops."""
    marks = []
    for column in unused:
        words, codes = column.encoded()
        has_header = any(is_headed(column, pattern) for pattern in (BRAND, _EXISTS, *[OWNER] * owners_count))
        if not has_header and len(words) > len(NOBODY):
            continue
        keys = list(map(plain, words))
        # A mark is no figure, and is left out or repeated somewhere.
        is_figure = all(key.isdigit() for key in keys if key) and not set(keys) <= {"", "0", "1"}
        is_mark = has_header and not is_figure and (len(words) < len(codes) or not NOBODY.isdisjoint(keys))
        marking = [key not in NOBODY if is_mark else key in _EXISTING or key in FIRMS for key in keys]
        if (np.array(marking)[codes] & free).any():
            marks.append(column.headers[0])
    if marks:
        doubt(
            f"{source}: the column {listed(marks)} is not used, so the rows that it marks are free candidates. If they "
            f"exist already, set {option('columns.open_by', marks[0])}, with {LISTS}; or give a table of nothing but "
            f"existing shops as instance.outlets. If not, delete the column, or set columns.open_by={NO_COLUMN}."
        )
