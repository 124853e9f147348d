"""The map to explore, in a real headless browser that can reach nothing but the page's file."""

import itertools
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import lfcore
from pipeline.report import write_report
from tests.pipeline.report.sweeps import skip_figures, solved, write_folder

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(
    not BROWSER, reason="the page's test needs chromium on the PATH: apt-get install chromium"
)
# Playwright drives the browser through a pipe, so nothing listens on a port.
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]

NAMES = ["</script><script>alert(1)</script>", "<b>Bold</b> @demand", "<!--<script> $$x^$$", "Getafe", "Leganés"]
POINTS = np.array([[-8.5, 42.9], [2.2, 41.4], [-6.0, 37.4], [-3.73, 40.31], [-3.76, 40.33]])
TOWNS = lfcore.Market(
    np.linalg.norm(POINTS[:, None] - POINTS, axis=2),
    demand=[50, 40, 30, 20, 10],
    client_names=NAMES,
    site_names=NAMES,
    client_xy=POINTS,
    site_xy=POINTS,
    geographic=True,
    name="<i>towns</i>",
)
MATRIX = lfcore.Market(TOWNS.distance, name="matrix")
CENTROIDS = {(p, r): solved(TOWNS, p, r) for p in (1, 2) for r in (1, 3)}
NAIVE = solved(TOWNS, 2, 3, leader_sites=[3, 4])
CITY = lfcore.generate("clustered", 400, 120, cost="equal").replace(
    open_by=[None] * 20 + ["leader", "follower"] * 50, name="city"
)
IN_CITY = solved(CITY, 60, 40)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    rows = [*CENTROIDS.values(), NAIVE, solved(MATRIX, 1, 1), IN_CITY]
    output = write_folder(tmp_path_factory.mktemp("sweep"), rows, markets=[TOWNS, MATRIX, CITY])
    with pytest.MonkeyPatch.context() as patch:
        skip_figures(patch)
        write_report(output)
    return output / "report"


@pytest.fixture(scope="module")
def tab(report, tmp_path_factory):
    """The page, opened far from its other files, and all that it has done wrong so far."""
    alone = tmp_path_factory.mktemp("alone") / "index.html"
    shutil.copy(report / "index.html", alone)
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE)
        page = browser.new_page(offline=True)
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda sent: sent.url == alone.as_uri() or sent.url.startswith("data:") or faults.append(sent.url),
        )
        page.goto(alone.as_uri())
        page.wait_for_selector("#explorer-table td")
        yield page, faults
        browser.close()


@pytest.fixture
def page(tab):
    """Every test also claims that there is no error in the console and no request for anything else."""
    page, faults = tab
    page.set_viewport_size({"width": 1100, "height": 900})
    choose(page, market="<i>towns</i>, 5×5", leader="Centroid", p="2", r="3")
    page.click("#explorer-all")
    yield page
    settle(page)
    found, faults[:] = list(faults), []
    assert not found


def choose(page, **labels):
    for control, label in labels.items():
        page.select_option(f"#explorer-{control}", label=label)


def settle(page):
    page.evaluate("async () => { for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame) }")


def layer(page, name):
    settle(page)
    return page.evaluate("name => Bokeh.documents[0].get_model_by_name(name).data", name)


def bounds(page):
    return page.evaluate("Bokeh.documents[0].roots().flatMap(p => [p.x_range, p.y_range]).map(r => [r.start, r.end])")


def on_screen(page, point):
    (west, east), (south, north) = bounds(page)
    box = page.locator("#explorer-map").bounding_box()
    across, down = (point[0] - west) / (east - west), (north - point[1]) / (north - south)
    return np.array([box["x"] + across * box["width"], box["y"] + down * box["height"]])


def assert_shown(page, row):
    shops = sorted((NAMES[int(site)], firm) for firm in ("leader", "follower") for site in row[f"{firm}_sites"])
    drawn = layer(page, "shops")
    assert sorted(zip(drawn["name"], drawn["firm"], strict=True)) == shops
    listed = [line.locator("td").all_text_contents() for line in page.locator("#explorer-table tbody tr").all()]
    assert sorted((name, firm.split()[-1]) for name, firm, *_ in listed) == shops
    assert sum(float(cells[2]) for cells in listed if "leader" in cells[1]) == row["leader_demand"]
    expect(page.locator("#explorer-totals")).to_contain_text(f"Leader {row['leader_share']:.1%}")


def test_changing_the_budgets_changes_the_sites_on_the_map_and_in_the_table(page):
    assert len({str([row["leader_sites"], row["follower_sites"]]) for row in CENTROIDS.values()}) == 4
    for (p, r), row in CENTROIDS.items():
        choose(page, p=str(p), r=str(r))
        assert_shown(page, row)


