"""Which firm has each existing outlet, told from the words leader and follower, or from brands."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lfcore.errors import InputError, doubt
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.roles import plain
from lfcore.readers.notices import LOG, listed, option, quoted
from lfcore.readers.options import IGNORE, Brands
from lfcore.readers.places.marks import (
    BRAND,
    FIRMS,
    LISTS,
    NOBODY,
    OWNER,
    is_headed,
    name_lost_brands,
    name_unused_marks,
)
from lfcore.readers.places.table import PlaceTable

_THE_REST = f"the rest to the follower with {option('other_brands', 'follower')}"


def choose_owners(job: PlaceTable, brands: Brands) -> None:
    """Find the column that says who has each outlet, in a table where none is called open_by."""
    columns, by_brand, source = job.unused, job.has_brands and brands, job.table.source
    if job.side == "outlet" and "name" in job.taken:
        columns[job.taken["name"]] = job.columns["name"]  # A shop's name is often its brand.
    elif job.side != "outlet" and "open_by" in job.named and not by_brand:
        return
    # A column of many different words is no column of two firms, and is not worth a closer look.
    few = [at for at, column in columns.items() if by_brand or len(column.encoded()[0]) <= len(FIRMS) + len(NOBODY)]
    words = {at: found for at in few if (found := set(map(plain, columns[at].encoded()[0])) - NOBODY)}
    likely = [at for at in words if words[at] <= FIRMS.keys()]
    if by_brand:
        holding = [at for at in words if not words[at].isdisjoint(map(plain, brands.firms))]
        branded, owned = ([at for at in words if is_headed(columns[at], pattern)] for pattern in (BRAND, OWNER))
        likely = [*(at for at in branded + owned if at in holding), *likely, *branded, *holding, *owned][:1]
    if len(likely) == 1:
        job.taken["open_by"] = likely[0]
    elif by_brand and brands.firms:
        raise InputError(f"{source}: name the column of brands, with {option('columns.open_by', 'HEADER')}.")
    elif job.side == "outlet" and brands.others != "follower":
        raise InputError(
            f"{source} does not say who has each outlet. Give each firm's brands with {LISTS}, and {_THE_REST}; or "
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
        name_lost_brands([*names, *unused], column.blank() if all_exist else free, brands, all_exist=all_exist)
    if column or "open_by" not in job.named:
        name_unused_marks(source, unused, free, owners_count=job.has_brands and not column)
    if column and not is_headed(column, BRAND):
        labels = next((other.texts() for other in unused if is_headed(other, BRAND)), labels)
    shops = zip(labels, owners, strict=True)
    return owners, [text if owner and plain(text) not in FIRMS else "" for text, owner in shops]


def _owners(column: Column, brands: Brands, *, all_exist: bool) -> list[str | None]:
    words, codes = column.encoded()
    firms = dict.fromkeys(() if all_exist else NOBODY) | FIRMS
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
            f"firm, as in {LISTS}; or give {_THE_REST}, or leave them out with other_brands={IGNORE}",
        )
    owners = [firms.get(plain(word), brands.others) for word in words]
    return [owners[code] for code in codes]


def _is_spelling(word: str, brand: str) -> bool:
    return word not in NOBODY and (word.startswith(brand) or brand.startswith(word))


def _count(source: str, owners: Sequence[str | None], labels: Sequence[str], brands: Brands) -> None:
    """Say how many outlets each firm got, and which listed brands have none."""
    counts = []
    for firm, words in (("leader", "the leader has"), ("follower", "the follower has"), (IGNORE, "left out are")):
        own = Counter(label for label, owner in zip(labels, owners, strict=True) if owner == firm)
        shares = ", ".join(f"{quoted(label) if label else 'no brand'} {count:,}" for label, count in own.most_common())
        if own or firm != IGNORE:
            counts.append(f"{words} {own.total():,}" + (f" ({shares})" if set(map(plain, own)) - {"", *FIRMS} else ""))
    LOG.info(f"{source}: of the existing outlets, {'; '.join(counts)}")
    found = {*map(plain, set(labels)), *FIRMS}
    if absent := [brand for brand, firm in brands.firms.items() if plain(brand) not in found and firm != brands.others]:
        # With no error for the rest, a slip of the keys would give a firm's outlets away.
        (doubt if brands.others else LOG.info)(f"{source} has no outlet of {listed(absent)}. Check the spelling.")
