"""The one place that finds a file and turns its bytes into text."""

import codecs
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from lfcore.errors import InputError, warn
from lfcore.model.limits import MAX_FILE_BYTES
from lfcore.readers.notices import option

FilePath = str | os.PathLike[str]

CHUNK = 2**20  # Bytes or letters read at a time: few calls, and little memory.
_SNIFFED_BYTES = 4096  # Enough to tell text from binary by counting.
_STRAY_CONTROLS, _STRAY_SHARE = 8, 1 / 20  # Text may hold a few control bytes; compressed data passes this share.
_UTF16_ZEROS, _UTF16_OTHER_ZEROS = 1 / 4, 1 / 50  # In UTF-16, Latin letters put their zeros in every second byte.

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it",
    b"PK\x03\x04": "a zip archive or a workbook, not text. Unpack it, or save it as CSV",
    b"%PDF": "a PDF document. Save the table as xlsx or CSV",
    b"SQLite format": "a database or GeoPackage. Give it to read_market, as clients, sites, outlets or edges",
}
_STREETS = (
    "highway IS NOT NULL AND highway NOT IN "
    "('footway','path','steps','cycleway','pedestrian','bridleway','track','construction','proposed')"
)
_SHOPS = "export them as GeoJSON from Overpass Turbo"


@dataclass(frozen=True, eq=False)
class Frame:
    """A DataFrame that stands in for a file. `stem` is the table that it was given as."""

    data: Any
    stem: str

    def __str__(self) -> str:
        return f"the DataFrame of {self.stem}"


Source = Path | Frame


def existing_file(path: FilePath) -> Path:
    """Return the path of a file that can be read and is within the size limit."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A {type(path).__name__} was given for a file. Give its path, or build a Market from arrays.")
    file = Path(os.path.expanduser(path))
    if os.path.isdir(file):
        raise InputError(f"{file} is a folder. Give the path of one file.")
    if not os.path.isfile(file):
        raise InputError(f"{file}: there is no such file. Check the path, which is taken from {os.getcwd()}.")
    check_bytes(f"{file} has", file.stat().st_size, "Drop the columns that are not needed, or save it as Parquet")
    if not first_bytes(file):
        raise InputError(f"{file} is empty. Save or export it again.")
    return file


def check_bytes(subject: str, size: int, mend: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{subject} {size / 2**30:,.1f} GB, past the size limit of {MAX_FILE_BYTES >> 30} GB. {mend}.")


def first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(_SNIFFED_BYTES)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions, or close it.") from None


def is_json(path: Path) -> bool:
    return bool(re.match(rb'\s*\{\s*["}]', first_bytes(path).removeprefix(codecs.BOM_UTF8)))


def xml_root(path: Path) -> str | None:
    """Return the name of an XML file's first element, without its prefix; None for any other file."""
    start = first_bytes(path).replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if not start.startswith((b"<?xml", b"<!", b"<graphml", b"<kml", b"<osm")):
        return None
    found = re.search(rb"<(?:\w+:)?(\w+)", re.sub(rb"(?s)<!--.*?-->", b"", start))
    return found[1].decode() if found else ""


def open_text(path: Path, fallback_encoding: str | None = None) -> TextIO:
    return path.open(encoding=find_encoding(path, fallback_encoding))


def find_encoding(path: Path, fallback: str | None = None) -> str:
    """Return an encoding that decodes the whole file: the Unicode form that it shows, else the fallback or cp1252."""
    start = first_bytes(path)
    for magic, what in _NOT_TEXT.items():
        if start.startswith(magic):
            raise InputError(f"{path} is {what}.")
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None) or _unmarked_utf16(start)
    controls = re.findall(rb"[\x00-\x08\x0e-\x19]", start)
    if not marked and len(controls) > max(_STRAY_CONTROLS, _STRAY_SHARE * len(start)):
        raise InputError(f"{path} is not a text file. Save the table as CSV, TSV, xlsx or Parquet.")
    encoding = marked or "utf-8"
    fault = _first_fault(path, encoding)
    # A file with some sound UTF-8 in it is damaged UTF-8, and a code page would garble those letters.
    if fault and not marked and (fallback or not _has_utf8_letters(path)):
        encoding = fallback or "cp1252"
        fault = _first_fault(path, encoding)
    if fault:
        raise InputError(
            f"{path}, {fault} is not valid in the encoding {encoding.removesuffix('-sig')}. Retype that letter, "
            f"save the file as UTF-8, or name its encoding, as in {option('encoding', 'cp850')}."
        )
    if encoding == "cp1252" and not fallback:
        with path.open(encoding="cp1252") as stream:
            check_western(path, stream.read(CHUNK))
    return encoding


def check_western(path: Path | str, sample: str) -> None:
    """Notice the garble that Windows-1252 makes of other code pages, nearly all of whose bytes it accepts."""
    mend = f"Save it as UTF-8, or name its encoding, as in {option('encoding', 'cp850')}, mac_roman, cp1251 or cp1252."
    if garble := re.search(r"[^\x00-\x7f\xa0–—…·]{4,}", sample):
        raise InputError(f"{path} is not Unicode, and in the encoding Windows-1252 it has {garble[0][:20]!r}. {mend}")
    if garble := re.search(r"[A-Za-z]+[‡¢¤¡£‚¨³¹—][a-z]+", sample):
        warn(f"{path} is not Unicode. It is read as Windows-1252, in which it has {garble[0][:40]!r}. {mend}")


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > _UTF16_ZEROS * len(start) and min(even, odd) < _UTF16_OTHER_ZEROS * len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_fault(path: Path, encoding: str) -> str | None:
    """Describe the first byte that the encoding cannot decode."""
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as stream:
        try:
            while block := stream.read(CHUNK):
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            before = error.object[: error.start].decode(encoding, errors="replace").split("\n")
            line += len(before) - 1
            return f"line {line}: the byte {error.object[error.start]:#04x} after {before[-1][-20:]!r}"
        except UnicodeError:
            return "line 1: the start"
    return None


def _has_utf8_letters(path: Path) -> bool:
    # Only the commonest lead bytes count: in Windows-1252, "É" before a no-break space is sound UTF-8 by chance.
    letters = re.compile(rb"\xc3[\x80-\xbf]|[\xd0\xd1][\x80-\xbf][\xd0\xd1]|\xe2\x80[\x80-\xbf]")
    with path.open("rb") as stream:
        return any(map(letters.search, stream))


def refuse_foreign(path: Path) -> None:
    """Refuse the formats that are known but not read, each with the way to one that is."""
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
