"""GeoJSON, GeoPackage, KML and shapefiles, which GDAL parses, as cells and shapes."""

import importlib
import json
import mmap
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from types import ModuleType

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lfcore.errors import InputError, InputWarning, doubt, warn
from lfcore.readers.cells.columns import Grid, Shapes
from lfcore.readers.cells.roles import SHEET_NAMES, SITE_ROLES, plain, usual_columns
from lfcore.readers.formats.parquet import arrow_grid, check_claim
from lfcore.readers.formats.text import CHUNK, check_bytes, check_western, first_bytes, is_json, open_text, xml_root
from lfcore.readers.notices import LOG, listed, option
from lfcore.readers.options import Form

_SHAPEFILE, _GEOPACKAGE, _ZIP = b"\x00\x00\x27\x0a", b"SQLite format", b"PK\x03\x04"
#: A shapefile keeps only the first ten letters of a header.
_CUT_HEADERS = {role[:10]: role for role in SITE_ROLES}
#: GDAL's conversion of OpenStreetMap packs these tags into the column other_tags.
_OSM_TAGS = ("oneway", "junction", "brand")
#: What KML says about drawing a place.
_KML_STYLE = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
_WKB = "<wkb>"  # The column of shapes, under a name that no attribute has.
#: What GDAL opens: a path in its own notation, or a KML document.
Address = str | bytes
_LINKED_CRS = re.compile(rb'"crs"\s*:\s*\{[^}]*"(href|url)"', re.IGNORECASE)


def gis_library(name: str, source: object) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"{source} holds GIS data, which needs {name}. Install it with: pip install pyogrio shapely pyproj "
            "(in a checkout: pip install '.[gis]')"
        ) from None


def layer_grid(path: Path, form: Form, most_rows: int) -> Grid | None:
    """Return the layer that is meant for this table, or None if the file is no GIS file."""
    addresses = _addresses(path, form)
    if not addresses:
        return None
    pyogrio = gis_library("pyogrio", path)
    with _refusing(path):
        # By position, since a KML document with no name gets a new one each time it is opened.
        found = [
            (path.stem if name.startswith("pyogrio_") else name, kind, (address, at))
            for address in addresses
            for at, (name, kind) in enumerate(pyogrio.list_layers(address))
        ]
        # QGIS keeps its colours in a table of this name.
        layers = {name: place for name, _, place in found if name != "layer_styles"}
        lines = [name for name, kind, _ in found if "LineString" in (kind or "")]
        is_kml = isinstance(addresses[0], bytes)
        names = _choose(path, list(layers), lines if form.table == "edges" else [], form, may_join=is_kml)
        source = str(path) if len(names) == len(layers) else f"{path}, layer {names[0]!r}"
        read = [_read(pyogrio, source, *layers[name], form, most_rows) for name in names]
        table, crs = _joined_folders(path, names, [table for table, _ in read]) if is_kml else read[0][0], read[0][1]
    held = _count_features(path, addresses[0]) if len(names) == len(layers) else 0
    if held > len(table):
        doubt(f"{path}: GDAL reads {len(table):,} of its {held:,} features, and drops the rest as unsound. Mend them.")
    columns = list(zip(table.column_names, table.columns, strict=True))
    if "other_tags" in table.column_names and pa.types.is_string(table["other_tags"].type):
        for tag in (tag for tag in _OSM_TAGS if tag not in table.column_names):
            values = pc.extract_regex(table["other_tags"], f'(?:^|,)"{tag}"=>"(?P<value>[^"]*)"')
            columns.append((tag, pc.struct_field(values, "value")))
    if _WKB not in table.column_names:
        return arrow_grid(source, columns)
    shapes = Shapes("geometry", lambda: table[_WKB].to_numpy(), crs)
    attributes = [column for column in columns if column[0] != _WKB]
    return arrow_grid(source, [*attributes, ("geometry", pa.repeat("<geometry>", len(table)))], shapes)


