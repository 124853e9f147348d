"""Where the shapes of a layer or a WKT column stand: a point for each, on the globe if their CRS is known."""

import re
from typing import Any, NamedTuple

import numpy as np

from lfcore.errors import InputError, doubt
from lfcore.model.arrays import Floats
from lfcore.model.distances import PLANAR_METRICS, could_be_degrees, great_circle, planar
from lfcore.readers.cells.columns import Column, Shapes
from lfcore.readers.cells.roles import usual_columns
from lfcore.readers.cells.units import named_unit
from lfcore.readers.formats.layers import gis_library
from lfcore.readers.formats.tables import Table
from lfcore.readers.notices import LOG, option
from lfcore.readers.plausibility import are_fine, look_like_degrees

_WKT = re.compile(r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|POLYGON|LINESTRING)\b.*)", re.IGNORECASE | re.DOTALL)
_DEGREES = "OGC:CRS84"
_DECIMALS = 9  # A tenth of a millimetre: drops a projection's rounding errors, which would break ties.
_DISTORTED = 1.05  # A projection that is meant for a region is true to a few parts in a hundred there.


class Located(NamedTuple):
    points: Floats
    geographic: bool
    #: The projected CRS that the points came from, in which a planar metric measures.
    plane: str | None = None


def shape_columns(table: Table) -> list[int]:
    """Return a layer's column of shapes, or else those that seem to hold WKT."""
    if table.grid.shapes:
        return [table.header.index(table.grid.shapes.header)]
    first_row = next(iter(table.grid.head[table.header_at + 1 :]), [])
    found = [at for at, cell in enumerate(first_row[: len(table.header)]) if _WKT.match(cell) and "(" in cell]
    return usual_columns(table.header, "geometry") or found


def locate(column: Column, shapes: Shapes | None, metric: str | None) -> Located:
    """Return a point for each row of the column, which holds WKT unless the table has shapes."""
    geometries, geographic, plane = read_shapes(column, shapes, metric)
    shapely = gis_library("shapely", column.source)
    extended = shapely.get_type_id(geometries) != shapely.GeometryType.POINT
    if extended.any():
        LOG.info(f"{column.source}: {extended.sum():,} polygons or other shapes each stand at a point inside them")
        if geographic:
            west, _, east, _ = shapely.bounds(geometries).T
            # A shape across the date line is whole again when longitudes run from 0 to 360.
            split = east - west > 180
            geometries[split] = shapely.transform(geometries[split], lambda xy: xy + (xy < 0) * (360, 0))
        valid = shapely.make_valid(geometries[extended])
        centres = shapely.centroid(valid)
        geometries[extended] = np.where(shapely.contains(valid, centres), centres, shapely.point_on_surface(valid))
    points: Floats = shapely.get_coordinates(geometries)
    if geographic:
        points[points[:, 0] > 180, 0] -= 360
    return Located(points.round(_DECIMALS) if geographic else points, geographic, plane)


