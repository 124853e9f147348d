"""Write a report's files: the figures, the tables, and last the page that holds them."""

import base64
import io
import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import BinaryIO, NamedTuple

import jinja2
import matplotlib.style

from lfcore import InputError
from lfcore.model.wording import count
from pipeline.report.analysis import Analysis
from pipeline.report.examples import Example, choose_examples
from pipeline.report.explorer.decision import decisions
from pipeline.report.explorer.page import make_explorer
from pipeline.report.explorer.selection import choose_galleries
from pipeline.report.figures.budgets import foresight_figure, share_figures, site_figure
from pipeline.report.figures.canvas import STYLE, Picture
from pipeline.report.figures.maps import map_figures
from pipeline.report.figures.methods import bound_figure, quality_figures, time_figures
from pipeline.report.findings import cautions, featured_sites, findings
from pipeline.report.labels import number, percent
from pipeline.report.tables import export
from pipeline.report.tables.definitions import make_tables
from pipeline.report.tables.layout import Table
from pipeline.store.folder import open_folder, read_runs
from pipeline.store.lock import report_locked

_MOST_PAGE_ROWS, _MOST_RUNS = 1000, 20  # The page must stay quick to open; the folder has the rest.
_FOLDERS = ("figures", "tables", "solutions")
_DOTS_PER_INCH = 200  # Sharp on a dense screen. For print there is the PDF.


class _Image(NamedTuple):
    name: str
    caption: str
    inches: float
    png: str


class _Files:
    """The files of one report. Each appears whole, and an earlier report's that are not written again are removed."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._written: list[str] = []

    @contextmanager
    def create(self, name: str) -> Iterator[BinaryIO]:
        path = self._directory / name
        path.parent.mkdir(exist_ok=True)
        draft = path.with_name(".draft")
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        self._written.append(name)

    def save(self, name: str, content: bytes) -> None:
        with self.create(name) as file:
            file.write(content)

    def remove_stale(self) -> None:
        # Only names that a report has listed are removed, so a user's own files in the folder are safe.
        listing = self._directory / ".files"
        earlier = set(listing.read_text(errors="replace").split()) if listing.exists() else set()
        for path in [path for folder in _FOLDERS for path in self._directory.glob(f"{folder}/*")]:
            name = path.relative_to(self._directory).as_posix()
            if name in earlier and name not in self._written:
                path.unlink()
        listing.write_text("\n".join(self._written))


def publish(output: str | PathLike[str]) -> int:
    folder = open_folder(output)
    try:
        # Reading under the lock too keeps a report of half a sweep from replacing that of the whole.
        with report_locked(folder):
            analysis = Analysis(folder.path)
            for check in analysis.audit.checks.query("violations > 0").itertuples():
                print(f'Audit: {count(check.violations, "violation")} of "{check.claim}".', file=sys.stderr)
            _write(analysis, folder.path, _Files(folder.report))
    except OSError as error:
        raise InputError(
            f"Cannot write the report in {folder.report}: {error.strerror or error}. Free some space, or copy the "
            "sweep's folder to where you can write."
        ) from None
    for caution in cautions(analysis):
        print(f"Note: {caution.lead} {caution.text}", file=sys.stderr)
    violated = len(analysis.audit.violations) > 0
    print(f"Report: {folder.report / 'index.html'} (audit {'FAILED' if violated else 'passed'})")
    return int(violated)


def _write(analysis: Analysis, output: Path, files: _Files) -> None:
    examples = choose_examples(analysis)
    tables = make_tables(analysis, examples)
    for table in tables.values():
        _write_table(table, files, analysis.left_out)
    images = _write_figures(analysis, examples, output, files)
    galleries, not_explored = choose_galleries(analysis, examples)
    explorer = make_explorer(galleries, files.save)

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pipeline.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["indented"] = lambda value: json.dumps(value, indent=2, ensure_ascii=False)
    environment.filters.update(percent=percent, number=number)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    runs = read_runs(output)
    page = environment.get_template("report.html").render(
        name=output.resolve().name,
        written=datetime.now(UTC),
        rows=len(analysis.rows) - analysis.failed,
        cautions=list(cautions(analysis)),
        findings=findings(analysis, examples),
        checks=list(analysis.audit.checks.itertuples()),
        tables=tables,
        images=images,
        explorer=explorer,
        decisions=decisions(galleries, output),
        most_rows=_MOST_PAGE_ROWS,
        not_explored=not_explored,
        left_out=analysis.left_out + not_explored,
        runs=runs[::-1][:_MOST_RUNS],
        older_runs=max(0, len(runs) - _MOST_RUNS),
    )
    files.save("index.html", page.encode(errors="replace"))
    files.remove_stale()


def _write_table(table: Table, files: _Files, left_out: list[str]) -> None:
    for suffix, write in (("parquet", export.write_parquet), ("csv", export.write_csv), ("tex", export.write_latex)):
        with files.create(f"tables/{table.name}.{suffix}") as file:
            write(table, file)
    if (length := len(table.data)) > _MOST_PAGE_ROWS:
        latex = f", and the LaTeX file the first {export.MOST_LATEX_ROWS:,}" * (length > export.MOST_LATEX_ROWS)
        left_out.append(
            f"Rows of “{table.title}”: this page has the first {_MOST_PAGE_ROWS:,} of {length:,}{latex}. The Parquet "
            "and CSV files have them all."
        )


def _write_figures(analysis: Analysis, examples: list[Example], output: Path, files: _Files) -> dict[str, list[_Image]]:
    sites = featured_sites(analysis)
    sections = {
        "values": share_figures(analysis),
        "foresight": foresight_figure(analysis),
        "sites": site_figure(analysis, sites) if len(sites) else iter(()),
        "maps": map_figures(examples),
        "times": chain(quality_figures(analysis), time_figures(analysis), bound_figure(analysis, output)),
    }
    # A user's own matplotlib settings must not change a report, least of all by sending names through TeX.
    with matplotlib.style.context(STYLE, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        return {name: [_write_figure(picture, files) for picture in pictures] for name, pictures in sections.items()}


def _write_figure(picture: Picture, files: _Files) -> _Image:
    # The layout is the slow part, and saving would repeat it for each format.
    if layout := picture.figure.get_layout_engine():
        layout.execute(picture.figure)
        picture.figure.set_layout_engine(None)
    png = io.BytesIO()
    picture.figure.savefig(png, format="png", dpi=_DOTS_PER_INCH)
    files.save(f"figures/{picture.name}.png", png.getvalue())
    with files.create(f"figures/{picture.name}.pdf") as file:
        picture.figure.savefig(file, format="pdf", dpi=_DOTS_PER_INCH, metadata={"CreationDate": None})
    embedded = base64.b64encode(png.getvalue()).decode()
    return _Image(picture.name, picture.caption, picture.figure.get_figwidth(), embedded)
