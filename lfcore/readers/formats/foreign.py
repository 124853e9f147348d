"""The formats that are known but not read, each with the way to one that is."""

import re
from pathlib import Path

from lfcore.errors import InputError
from lfcore.readers.formats.text import first_bytes, xml_root

_STREETS = (
    "highway IS NOT NULL AND highway NOT IN "
    "('footway','path','steps','cycleway','pedestrian','bridleway','track','construction','proposed')"
)
_SHOPS = "export them as GeoJSON from Overpass Turbo"


def refuse_foreign(path: Path) -> None:
    start, root = first_bytes(path), xml_root(path)
    if start[4:15] == b"\n\tOSMHeader" or root == "osm":
        raise InputError(
            f"{path} is raw OpenStreetMap data. For its roads, make a layer with GDAL: ogr2ogr roads.gpkg "
            f'"{path}" lines -where "{_STREETS}". For shops, {_SHOPS}.'
        )
    if re.match(rb'\W*\{[^\[]*"elements"\s*:\s*\[', start):
        raise InputError(f"{path} is Overpass JSON, which is not read. For these places or roads, {_SHOPS}.")
    if re.match(rb'(\xff\xfe|\xfe\xff\0)\{\0[\s\0]*"', start):
        raise InputError(f"{path} is JSON in UTF-16. Save it as UTF-8.")
    other = re.match(rb'\W*\{[^\[]*("type"\s*:\s*"Topology"|"esriGeometry\w+")', start)
    if other or root in ("gpx", "FeatureCollection") or start.startswith(b"fgb\x03"):
        raise InputError(
            f"{path} is TopoJSON, Esri JSON, GPX, GML or FlatGeobuf, which are not read. Make a GeoPackage of it with "
            f'GDAL: ogr2ogr layer.gpkg "{path}"'
        )
