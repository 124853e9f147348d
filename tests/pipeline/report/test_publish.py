"""The files of a report, from folders of real solves and of planted rows."""

import csv
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import lfcore
from lfcore import InputWarning
from pipeline.report import load_results, summarize, write_report
from tests.pipeline.report.sweeps import reply, row, solved, write_folder

NAMES = ["<script>alert(1)</script>", "=HYPERLINK(1)", r"$\broken{$ 5% & _#~^", "[Cádiz]--東京"]


def street(name, names):
    """Towns at 0, 1, 3, 7… on a line."""
    x = 2.0 ** np.arange(len(names)) - 1
    points = np.column_stack([x, x % 2])
    return lfcore.Market(
        abs(x[:, None] - x), client_xy=points, site_xy=points, client_names=names, site_names=names, name=name
    )


class Page(HTMLParser):
    def __init__(self, output):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed((output / "report" / "index.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data if self.cdata_elem is None else ""

    def values(self, tag, attribute):
        return [attributes[attribute] for name, attributes in self.tags if name == tag and attribute in attributes]


def run(output):
    command = [sys.executable, "-m", "pipeline.report", str(output)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """A report on one market with hostile names, at two sizes, by two methods, under a rule that splits clients."""
    market, rule = street("<b>$x^$</b>", NAMES), lfcore.Proportional(beta=1)
    rows = [solved(market, p, r, rule=rule) for p in (1, 4) for r in (1, 2)]
    rows += [solved(market, 1, r, leader_sites=[3], rule=rule) for r in (1, 2)]
    rows += [own | {"method": "search", "task_id": own["task_id"] + "b", "wall_seconds": 0.5} for own in rows[:4]]
    rows += [rows[0] | {"task_id": "small", "instance_id": "small", "instance": "small", "n_sites": 3}]
    output = write_folder(tmp_path_factory.mktemp("sweep"), rows, markets=[market])
    assert write_report(output) == 0
    return output


def test_every_kind_of_figure_is_written_as_png_and_pdf(sweep):
    figures = sweep / "report" / "figures"
    kinds = ["share_heatmap", "share_by_budget", "foresight", "sites", "map", "time_by_size", "cactus"]
    assert {re.sub(r"_\d$", "", path.stem) for path in figures.iterdir()} == {*kinds, "performance_profile"}
    for path in figures.glob("*.png"):
        assert path.read_bytes().startswith(b"\x89PNG")
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


def test_the_page_needs_no_other_file_and_its_links_lead_somewhere(sweep):
    page = Page(sweep)
    images = page.values("img", "src")
    assert len(images) == len(list(sweep.glob("report/figures/*.png")))
    assert all(source.startswith("data:image/png") for source in images)
    assert not {"link", "iframe"} & {tag for tag, _ in page.tags}
    assert not page.values("script", "src")
    for link in page.values("a", "href"):
        assert link[1:] in page.values("section", "id") or (sweep / "report" / link).is_file()


def test_findings_come_first_and_provenance_last(sweep):
    sections = Page(sweep).values("section", "id")
    assert (sections[0], sections[-1]) == ("findings", "provenance")


def test_the_tables_on_disk_are_those_of_summarize(sweep):
    results = load_results(sweep)
    for name, table in (
        ("centroid_values", summarize(results[results["problem"] == "leader"])),
        ("run_times", summarize(results, table="run_times")),
        ("foresight", summarize(results, table="foresight")),
    ):
        numbers = table.select_dtypes("number")
        for stored in (
            pd.read_parquet(sweep / f"report/tables/{name}.parquet"),
            pd.read_csv(sweep / f"report/tables/{name}.csv"),
        ):
            assert list(stored.columns) == list(table.columns)
            assert list(stored["instance"]) == list(table["instance"])
            np.testing.assert_allclose(stored[numbers.columns], numbers)


def test_names_stay_text_in_html_spreadsheets_and_latex(sweep):
    assert all(name in Page(sweep).text for name in [*NAMES, "<b>$x^$</b>"])
    tables = sweep / "report" / "tables"
    assert set(pd.read_parquet(tables / "clients.parquet")["client_name"]) == set(NAMES)
    for table, column in (("clients", "client_name"), ("sites", "site_name")):
        with (tables / f"{table}.csv").open(encoding="utf-8-sig") as file:
            assert {line[column] for line in csv.DictReader(file)} >= {NAMES[0], "'=HYPERLINK(1)", *NAMES[2:]}
    latex = (tables / "clients.tex").read_text(encoding="utf-8")
    assert r"\$\textbackslash{}broken\{\$ 5\% \& \_\#\textasciitilde{}\textasciicircum{} &" in latex
    assert "\n{[}Cádiz{]}-{}-東京 &" in latex


def test_split_clients_are_counted_and_listed_with_their_parts(sweep):
    assert "4 of 4 clients, with 100.0% of the demand, are split" in Page(sweep).text
    clients = pd.read_parquet(sweep / "report/tables/clients.parquet")
    drawn = load_results(sweep).set_index("task_id").loc[clients["task_id"][0]]
    assert clients["demand"] @ clients["follower_part"] == pytest.approx(drawn["follower_demand"])


def test_a_violation_is_shown_first_and_is_exit_status_1(tmp_path):
    wrong = reply(20)
    ended = run(write_folder(tmp_path, [row(30), wrong]))
    assert ended.returncode == 1
    assert "No naive leader beats the centroid" in ended.stderr
    page = Page(tmp_path)
    assert page.values("section", "id")[0] == "violations"
    assert wrong["task_id"] in page.text


def test_a_folder_that_is_no_sweep_is_exit_status_2(tmp_path):
    ended = run(tmp_path)
    assert ended.returncode == 2
    assert "not a sweep's folder" in ended.stderr
    assert "Traceback" not in ended.stderr
    assert not list(tmp_path.iterdir())


def test_a_sweep_with_no_row_yet_has_a_page_that_says_so(tmp_path):
    assert write_report(write_folder(tmp_path, [], pending=3)) == 0
    assert "3 of 3 planned tasks have no row yet" in Page(tmp_path).text


def test_unproven_and_failed_rows_are_drawn_and_listed_as_bounds(tmp_path):
    rows = [row(30, 1, bounds=(20.04, 30.04)), reply(50, 1)]
    assert write_report(write_folder(tmp_path, rows, failures=[row(0, 2, cause="crash")])) == 0
    text = Page(tmp_path).text
    assert all(said in text for said in ("[69.9, 80.0]", "[0.0, 100.0]", "0 of 2 leader problems", "1 task failed"))
    assert "70.0" not in (tmp_path / "report/tables/centroid_values.tex").read_text()


@pytest.mark.usefixtures("no_figures")
def test_earlier_rows_have_their_own_table_and_are_still_audited(tmp_path):
    assert write_report(write_folder(tmp_path, [row(30, 1)], earlier=[row(40, 2)])) == 1
    tables = tmp_path / "report" / "tables"
    assert list(pd.read_parquet(tables / "centroid_values.parquet")["leader_budget"]) == [1]
    assert list(pd.read_parquet(tables / "earlier_values.parquet")["leader_budget"]) == [2]
    assert "1 row from an earlier config" in Page(tmp_path).text


@pytest.mark.usefixtures("no_figures")
def test_a_new_report_removes_its_old_files_and_keeps_the_users(sweep, tmp_path):
    shutil.copytree(sweep / "report", tmp_path / "report")
    (tmp_path / "report/figures/mine.png").touch()
    write_report(write_folder(tmp_path, [row(30)]))
    assert [path.name for path in (tmp_path / "report/figures").iterdir()] == ["mine.png"]


@pytest.mark.usefixtures("no_figures")
def test_a_damaged_file_is_named_and_a_draft_is_ignored(tmp_path):
    write_folder(tmp_path, [row(30)])
    (tmp_path / "results/part-1.parquet").write_bytes(b"PAR1 torn")
    (tmp_path / "results/.part-2.parquet").write_bytes(b"PAR1 being written")
    assert write_report(tmp_path) == 0
    assert "1 damaged file could not be read. results/part-1.parquet." in Page(tmp_path).text
    with pytest.warns(InputWarning, match="part-1.parquet is damaged"):
        assert len(load_results(tmp_path)) == 1


@pytest.mark.usefixtures("no_figures")
def test_a_row_edited_with_pandas_is_audited(tmp_path):
    part = write_folder(tmp_path, [row(30, 1), row(20, 2)]) / "results/part-0.parquet"
    pd.read_parquet(part).assign(leader_budget=[2, 1]).to_parquet(part)
    assert write_report(tmp_path) == 1


@pytest.mark.usefixtures("no_figures")
def test_reports_at_the_same_time_leave_one_whole_page(tmp_path):
    write_folder(tmp_path, [row(30)])
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(write_report, [tmp_path] * 3)) == [0, 0, 0]
    assert Page(tmp_path).values("section", "id").count("provenance") == 1


@pytest.mark.usefixtures("no_figures")
def test_a_long_table_is_cut_on_the_page_only_and_the_page_says_so(tmp_path):
    write_report(write_folder(tmp_path, [row(30, p) for p in range(1200)]))
    assert "“Centroid values”: this page has the first 1,000 of 1,200" in Page(tmp_path).text
    assert len(pd.read_csv(tmp_path / "report/tables/centroid_values.csv")) == 1200


@pytest.mark.usefixtures("no_figures")
def test_an_existing_outlet_is_not_a_chosen_site(tmp_path):
    market = street("street", ["a", "b", "c", "d"]).replace(open_by=["leader", None, None, None])
    write_report(write_folder(tmp_path, [solved(market, 3, 1)], markets=[market]))
    assert list(pd.read_parquet(tmp_path / "report/tables/sites.parquet")["site_name"]) == ["b", "c", "d"]
