"""Which rows are existing outlets, and whose: told from the words leader and follower, or from brands."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np

from lfcore.errors import InputError, doubt
from lfcore.model.arrays import Mask
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.roles import NO_COLUMN, plain
from lfcore.readers.notices import LOG, listed, option, quoted
from lfcore.readers.options import IGNORE, Brands
from lfcore.readers.places.table import PlaceTable

_THE_REST = f"the rest to the follower with {option('other_brands', 'follower')}"
_FIRMS = {"leader": "leader", "lider": "leader", "follower": "follower", "seguidor": "follower"}
_NOBODY = {"", "none", "no", "n", "false", "0", "na", "nan", "null", "candidate", "vacant", "nadie", "ninguno"}
_BRAND = re.compile(r"(store|shop)?(brand|retailer|fascia|banner|chain|marca|cadena)(name)?")
#: A plot has an owner too, so these are weaker signs than a brand.
_OWNER = re.compile(r"owner|ownedby|operator|firm|company|empresa")
_EXISTS = re.compile(r"(is|already)?(exist|competitor|incumbent).*|(is|already)?open|shop|openinghours")
_EXISTING = {"existing", "existente", "competitor"}
_LISTS = "instance.leader_brands=[A] and instance.follower_brands=[B,C] (Python: leader_brands=['A'], and so on)"


def choose_owners(job: PlaceTable, brands: Brands) -> None:
    """Find the column that says who has each outlet, in a table where none is called open_by."""
    columns, by_brand, source = job.unused, job.has_brands and brands, job.table.source
    if job.side == "outlet" and "name" in job.taken:
        columns[job.taken["name"]] = job.columns["name"]  # A shop's name is often its brand.
    elif job.side != "outlet" and "open_by" in job.named and not by_brand:
        return
    # A column of many different words is no column of two firms, and is not worth a closer look.
    few = [at for at, column in columns.items() if by_brand or len(column.encoded()[0]) <= len(_FIRMS) + len(_NOBODY)]
    words = {at: found for at in few if (found := set(map(plain, columns[at].encoded()[0])) - _NOBODY)}
    likely = [at for at in words if words[at] <= _FIRMS.keys()]
    if by_brand:
        holding = [at for at in words if not words[at].isdisjoint(map(plain, brands.firms))]
        branded, owned = ([at for at in words if _is_headed(columns[at], pattern)] for pattern in (_BRAND, _OWNER))
        likely = [*(at for at in branded + owned if at in holding), *likely, *branded, *holding, *owned][:1]
    if len(likely) == 1:
        job.taken["open_by"] = likely[0]
    elif by_brand and brands.firms:
        raise InputError(f"{source}: name the column of brands, with {option('columns.open_by', 'HEADER')}.")
    elif job.side == "outlet" and brands.others != "follower":
        raise InputError(
            f"{source} does not say who has each outlet. Give each firm's brands with {_LISTS}, and {_THE_REST}; or "
            "add a column open_by that holds leader or follower."
        )


def read_outlets(job: PlaceTable, brands: Brands) -> tuple[Sequence[str | None], list[str]]:
    """Return each row's owner and brand. The owner is a firm, `IGNORE`, or None for a free candidate."""
    source, all_exist, column = job.table.source, job.side == "outlet", job.columns.get("open_by")
    unused = list(job.unused.values())
    owners: Sequence[str | None] = ["follower" if all_exist else None] * job.size
    labels = [""] * job.size
    if column:
        owners, labels = _owners(column, brands, all_exist=all_exist), column.texts()
    if column or all_exist:
        _count(source, owners, labels, brands if job.has_brands else Brands({}, None))
    free = np.array([owner is None for owner in owners])
    if column and job.has_brands:
        names = [job.columns["name"]] if "name" in job.taken else []
        _name_lost_brands([*names, *unused], column.blank() if all_exist else free, brands, all_exist=all_exist)
    if column or "open_by" not in job.named:
        _name_unused_marks(source, unused, free, owners_count=job.has_brands and not column)
    if column and not _is_headed(column, _BRAND):
        labels = next((other.texts() for other in unused if _is_headed(other, _BRAND)), labels)
    shops = zip(labels, owners, strict=True)
    return owners, [text if owner and plain(text) not in _FIRMS else "" for text, owner in shops]


