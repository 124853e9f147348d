"""New sites stand out among existing outlets, and the views carry brands and the unit."""

import json

import numpy as np
import pytest

from lfcore import Market, solve_follower


def answer(outlets, names=None):
    """The leader has these outlets on a line, and opens the last site."""
    size = outlets + 1
    points = np.column_stack([np.arange(size) / 100, np.arange(size) % 3 / 20])
    market = Market(
        abs(np.subtract.outer(range(size), range(size))),
        open_by=["leader"] * outlets + [None],
        site_names=[*(names or (f"Shop {at}" for at in range(outlets))), "Plot"],
        site_brands=["Acme"] * outlets + [""],
        client_xy=points,
        site_xy=points,
        geographic=True,
        distance_unit="min",
    )
    return solve_follower(market, [outlets], 0, "enumerate")


@pytest.mark.parametrize("names", [None, ["Acme"] * 6])
def test_the_new_site_is_printed_first(names):
    solution = answer(6, names)
    assert "sites: Plot (new); 6 existing (6 × Acme)\n" in str(solution)
    assert solution._repr_html_().index("Plot") < solution._repr_html_().index("Acme")


def test_tables_and_geojson_carry_the_brand_and_the_unit(tmp_path):
    solution = answer(2)
    assert solution.site_table()["brand"].tolist() == ["", "Acme", "Acme"]
    assert "Mean distance (min)" in solution._repr_html_()
    solution.to_geojson(path := tmp_path / "answer.geojson")
    assert {feature["properties"]["distance_unit"] for feature in json.loads(path.read_text())["features"]} == {"min"}


def test_the_map_marks_and_names_the_new_site_among_many_outlets():
    figure = answer(45).plot()
    marks = {layer.get_label(): len(layer.get_offsets()) for layer in figure.axes[0].collections}
    assert (marks["Leader's new site"], marks["Leader's outlet"]) == (1, 45)
    assert [text.get_text() for text in figure.axes[0].texts] == ["Plot"]
    assert "distances are in min" in figure.legends[0].get_title().get_text()