def _read(
    pyogrio: ModuleType, source: str, address: Address, layer: int, form: Form, most_rows: int
) -> tuple[pa.Table, str | None]:
    """Return a layer's attributes and shapes, and its CRS."""
    info = pyogrio.read_info(address, layer=layer, force_feature_count=True)
    check_claim(source, info["features"], len(info["fields"]), most_rows)
    is_shapefile = info["driver"] == "ESRI Shapefile"
    encoding = form.encoding if is_shapefile else None
    try:
        meta, table = pyogrio.read_arrow(address, layer=layer, return_fids=True, encoding=encoding)
        table.validate(full=True)
    except (pa.ArrowInvalid, UnicodeError):
        if encoding or not is_shapefile:
            raise
        meta, table = pyogrio.read_arrow(address, layer=layer, return_fids=True, encoding="cp1252")
        texts = (text for column in table.columns if pa.types.is_string(column.type) for text in column)
        check_western(source, "\n".join(map(str, texts)))
        LOG.info(f"{source} is read as Windows-1252 (if names look wrong, set {option('encoding', 'NAME')})")
    if len(table) < info["features"]:
        raise InputError(f"{source} promises {info['features']:,} features, but has {len(table):,}. Export it again.")
    key, fids, table = table.column_names[0], table.column(0), table.remove_column(0)
    names = [_CUT_HEADERS.get(each.lower(), each) if is_shapefile else each for each in table.column_names]
    geometry = meta["geometry_type"] and (meta["geometry_name"] or "wkb_geometry")
    table = table.rename_columns([_WKB if name == geometry else name for name in names])
    if geometry and info["driver"] == "GPKG":
        # Only this way of reading turns curves into straight pieces, which is all that shapely knows.
        wkb = pyogrio.raw.read(address, layer=layer, columns=[], force_2d=True)[2]
        table = table.drop_columns(_WKB).append_column(_WKB, pa.array(wkb, pa.large_binary()))
    # GeoJSON's numeric ids, and a GeoPackage's key called id, come as the features' numbers.
    has_ids = plain(key) == "id" or (info["driver"] == "GeoJSON" and not np.array_equal(fids, np.arange(len(fids))))
    return table.add_column(0, "id", fids) if has_ids and not usual_columns(names, "id") else table, meta["crs"]


def _joined_folders(path: Path, names: list[str], tables: list[pa.Table]) -> pa.Table:
    """Put KML's folders, each of which is a layer to GDAL, in one table."""
    folders = {name: table for name, table in zip(names, tables, strict=True) if len(table)} or {names[0]: tables[0]}
    if len(folders) > 1:
        warn(f"{path}: the folders {listed([*folders])} are read as one table. For one, set {option('sheet', 'NAME')}.")
    parts = [table.append_column("folder", pa.repeat(name, len(table))) for name, table in folders.items()]
    table = pa.concat_tables(parts, promote_options="permissive")
    return table.select([name for name in table.column_names if name not in _KML_STYLE])


def _count_features(path: Path, address: Address) -> int:
    """Count what a file holds, since GDAL counts only what it understands. Return 0 if that is not known."""
    if isinstance(address, bytes):
        return len(re.findall(rb"<(?:\w+:)?Placemark\b", re.sub(rb"(?s)<!--.*?-->", b"", address)))
    if path.suffix.lower() == ".shp" and (records := path.with_suffix(".dbf")).exists():
        return int.from_bytes(first_bytes(records)[4:8], "little")
    if is_json(path):
        with suppress(ValueError, TypeError, RecursionError):
            # The hook drops each feature as soon as it is parsed.
            return len(json.loads(path.read_bytes(), object_hook=lambda member: member.get("features")))
    return 0


def _addresses(path: Path, form: Form) -> list[Address]:
    """Return what GDAL should open. It gets known formats only, since some of its others name further files."""
    start = first_bytes(path)
    if path.suffix.lower() in (".dbf", ".shx", ".prj") and path.with_suffix(".shp").exists():
        raise InputError(f"{path} is one part of a shapefile. Give {path.with_suffix('.shp')}.")
    if start.startswith(_SHAPEFILE):
        parts = [part for part in path.parent.iterdir() if part.stem == path.stem]
        _check_parts(str(path), [part.suffix for part in parts])
        check_bytes(f"{path} and its parts have", sum(part.stat().st_size for part in parts), "Drop unused columns")
    if start.startswith((_SHAPEFILE, _GEOPACKAGE)):
        # pyogrio takes a path with these signs for an address in an archive, unless it is in GDAL's own notation.
        return [("/vsisubfile/0," if re.search("[!;?]", str(path.absolute())) else "") + str(path.absolute())]
    if xml_root(path) == "kml":
        # GDAL reads KML in UTF-8 only.
        with open_text(path, form.encoding) as stream:
            return [re.sub(r"\A\s*<\?xml.*?\?>", "", stream.read()).encode()]
    if is_json(path):
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            if _LINKED_CRS.search(content):
                raise InputError(f"{path} gives its CRS as a link, which is not followed. Export it in EPSG:4326.")
        return [f"GeoJSON:{path.absolute()}"]
    return _zipped(path) if start.startswith(_ZIP) else []


