"""Hooks of MkDocs, so that pages written for a clone also work as a site."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

_ROOT = Path(__file__).resolve().parents[1]
_LINK = re.compile(r"\[([^\]]*)\]\((?!https?:|#)([^)#]+)(#[^)]*)?\)")


def on_files(files: Files, config: Any) -> Files:
    """Make the README the home page."""
    files.append(File.generated(config, "index.md", abs_src_path=str(_ROOT / "README.md")))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Turn a link to a file outside the manual into its path. A dead link is left for the build to refuse."""
    folder, docs = Path(page.file.abs_src_path).parent, _ROOT / "docs"

    def relink(link: re.Match[str]) -> str:
        target = (folder / link[2]).resolve()
        if target.is_relative_to(docs):
            return f"[{link[1]}]({target.relative_to(docs).as_posix()}{link[3] or ''})"
        if not target.exists():
            return link[0]
        path = target.relative_to(_ROOT).as_posix()
        return f"`{path}`" if link[1].strip("`/") in path else f"{link[1]} (`{path}`)"

    return _LINK.sub(relink, markdown)
