"""GraphML, as OSMnx and NetworkX write it, turned into columns of nodes and of edges."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

import numpy as np

from lfcore.errors import InputError
from lfcore.model.limits import MAX_POINTS
from lfcore.readers.cells.columns import Cells, Column
from lfcore.readers.formats.text import CHUNK, open_text, xml_root

#: No id or number is longer, and street geometries, which are, would fill the memory.
_LONGEST_VALUE = 200
_MOST_NODES = 5 * MAX_POINTS  # Most nodes of a street network are junctions with no client or site.


def is_graphml(path: Path) -> bool:
    return xml_root(path) not in (None, "kml")


@dataclass
class Elements:
    """The nodes or the edges: the line of each, and its attributes by name. XML's own are prefixed with "@"."""

    source: str
    lines: list[int] = field(default_factory=list)
    values: dict[str, dict[int, str]] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)

    @property
    def names(self) -> Sequence[str]:
        return [name for name in self.defaults | self.values if not name.startswith("@")]

    def set(self, name: str, value: str) -> None:
        self.values.setdefault(name, {})[len(self.lines) - 1] = value

    def column(self, name: str) -> Column:
        values, default = self.values.get(name, {}), self.defaults.get(name, "")
        cells = Cells.of([values.get(at, default) for at in range(len(self.lines))])
        return Column(self.source, [name.lstrip("@")], np.array(self.lines), [cells], ("line", "attribute"))


class GraphML:
    """One graph, read in a single pass that keeps no tree."""

    def __init__(self, path: Path, fallback_encoding: str | None) -> None:
        self.path = path
        self.nodes, self.edges, self.graph = (Elements(str(path)) for _ in range(3))
        self._kinds = {"node": self.nodes, "edge": self.edges, "graph": self.graph}
        self._names: dict[str, str] = {}
        self._open: list[tuple[str, dict[str, str]]] = []
        self._text = ""
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.buffer_text = True
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = self._letters
        self._parser.EntityDeclHandler = lambda *_: self._refuse("it declares an entity, which GraphML has no use for")
        try:
            with open_text(path, fallback_encoding) as stream:
                self._parser.Parse(stream.read(CHUNK).lstrip())
                while block := stream.read(CHUNK):
                    self._parser.Parse(block)
                self._parser.Parse("", True)
        except expat.ExpatError as error:
            self._refuse(f"the XML is damaged or cut short ({expat.ErrorString(error.code)})")
        if not (self.nodes.lines and self.edges.lines):
            raise InputError(f"{path} holds no GraphML nodes and edges. Save the network with osmnx.save_graphml.")

    def _refuse(self, fault: str) -> None:
        raise InputError(f"{self.path}, line {self._parser.CurrentLineNumber}: {fault}. Export the network again.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        self._open.append((tag, attributes))
        self._text = ""
        if tag == "key":
            self._names[attributes.get("id", "")] = attributes.get("attr.name", attributes.get("id", ""))
        elif tag == "hyperedge" or (tag == "graph" and self.graph.lines):
            self._refuse("only one plain graph is read, with no second or nested graph and no hyperedge")
        elif tag in self._kinds:
            self._kinds[tag].lines.append(self._parser.CurrentLineNumber)
            for key, value in attributes.items():
                self._kinds[tag].set(f"@{key}", value)
            if len(self.nodes.lines) > _MOST_NODES:
                self._refuse(f"the network is past the size limit of {_MOST_NODES:,} nodes")

    def _letters(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:_LONGEST_VALUE]

    def _end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        parent, inherited = self._open[-1] if self._open else ("", {})
        if tag == "data" and parent in self._kinds:
            key = attributes.get("key", "")
            self._kinds[parent].set(self._names.get(key, key), self._text)
        elif tag == "default" and parent == "key":
            for kind, elements in self._kinds.items():
                if inherited.get("for", "all") in (kind, "all"):
                    elements.defaults[self._names[inherited.get("id", "")]] = self._text