def _owners(column: Column, brands: Brands, *, all_exist: bool) -> list[str | None]:
    words, codes = column.encoded()
    firms = dict.fromkeys(() if all_exist else _NOBODY) | _FIRMS
    firms |= {plain(brand): firm for brand, firm in brands.firms.items()}
    others = [word for word in words if plain(word) not in firms]
    for brand, firm in brands.firms.items():
        spelt = [word for word in others if _is_spelling(plain(word), plain(brand))]
        if spelt and firm != brands.others:
            doubt(
                f"{column.source} has {listed(spelt)}, which only a suffix tells from the {firm}'s {brand!r}, but "
                f"which is not listed. If it is that firm's too, add it to {firm}_brands."
            )
    if not brands.others:
        fault = "is in neither leader_brands nor follower_brands" if brands.firms else "is not a firm"
        column.refuse(
            np.array([plain(word) not in firms for word in words])[codes],
            f"{fault}. Write leader or follower for an outlet that exists, or give each of {listed(others)} to a "
            f"firm, as in {_LISTS}; or give {_THE_REST}, or leave them out with other_brands={IGNORE}",
        )
    owners = [firms.get(plain(word), brands.others) for word in words]
    return [owners[code] for code in codes]


def _is_spelling(word: str, brand: str) -> bool:
    return word not in _NOBODY and (word.startswith(brand) or brand.startswith(word))


def _count(source: str, owners: Sequence[str | None], labels: Sequence[str], brands: Brands) -> None:
    """Say how many outlets each firm got, and which listed brands have none."""
    counts = []
    for firm, words in (("leader", "the leader has"), ("follower", "the follower has"), (IGNORE, "left out are")):
        own = Counter(label for label, owner in zip(labels, owners, strict=True) if owner == firm)
        shares = ", ".join(f"{quoted(label) if label else 'no brand'} {count:,}" for label, count in own.most_common())
        if own or firm != IGNORE:
            counts.append(f"{words} {own.total():,}" + (f" ({shares})" if set(map(plain, own)) - {"", *_FIRMS} else ""))
    LOG.info(f"{source}: of the existing outlets, {'; '.join(counts)}")
    found = {*map(plain, set(labels)), *_FIRMS}
    if absent := [brand for brand, firm in brands.firms.items() if plain(brand) not in found and firm != brands.others]:
        # With no error for the rest, a slip of the keys would give a firm's outlets away.
        (doubt if brands.others else LOG.info)(f"{source} has no outlet of {listed(absent)}. Check the spelling.")


def _is_headed(column: Column, pattern: re.Pattern[str]) -> bool:
    return bool(pattern.fullmatch(plain(column.headers[0])))


def _name_lost_brands(others: Iterable[Column], unbranded: Mask, brands: Brands, *, all_exist: bool) -> None:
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


def _name_unused_marks(source: str, unused: Iterable[Column], free: Mask, *, owners_count: bool) -> None:
    """Name the columns that seem to mark some of the free candidates as existing shops."""
    marks = []
    for column in unused:
        words, codes = column.encoded()
        has_header = any(_is_headed(column, pattern) for pattern in (_BRAND, _EXISTS, *[_OWNER] * owners_count))
        if not has_header and len(words) > len(_NOBODY):
            continue
        keys = list(map(plain, words))
        # A mark is no figure, and is left out or repeated somewhere.
        is_figure = all(key.isdigit() for key in keys if key) and not set(keys) <= {"", "0", "1"}
        is_mark = has_header and not is_figure and (len(words) < len(codes) or not _NOBODY.isdisjoint(keys))
        marking = [key not in _NOBODY if is_mark else key in _EXISTING or key in _FIRMS for key in keys]
        if (np.array(marking)[codes] & free).any():
            marks.append(column.headers[0])
    if marks:
        doubt(
            f"{source}: the column {listed(marks)} is not used, so the rows that it marks are free candidates. If they "
            f"exist already, set {option('columns.open_by', marks[0])}, with {_LISTS}; or give a table of nothing but "
            f"existing shops as instance.outlets. If not, delete the column, or set columns.open_by={NO_COLUMN}."
        )
