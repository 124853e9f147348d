"""The land under a map."""

import numpy as np
import pytest
from matplotlib.path import Path

from lfcore.views import natural_earth


@pytest.mark.parametrize(
    ("point", "dry"),
    [
        pytest.param((-3.7, 40.4), True, id="Madrid"),
        pytest.param((-4.0, 45.0), False, id="Bay of Biscay"),
        pytest.param((51.0, 42.0), False, id="Caspian Sea"),
        pytest.param((-175.0, 66.5), True, id="Chukotka"),
        pytest.param((185.0, 66.5), True, id="Chukotka from the west"),
        pytest.param((0.0, 66.5), False, id="Norwegian Sea"),
        pytest.param((178.0, -17.8), True, id="Fiji"),
        pytest.param((100.0, -75.0), True, id="Antarctica"),
    ],
)
def test_land_is_where_an_atlas_has_it(point, dry):
    layers = natural_earth.outlines(np.array([point]))
    land, sea = (any(Path(ring).contains_point(point) for ring in layers[name]) for name in ("land", "inland_seas"))
    assert (land and not sea) == dry


def test_the_border_of_portugal_passes_badajoz():
    badajoz = np.array([[-6.97, 38.88]])
    assert np.hypot(*(np.vstack(natural_earth.outlines(badajoz)["borders"]) - badajoz).T).min() < 0.1


def test_the_outlines_add_less_than_two_megabytes():
    assert natural_earth.FILE.stat().st_size < 2e6
