"""GeoJSON, GeoPackage and shapefiles, which GDAL parses, as cells and shapes."""

import importlib
import mmap
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from types import ModuleType

import numpy as np
import pyarrow as pa

from lfcore.errors import InputError
from lfcore.readers.cells.columns import Grid, Shapes
from lfcore.readers.cells.roles import SHEET_NAMES, SITE_ROLES, plain, usual_columns
from lfcore.readers.formats.parquet import arrow_grid, check_claim
from lfcore.readers.formats.text import check_bytes, first_bytes, is_json
from lfcore.readers.notices import listed, option
from lfcore.readers.options import Form

_SHAPEFILE, _GEOPACKAGE, _ZIP = b"\x00\x00\x27\x0a", b"SQLite format", b"PK\x03\x04"
#: A shapefile keeps only the first ten letters of a header.
_CUT_HEADERS = {role[:10]: role for role in SITE_ROLES}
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
    addresses = _addresses(path)
    if not addresses:
        return None
    pyogrio = gis_library("pyogrio", path)
    with _refusing(path):
        layers = {
            name: address
            for address in addresses
            for name, _ in pyogrio.list_layers(address)
            if name != "layer_styles"  # QGIS keeps its colours in a table of this name.
        }
        name = _choose(path, list(layers), form)
        source = str(path) if len(layers) == 1 else f"{path}, layer {name!r}"
        info = pyogrio.read_info(layers[name], layer=name, force_feature_count=True)
        check_claim(source, info["features"], len(info["fields"]), most_rows)
        is_shapefile = info["driver"] == "ESRI Shapefile"
        encoding = form.encoding if is_shapefile else None
        meta, table = pyogrio.read_arrow(layers[name], layer=name, return_fids=True, encoding=encoding)
        table.validate(full=True)
    if len(table) < info["features"]:
        raise InputError(f"{source} promises {info['features']:,} features, but has {len(table):,}. Export it again.")
    names = [_CUT_HEADERS.get(each.lower(), each) if is_shapefile else each for each in table.column_names]
    columns = list(zip(names, table.columns, strict=True))
    key, fids = columns.pop(0)
    # GeoJSON's numeric ids, and a GeoPackage's key called id, come as the features' numbers.
    has_ids = plain(key) == "id" or (info["driver"] == "GeoJSON" and not np.array_equal(fids, np.arange(len(fids))))
    if has_ids and not usual_columns(names[1:], "id"):
        columns.insert(0, ("id", fids))
    if not meta["geometry_type"]:
        return arrow_grid(source, columns)
    wkb = dict(columns)[geometry := meta["geometry_name"] or "wkb_geometry"]
    shapes = Shapes("geometry", lambda: wkb.to_numpy(), meta["crs"])
    attributes = [column for column in columns if column[0] != geometry]
    return arrow_grid(source, [*attributes, ("geometry", pa.repeat("<geometry>", len(wkb)))], shapes)


def _addresses(path: Path) -> list[str]:
    """Return what GDAL should open. It gets known formats only, since some of its others name further files."""
    start = first_bytes(path)
    if path.suffix.lower() in (".dbf", ".shx", ".prj") and path.with_suffix(".shp").exists():
        raise InputError(f"{path} is one part of a shapefile. Give {path.with_suffix('.shp')}.")
    if start.startswith(_SHAPEFILE):
        parts = [part for part in path.parent.iterdir() if part.stem == path.stem]
        _check_parts(str(path), [part.suffix for part in parts])
        check_bytes(f"{path} and its parts have", sum(part.stat().st_size for part in parts), "Drop unused columns")
    if start.startswith((_SHAPEFILE, _GEOPACKAGE)):
        return [str(path.absolute())]
    if is_json(path):
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            if _LINKED_CRS.search(content):
                raise InputError(f"{path} gives its CRS as a link, which is not followed. Export it in EPSG:4326.")
        return [f"GeoJSON:{path.absolute()}"]
    return _zipped(path) if start.startswith(_ZIP) else []


def _zipped(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            # macOS adds a hidden twin of each file.
            members = [PurePosixPath(name) for name in archive.namelist() if "/._" not in f"/{name}"]
            found = [member for member in members if member.suffix.lower() in (".shp", ".gpkg")]
            if found:
                check_bytes(f"{path} unpacks to", sum(each.file_size for each in archive.infolist()), "Zip one layer")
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
        if path.suffix.lower() != ".zip":
            return []
        raise InputError(f"{path} is not a sound zip archive ({error}). Fetch or export it again.") from None
    if not found and path.suffix.lower() == ".zip" and PurePosixPath("[Content_Types].xml") not in members:
        raise InputError(f"{path} holds no shapefile or GeoPackage. Unpack it, and give the path of one file.")
    return [f"/vsizip/{{{path.absolute()}}}/{member}" for member in found]


def _check_parts(source: str, suffixes: list[str]) -> None:
    if lacking := sorted({".shp", ".shx", ".dbf"} - {suffix.lower() for suffix in suffixes}):
        raise InputError(
            f"{source} lacks its {' and '.join(lacking)} file. A shapefile is several files of one name: keep the "
            ".shp, .shx, .dbf and .prj together."
        )


def _choose(path: Path, names: list[str], form: Form) -> str:
    wanted = SHEET_NAMES[form.table] if form.sheet is None else (plain(form.sheet),)
    fitting = [name for name in names if name == form.sheet] or [name for name in names if plain(name) in wanted]
    if len(fitting) == 1 or len(names) == 1:
        return (fitting or names)[0]
    if not names:
        raise InputError(f"{path} holds no layer. Export it again.")
    raise InputError(
        f"{path} has the layers {listed(names)}. Choose the one with the {form.table}, as in "
        f"{option(f'sheet.{form.table}', 'LAYER')}."
    )


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        # GDAL warns of what it mends, such as a file's extension or an open ring.
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # pyogrio, Arrow and the codecs have no common type of error.
        raise InputError(
            f"{path} is not a sound GeoJSON file, GeoPackage or shapefile ({str(error)[:200]}). Export it again; if "
            f"a shapefile's letters are at fault, set {option('encoding', 'cp1252')} or the like."
        ) from None