def _zipped(path: Path) -> list[Address]:
    try:
        with zipfile.ZipFile(path) as archive:
            # macOS adds a hidden twin of each file.
            members = [PurePosixPath(name) for name in archive.namelist() if "/._" not in f"/{name}"]
            found = [member for member in members if member.suffix.lower() in (".shp", ".gpkg")]
            documents = [str(member) for member in members if member.suffix.lower() == ".kml"]
            if found or documents:
                check_bytes(f"{path} unpacks to", sum(each.file_size for each in archive.infolist()), "Zip one layer")
            if len(documents) == 1 and not found and b"<kml" in (document := archive.read(documents[0]))[:CHUNK]:
                return [document]
            for member in found:
                with archive.open(str(member)) as stream:
                    if not stream.read(len(_GEOPACKAGE)).startswith((_SHAPEFILE, _GEOPACKAGE)):
                        raise InputError(f"{path}: {member} is no shapefile or GeoPackage. Export it again.")
                if member.suffix.lower() == ".shp":
                    parts = [part.suffix for part in members if part.with_suffix("") == member.with_suffix("")]
                    _check_parts(f"{path}: {member}", parts)
    except InputError:
        raise
    except Exception as error:
        # A damaged or locked archive fails in zipfile or a decompressor, with no common type.
        if path.suffix.lower() not in (".zip", ".kmz"):
            return []
        raise InputError(f"{path} is not a sound zip archive ({error}). Fetch or export it again.") from None
    if not found and path.suffix.lower() in (".zip", ".kmz") and PurePosixPath("[Content_Types].xml") not in members:
        raise InputError(
            f"{path} holds no shapefile, GeoPackage or single KML file. Unpack it, and give the path of one file."
        )
    return [f"/vsizip/{{{path.absolute()}}}/{member}" for member in found]


def _check_parts(source: str, suffixes: list[str]) -> None:
    if lacking := sorted({".shp", ".shx", ".dbf"} - {suffix.lower() for suffix in suffixes}):
        raise InputError(
            f"{source} lacks its {' and '.join(lacking)} file. A shapefile is several files of one name: keep the "
            ".shp, .shx, .dbf and .prj together."
        )


def _choose(path: Path, names: list[str], likely: list[str], form: Form, *, may_join: bool) -> list[str]:
    """Return the layer with the name that is wanted, or else the only likely one, or all if they may be joined."""
    if not names:
        raise InputError(f"{path} holds no layer. Export it again.")
    wanted = SHEET_NAMES[form.table] if form.sheet is None else (plain(form.sheet),)
    fitting = [name for name in names if name == form.sheet] or [name for name in names if plain(name) in wanted]
    if form.sheet is None and not fitting:
        fitting = names if may_join else likely
    if len(fitting) == 1 or len(names) == 1 or (may_join and fitting):
        return fitting or names
    raise InputError(
        f"{path} has the layers {listed(names)}. Choose the one with the {form.table}, as in "
        f"{option(f'sheet.{form.table}', 'LAYER')}."
    )


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(record=True, action="always") as remarks:
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # pyogrio, Arrow and the codecs have no common type of error.
        raise InputError(
            f"{path} is not a sound GeoJSON file, GeoPackage, KML file or shapefile ({str(error)[:200]}). Export it "
            f"again, in UTF-8; if a shapefile's letters are at fault, set {option('encoding', 'cp1252')} or the like."
        ) from None
    # GDAL warns of much that it mends with no harm, such as a file's extension or an open ring.
    for remark in dict.fromkeys(str(each.message) for each in remarks if each.category is InputWarning):
        warn(remark)
    if any("Several features with id" in str(each.message) for each in remarks):
        warn(f"{path}: several features have one id, so GDAL gives some of them another. Make the ids unique.")
