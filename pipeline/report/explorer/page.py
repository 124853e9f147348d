"""The map's part of the page: its data and its scripts."""

import base64
import hashlib
from collections.abc import Callable
from importlib.resources import files
from typing import Any, NamedTuple

from pipeline.report.explorer.content import content
from pipeline.report.explorer.downloads import downloads
from pipeline.report.explorer.selection import Gallery

_SCRIPTS = ("explorer_map.js", "explorer.js")


class Explorer(NamedTuple):
    data: dict[str, Any]
    scripts: list[str]

    @property
    def allowed_scripts(self) -> str:
        """The scripts' hashes for the page's security policy, under which no other script can run."""
        digests = (hashlib.sha256(script.encode()).digest() for script in self.scripts)
        return " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)


def make_explorer(galleries: list[Gallery], save: Callable[[str, bytes], None]) -> Explorer | None:
    """Save each solution's files, and return what the page needs; None if there is nothing to show."""
    if not galleries:
        return None
    from pipeline.report.explorer import plot  # Bokeh is slow to import.

    links: dict[str, dict[str, str]] = {}
    for view in (view for gallery in galleries for view in gallery.views):
        for title, path, written in downloads(view):
            save(path, written)
            links.setdefault(view.stem, {})[title] = path
    templates = files("pipeline.report") / "templates"
    own = "\n".join((templates / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    return Explorer(content(galleries, links) | plot.empty_plot(), [plot.library(), f'"use strict";\n{own}'])
