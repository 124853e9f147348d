"""The options of `read_market`, checked."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real

from lfcore.errors import InputError, one_of, require
from lfcore.model.distances import PLANAR_METRICS
from lfcore.readers.cells.roles import OPTION_KEYS, plain

TABLES = ("clients", "sites", "distances", "edges", "outlets")
#: The value of `other_brands` that leaves such outlets out.
IGNORE = "ignore"
METRICS = (*PLANAR_METRICS, "great_circle")
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}

#: One value for every table, or a value for each of some tables, by the table's name.
PerTable = str | Mapping[str, str] | None


@dataclass(frozen=True)
class Form:
    """How one table is saved, as far as the user has said."""

    table: str
    decimal: str | None
    encoding: str | None
    sheet: str | None


@dataclass(frozen=True)
class Brands:
    """Who has the outlets of each brand. It is true if the user has said anything of that."""

    #: The firm, "leader" or "follower", of each listed brand.
    firms: dict[str, str]
    #: "follower" or `IGNORE` for the rest, or None if they are an error.
    others: str | None

    @classmethod
    def checked(cls, brands: Mapping[str, Iterable[str] | None], others: str) -> "Brands":
        one_of("other_brands", others, ("error", "follower", IGNORE))
        firms: dict[str, str] = {}
        for firm, given in brands.items():
            is_list = isinstance(given, Iterable) and not isinstance(given, str)
            for name in () if given is None else given if is_list else [given]:
                if not isinstance(name, str | int) or not plain(str(name)) or isinstance(given, Mapping):
                    raise InputError(f"{firm}_brands is {given!r}: give a list of names, such as ['Acme'].")
                if any(plain(brand) == plain(str(name)) and other != firm for brand, other in firms.items()):
                    raise InputError(f"{name!r} is in both leader_brands and follower_brands: give it to one firm.")
                firms[str(name)] = firm
        return cls(firms, None if others == "error" else others)

    def __bool__(self) -> bool:
        return bool(self.firms or self.others)


@dataclass
class Options:
    columns: Mapping[str, str]
    metric: str | None
    directed: bool | None
    missing: str
    no_route: float | None
    brands: Brands
    forms: dict[str, Form]

    def __post_init__(self) -> None:
        if self.metric is not None:
            self.metric = one_of("metric", str(self.metric).lower().replace("-", "_"), METRICS)
        one_of("missing", self.missing, ("error", "unreachable"))
        require(isinstance(self.directed, bool | None), "directed", self.directed, "true or false")
        number = self.no_route
        is_number = isinstance(number, Real) and not isinstance(number, bool) and not math.isnan(number)
        require(is_number or number is None, "no_route", number, "the number that stands for no route, such as 9999")
        wanted = "a header for each role, as in {'demand': 'POP'}"
        require(isinstance(self.columns, Mapping), "columns", self.columns, wanted)
        self.columns = _by_key("columns", self.columns, OPTION_KEYS)


def checked_forms(decimal: PerTable, encoding: PerTable, sheet: PerTable) -> dict[str, Form]:
    marks, encodings, sheets = map(_per_table, ("decimal", "encoding", "sheet"), (decimal, encoding, sheet))
    for mark in marks.values():
        if mark not in _DECIMAL_MARKS:
            raise InputError(f"decimal is {mark!r}: choose point or comma.")
    for name in encodings.values():
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise InputError(f"encoding is {name!r}: give a known one, such as cp1250, cp850 or mac_roman.") from None
    marks = {table: _DECIMAL_MARKS[mark] for table, mark in marks.items()}
    return {table: Form(table, marks.get(table), encodings.get(table), sheets.get(table)) for table in TABLES}


def _per_table(name: str, value: PerTable) -> dict[str, str]:
    return _by_key(name, value if isinstance(value, Mapping) else dict.fromkeys(TABLES, value), TABLES)


def _by_key(name: str, values: Mapping[str, object], keys: Collection[str]) -> dict[str, str]:
    for key in values:
        if key not in keys:
            close = difflib.get_close_matches(str(key), keys, n=1)
            guess = f"Did you mean {close[0]!r}? " if close else ""
            raise InputError(f"{name} has the unknown key {key!r}. {guess}The keys are {', '.join(keys)}.")
    return {key: str(value).strip() for key, value in values.items() if value is not None}
