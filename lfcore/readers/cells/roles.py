"""What a column is for, told from its header."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache

from lfcore.errors import InputError
from lfcore.readers.notices import listed, option

#: The value of a `columns` option that leaves a role without a column.
NO_COLUMN = "none"

PLACE_ROLES = ("id", "name", "x", "y", "lat", "lon", "geometry", "node")
COST_ROLES = ("cost", "leader_cost", "follower_cost")
SITE_ROLES = (*COST_ROLES, "open_by", "attractiveness")
PAIR_ROLES = ("client", "site", "distance")
EDGE_ROLES = ("from", "to", "length", "oneway")
#: What a sheet or a layer that holds each table may be called.
SHEET_NAMES = {
    "clients": ("clients", "customers", "demand", "clientes", "demanda"),
    "sites": ("sites", "candidates", "stores", "facilities", "sitios", "candidatos", "tiendas"),
    "distances": ("distances", "times", "matrix", "distancias", "tiempos", "matriz"),
    "edges": ("edges", "roads", "network", "aristas", "carreteras", "red"),
    "outlets": ("outlets", "shops", "stores", "existing", "tiendas"),
}

_CLIENT = "client customer cliente"
_SITE = "site facility store candidate sitio tienda candidato instalacion emplazamiento"
_TOWN = "city town municipality place location ciudad municipio localidad lugar ubicacion"
_FROM = "from origin source start origen desde"
_TO = "to destination dest target end destino hasta"
_LENGTH = (
    "distance dist length time traveltime drivetime duration km miles metres meters minutes seconds "
    "distancia longitud tiempo tiempodeviaje duracion metros minutos segundos"
)


def _with_id(words: str) -> str:
    return " ".join(f"{word}id id{word}" for word in words.split())


# Headers are compared without case, accents or punctuation. A role looks at its second group of synonyms only when
# the table has none of the first.
_SYNONYM_TEXT = {
    "id": (
        "id identifier identificador code codigo cod",
        f"geoid ine codigoine codine {_with_id(f'{_CLIENT} {_SITE} {_TOWN}')}",
    ),
    "name": ("name nombre label etiqueta", f"{_TOWN} {_CLIENT} {_SITE} cityname townname sitename clientname"),
    "x": ("x xcoord coordx xcoordinate coordenadax easting utmx xutm pointx",),
    "y": ("y ycoord coordy ycoordinate coordenaday northing utmy yutm pointy",),
    "lat": ("lat latitude latitud",),
    "lon": ("lon long lng longitude longitud",),
    "geometry": ("geometry geom thegeom wkt wktgeom geometria",),
    "node": ("node nodeid nearestnode osmid nodo idnodo",),
    "demand": ("demand demands population pop weight inhabitants demanda poblacion pob habitantes peso",),
    "cost": ("cost costs fixedcost openingcost setupcost sitecost coste costes costo costefijo costofijo "
             "costeapertura costedeapertura costodeapertura",),
    "leader_cost": ("leadercost costleader costelider costolider costedellider costodellider",),
    "follower_cost": ("followercost costfollower costeseguidor costoseguidor costedelseguidor costodelseguidor",),
    "open_by": ("openby openedby abiertopor abiertapor",),
    "attractiveness": ("attractiveness attraction atractivo atraccion atractividad",),
    "client": (f"{_CLIENT} {_with_id(_CLIENT)}", f"{_FROM} {_with_id(_FROM)} inputid"),
    "site": (f"{_SITE} {_with_id(_SITE)}", f"{_TO} {_with_id(_TO)}"),
    "distance": (_LENGTH, "cost totalcost coste costo"),
    "from": (f"{_FROM} {_with_id(_FROM)} u tail fromnode node1 nodo1", "fromnodeid initnode"),
    "to": (f"{_TO} {_with_id(_TO)} v head tonode node2 nodo2", "tonodeid termnode"),
    "length": (f"{_LENGTH} weight peso", "cost coste costo"),
    "oneway": ("oneway sentidounico", "directed isdirected isoneway"),
}  # fmt: skip
_SYNONYMS = {role: [frozenset(group.split()) for group in groups] for role, groups in _SYNONYM_TEXT.items()}
_KNOWN = frozenset(word for groups in _SYNONYMS.values() for group in groups for word in group)
_UNIT = re.compile(
    r"\s*[(\[][^%]*[)\]]$|[\W_]+(km|m|mi|miles|met(er|re|ro)s|s|sec|seconds|min|mins|minut[eo]s|h|hours|"
    r"deg|dd|eur|euros|usd|gbp|(19|20)\d\d)$"
)
#: A figure for each unit of area or each person. One for each week or year is still a demand.
RATE = re.compile(
    r"(\bper|_per|\bpor|/)[\W_]*(sq|square|km|mi(les?)?(\b|2)|ha\b|hect|acre|m[2²]|capita|head|person|hab|inhab|"
    r"household|1[0,.]+)|densi|km[2²]|\b(rate|percent|median|mean|average)\b",
    re.IGNORECASE,
)
_LATITUDE, _LONGITUDE = re.compile(r"lat(itude?)?"), re.compile(r"longitude?|long?|lng")

OPTION_KEYS = (*_SYNONYMS, *(f"{side}_{role}" for side in ("client", "site", "outlet") for role in PLACE_ROLES))


def plain(text: str) -> str:
    """Return text without case, accents, spaces or punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", text.casefold()) if letter.isalnum())