def test_choosing_the_naive_leader_moves_to_budgets_at_which_it_was_solved(page, report):
    choose(page, p="1", r="1", leader="Naive: random")
    assert_shown(page, NAIVE)
    assert [page.input_value(f"#explorer-{budget}") for budget in "pr"] == ["2", "3"]
    links = [link.get_attribute("href") for link in page.locator("#explorer-links a").all()]
    assert links == [f"solutions/map_1_P2_R3_random{end}" for end in ("_sites.csv", "_clients.csv", ".geojson")]
    assert all((report / link).is_file() for link in links)


def test_a_name_stays_text_in_a_tooltip(page):
    for name, point, demand in zip(NAMES[:3], POINTS, TOWNS.demand, strict=False):
        page.mouse.move(*on_screen(page, point))
        tooltip = page.locator(".bk-tooltip-content", has_text="Client:").filter(has_text=name)
        expect(tooltip.first).to_contain_text(f"Demand: {demand:.0f}")
        assert page.locator(".bk-tooltip-content :is(b, script)").count() == 0


def test_dragging_pans_and_the_wheel_zooms_and_the_view_outlasts_a_change_of_budget(page):
    start = on_screen(page, POINTS[3])
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*start + 60, steps=3)
    page.mouse.up()
    assert on_screen(page, POINTS[3]) == pytest.approx(start + 60, abs=2)
    wide = np.diff(bounds(page)).ravel()
    page.mouse.wheel(0, -200)
    page.wait_for_function(
        "wide => { const x = Bokeh.documents[0].roots()[0].x_range; return x.end - x.start < wide }", arg=wide[0]
    )
    zoomed = bounds(page)
    across, up = np.diff(zoomed).ravel() / wide
    assert across == pytest.approx(up)
    choose(page, p="1")
    assert bounds(page) == zoomed


def test_choosing_a_site_in_the_table_zooms_to_it(page):
    choose(page, leader="Naive: random")
    page.get_by_role("button", name="Leganés").click()
    (west, east), (south, north) = bounds(page)
    assert [west < x < east and south < y < north for x, y in POINTS] == [False, False, False, True, True]


def test_on_a_phone_the_page_fits_and_names_do_not_overlap(page):
    page.set_viewport_size({"width": 360, "height": 700})
    choose(page, leader="Naive: random")
    names = layer(page, "names")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert {"Getafe", "Leganés"} <= set(names["text"])
    measure = """texts => { const pen = document.createElement("canvas").getContext("2d");
        pen.font = "bold 12px sans-serif"; return texts.map(text => pen.measureText(text).width) }"""
    centres = [
        on_screen(page, xy) + shift
        for *xy, shift in zip(names["x"], names["y"], np.column_stack([names["dx"], names["dy"]]), strict=True)
    ]
    for (one, width), (other, other_width) in itertools.combinations(
        zip(centres, page.evaluate(measure, names["text"]), strict=True), 2
    ):
        assert (abs(one - other) >= [(width + other_width) / 2, 16]).any()


def test_land_lies_under_the_map_with_its_credit(page):
    assert layer(page, "land")["xs"]
    expect(page.locator("#explorer-remark")).to_contain_text("Natural Earth")


def test_a_market_without_coordinates_has_its_table_and_says_why_it_has_no_map(page):
    choose(page, market="matrix, 5×5")
    expect(page.locator("#explorer-map")).to_be_hidden()
    expect(page.locator("#explorer-table tbody tr")).to_have_count(2)
    expect(page.locator("#explorer-remark")).to_contain_text("lack coordinates")
    expect(page.locator("#explorer-links a")).to_have_count(2)


def test_the_chosen_budgets_survive_a_reload(page):
    choose(page, p="1", r="1")
    page.reload()
    page.wait_for_selector("#explorer-table td")
    assert_shown(page, CENTROIDS[1, 1])


@pytest.mark.parametrize("width", [360, 1100])
def test_among_many_outlets_every_new_site_is_named_and_no_name_stands_at_another(page, width):
    page.set_viewport_size({"width": width, "height": 900})
    choose(page, market="city, 400×120")
    new = [site for site in {*IN_CITY["leader_sites"], *IN_CITY["follower_sites"]} if not CITY.open_by[int(site)]]
    names = layer(page, "names")
    assert sorted(names["text"]) == sorted(new)
    marks = {site: on_screen(page, CITY.site_xy[int(site)]) for site in new}
    for site, *shift in zip(names["text"], names["dx"], names["dy"], strict=True):
        assert all(np.linalg.norm(marks[site] + shift - marks[other]) > 20 for other in new if other != site)