def read_shapes(
    column: Column, shapes: Shapes | None, metric: str | None, *, may_be_empty: bool = False
) -> tuple[np.ndarray, bool, str | None]:
    """Return each row's shape, whether the shapes are now in degrees, and the projected CRS that they came from."""
    shapely = gis_library("shapely", column.source)
    if shapes:
        try:
            geometries, crs = shapely.from_wkb(shapes.wkb()[column.rows - 1], on_invalid="ignore"), shapes.crs
        except NotImplementedError:
            raise InputError(f"{column.source} has curves. Save it as a GeoPackage, or with straight lines.") from None
    else:
        parts = [_WKT.fullmatch(text) for text in column.texts()]
        geometries = shapely.from_wkt([part and part[2] for part in parts], on_invalid="ignore")
        codes = {part[1] for part in parts if part}
        if len(codes) > 1:
            raise InputError(f"{column.source}: the shapes have several SRIDs. Convert them to one.")
        crs = next((f"EPSG:{code}" for code in codes if code and int(code)), None)
    empty = ~np.isfinite(shapely.bounds(geometries)).all(axis=1)
    if not may_be_empty:
        column.refuse(empty, "is empty, or no sound geometry. Give the row a point or a polygon, or delete it")
    elif empty.all():
        return geometries, False, None
    corners = shapely.get_coordinates(geometries)
    system = _system(crs, column.source)
    is_planar = metric in PLANAR_METRICS
    if system is not None and system.is_projected and could_be_degrees(corners) and are_fine(corners):
        doubt(
            f"{column.source} names the projected CRS {system.name}, but its coordinates look like degrees. They are "
            f"read as {'a plane, as the metric asks' if is_planar else 'longitude and latitude'}. If they are degrees, "
            "assign the layer EPSG:4326, without converting it."
        )
        system = system if is_planar else _system(_DEGREES, column.source)
    if system is None:
        # WKT names no system, and is mostly written in degrees.
        usual = not shapes and metric is None and are_fine(corners) and could_be_degrees(corners)
        if usual and len(corners) > 1 and not look_like_degrees(corners):
            doubt(
                f"{column.source} names no CRS, and is read as longitude and latitude. Confirm that with "
                f"{option('metric', 'great_circle')}, or for a plane set metric=euclidean."
            )
        geographic = usual or metric == "great_circle"
        LOG.info(f"{column.source} names no CRS: it is read as {'longitude and latitude' if geographic else 'a plane'}")
    else:
        # GeoJSON is in degrees by definition, yet some programs write metres into it.
        geographic = not (is_planar and system.is_geographic and not could_be_degrees(corners))
        if geographic:
            LOG.info(f"{column.source}: CRS {system.name}")
            geometries = shapely.transform(geometries, lambda points: to_degrees(points, system, column.source))
    if geographic:
        column.refuse(
            ~(np.abs(shapely.bounds(geometries)) <= (360, 90, 360, 90)).all(axis=1) & ~empty,
            f"has no place on the globe in {system.name if system else 'degrees'}. Check that longitude comes first; "
            f"save the layer with its true CRS, or read it as a plane with {option('metric', 'euclidean')}",
        )
    return geometries, geographic, crs if system is not None and system.is_projected else None


def _system(crs: str | None, source: str) -> Any:
    """Return the CRS, unless it is absent or tied to no place on the globe."""
    if crs is None:
        return None
    pyproj = gis_library("pyproj", source)
    try:
        system = pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{source}: its CRS, {crs[:60]!r}, is not known. Save it with an EPSG code.") from None
    is_known = (system.is_geographic or system.is_projected) and not system.name.startswith("Undefined")
    return system if is_known else None


def plane_unit(crs: str, source: str) -> str:
    return named_unit(_system(crs, source).axis_info[0].unit_name)


def map_scale(points: Floats, crs: str, source: str) -> float:
    """Return how many times their true length a projection makes distances, amid these longitudes and latitudes."""
    corner = np.median(points, axis=0) + np.array([(0, 0), (0.001, 0), (0, 0.001)])
    flat = to_plane(corner, crs, source) * _system(crs, source).axis_info[0].unit_conversion_factor / 1000
    scales = planar(flat[:1], flat[1:])[0] / great_circle(corner[:1], corner[1:])[0]
    return float(scales[np.abs(scales - 1).argmax()])


def check_scale(source: str, scale: float, mend: str) -> None:
    if not 1 / _DISTORTED < scale < _DISTORTED:
        doubt(
            f"{source}: distances are measured in a projection that makes them {scale:.2f} times their true length "
            f"here, as Web Mercator does away from the equator. {mend}, or save the layer in a local CRS such as UTM."
        )


def to_degrees(points: Floats, crs: Any, source: str) -> Floats:
    return _transformed(points, crs, _DEGREES, source).round(_DECIMALS)


def to_plane(points: Floats, crs: str, source: str) -> Floats:
    # Whole millimetres, so that a round trip through degrees keeps the ties of points on a grid.
    return _transformed(points, _DEGREES, crs, source).round(3)


def _transformed(points: Floats, start: Any, end: Any, source: str) -> Floats:
    pyproj = gis_library("pyproj", source)
    try:
        transformer = pyproj.Transformer.from_crs(start, end, always_xy=True)
        return np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{source}: its CRS cannot be converted ({str(error)[:200]}). Save it in EPSG:4326.") from None