@lru_cache(maxsize=4096)
def _key(header: str) -> str:
    """Return the synonym that a header stands for; "Distance (km)" and "population_2020" lose their last part."""
    if "%" in header:
        return ""
    return plain(header) if plain(header) in _KNOWN else plain(_UNIT.sub("", header.casefold()))


def usual_columns(header: Sequence[str], role: str, taken: Iterable[int] = ()) -> list[int]:
    """Return the columns that have one of the role's usual names."""
    for group in _SYNONYMS[role]:
        if found := [at for at, name in enumerate(header) if _key(name) in group and at not in taken]:
            return found
    return []


def degree_columns(header: Sequence[str]) -> dict[str, int]:
    """Return the one pair of headers that differ only in lat and lon, such as INTPTLAT and INTPTLONG, if any."""
    lats, lons = (
        {word.sub("*", plain(name)): at for at, name in enumerate(header) if word.search(plain(name))}
        for word in (_LATITUDE, _LONGITUDE)
    )
    pairs = [{"lon": lons[stem], "lat": lats[stem]} for stem in lats if stem in lons]
    return pairs[0] if len(pairs) == 1 else {}


def named_columns(header: Sequence[str], name: str) -> list[int]:
    """Return the columns with this header, or else those that differ from it only in case and punctuation."""
    exact = [at for at, text in enumerate(header) if text == name]
    return exact or [at for at, text in enumerate(header) if plain(text) == plain(name) != ""]


def count_roles(row: Sequence[str], roles: Iterable[str], named: Mapping[str, str]) -> int:
    """Count the cells of a row that would name a role, if the row were the header."""
    found = [usual_columns(row, role) + (named_columns(row, named[role]) if role in named else []) for role in roles]
    return len({places[0] for places in found if places})


def assign_roles(
    source: str,
    header: Sequence[str],
    roles: Sequence[str],
    named: Mapping[str, str],
    prefix: str = "",
    are_twins: Callable[[list[int]], bool] = lambda _: False,
) -> dict[str, int]:
    """Return the column of each role that has one. The user's names come first, and two that differ are an error."""
    found: dict[str, int] = {}
    for role in roles:
        if role in named and (places := named_columns(header, named[role])):
            if len(places) > 1:
                raise InputError(f"{source}: {len(places)} columns are called {named[role]!r}. Rename all but one.")
            found[role] = places[0]
        elif named.get(role, NO_COLUMN).lower() != NO_COLUMN:
            raise InputError(
                f"{source} has no column {named[role]!r}, which was named for {role}. Its columns are {listed(header)}."
            )
    chosen = set(found.values())
    for role in roles:
        if role in named:
            continue
        places = usual_columns(header, role, () if role in ("id", "name", "node") else chosen)
        # Names only label the output, so beside an id the choice between two of them changes no answer.
        if len(places) > 1 and not (role == "name" and "id" in found) and not are_twins(places):
            names, key = [header[at] for at in places], prefix + role if role in PLACE_ROLES else role
            names.sort(key=lambda name: bool(RATE.search(name)))  # The advice must not lead to a rate.
            mend = "Rename one" if len(set(names)) == 1 else f"Choose one, as in {option(f'columns.{key}', names[0])}"
            raise InputError(f"{source}: the columns {listed(names)} could each be the {role}. {mend}.")
        if places:
            found[role] = places[0]
    return found


def absent_column(source: str, header: Sequence[str], key: str) -> str:
    """Return the sentences that say a role has no column, and how to name one."""
    return (
        f"{source} has no {key.replace('_', ' ')} column among {listed([name for name in header if name])}. "
        f"Name one with {option(f'columns.{key}', 'HEADER')}"
    )
