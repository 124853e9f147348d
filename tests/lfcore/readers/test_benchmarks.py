"""The literature's formats."""

import numpy as np
import pytest

from lfcore import InputError, read_benchmark
from lfcore.readers import find_benchmarks

GUO = "2,1, # demand points, # candidate sites\n0,0,7\n1,1,3\n3,4\n"
ORLIB = " 3 3 1\n 1 2 5\n 2 3 1\n 2 1 9\n"
TSPLIB = "NAME: t\nDIMENSION : 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 1.5 2\nEOF\n"
DASKIN = " 1 74 40 700 280 1896 < New York NY >\n 2 74 41 300 120 2445 < Upstate NY >\n"


@pytest.mark.parametrize(
    ("text", "distance", "demand", "cost"),
    [
        ("FILE: s.txt\n2 3 0\n1 3000 1 2 3\n2 3000 4 5 6\n", [[1, 4], [2, 5], [3, 6]], [1, 1, 1], [1, 1]),
        ("t\n2 points: facilities and clients\n\nx y r\n0 0 0 5\n1 3 4 2\n", [[0, 5], [5, 0]], [5, 2], [1, 1]),
        (GUO, [[5], [13**0.5]], [7, 3], [1]),
        (GUO.replace(",", ";").replace(";7", ";7,5") + ";;\n", [[5], [13**0.5]], [7.5, 3], [1]),
        (GUO.replace(",", "\t"), [[5], [13**0.5]], [7, 3], [1]),
        ('"1","1"," # demand points"\r\n"0","0"\r\n"3","4"\r\n', [[5]], [1], [1]),
        (ORLIB, [[0, 9, 10], [9, 0, 1], [10, 1, 0]], [1, 1, 1], [1, 1, 1]),
        (TSPLIB, [[0, 3], [3, 0]], [1, 1], [1, 1]),
        (DASKIN, [[0, 111.19508], [111.19508, 0]], [700, 300], [1896, 2445]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_format_is_told_by_its_content(save, text, distance, demand, cost, encoding):
    market = read_benchmark(save(text.encode(encoding), "instance"))
    assert market.distance == pytest.approx(np.array(distance))
    assert (market.demand.tolist(), market.follower_cost.tolist()) == (demand, cost)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("FILE: s\n900000000 900000000 0\n", "size limit"),
        (GUO.replace("2,1,", "9999999999,1,"), "size limit"),
        ("1000000000 1 1\n1 2 3\n", "size limit"),
        (TSPLIB.replace(": 2", ": 99999999999"), "size limit"),
        ("3 99999999999999 1\n1 2 3\n", "but 1 follow"),
        (GUO[:-4], "promises 3 clients and sites, but 2 follow"),
        (GUO.replace(",3\n", ",-3\n"), "line 3: the demand is '-3'"),
        (GUO.replace("1,1,3", "1,1"), "line 3: '1,1' has 2 values"),
        (ORLIB.replace("2 3 1", "2 4 1"), "line 3: there is no node 4"),
        (TSPLIB.replace("EUC_2D", "EXPLICIT"), "'EXPLICIT'"),
        (DASKIN.replace(" 41 ", " 141 "), "line 2: the latitude is '141'"),
        ("id,x,y\na,1,2\n", "instance=files"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(save, text, words):
    with pytest.raises(InputError) as caught:
        read_benchmark(save(text))
    assert words in str(caught.value)


def test_a_glob_or_folder_gives_only_instances_in_natural_order(save, tmp_path):
    for name, content in {"p10": ORLIB, "p2": ORLIB, "LICENSE": "MIT", "empty": "", "a.zip": b"PK\x03\x04"}.items():
        save(content, name)
    assert find_benchmarks(tmp_path / "*") == find_benchmarks(tmp_path) == [tmp_path / "p2", tmp_path / "p10"]
    with pytest.raises(InputError, match="no file matches"):
        find_benchmarks(tmp_path / "*.tsp")
    with pytest.raises(InputError, match="none of the benchmark formats"):
        find_benchmarks(tmp_path / "L*")


@pytest.mark.parametrize(
    ("folder", "count"), [("sobolev", 10), ("guo", 10), ("qi", 3), ("orlib", 7), ("daskin", 2), ("tsplib", 2)]
)
def test_every_public_instance_is_read(benchmarks, folder, count):
    markets = [read_benchmark(path) for path in find_benchmarks(benchmarks / folder)]
    assert len(markets) == count
    assert all(np.isfinite(market.distance).all() for market in markets)


def test_daskins_cities_keep_their_costs_and_lie_in_the_west(benchmarks):
    market = read_benchmark(benchmarks / "daskin" / "city1990.grt")
    assert (market.n_sites, market.site_names[0], market.leader_cost[0]) == (88, "New York NY", 189_600)
    assert market.site_xy[0].tolist() == [-73.945478, 40.670543]


def test_repeated_edges_are_read_so_that_beasleys_optimum_holds(benchmarks):
    distance = read_benchmark(benchmarks / "orlib" / "pmed1.txt").distance
    sites, best = list(range(5)), np.inf
    while (total := distance[:, sites].min(axis=1).sum()) < best:
        best = total
        swaps = [[*sites[:out], new, *sites[out + 1 :]] for out in range(5) for new in range(100)]
        sites = min(swaps, key=lambda swap: distance[:, swap].min(axis=1).sum())
    assert best == 5819
