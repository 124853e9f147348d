"""`threads`, `checkpoint`, `start` and `progress`, as a user calls them."""

import gzip
from dataclasses import replace

import pytest

import lfcore
from lfcore import InputError, solve_leader
from lfcore.sharing import long_solve
from lfcore.sharing.unfinished import Unfinished

ROAD = lfcore.Market([[abs(a - b) for b in (0, 2, 5, 9)] for a in (0, 2, 5, 9)], demand=[30, 10, 20, 40])
TOWNS = lfcore.generate("uniform", 70, seed=3).replace(leader_cost=1, follower_cost=1)


@pytest.fixture(scope="module")
def plain():
    return solve_leader(TOWNS, 7, 7)


def stored(path):
    return Unfinished.from_bytes(path.read_bytes(), path)


def test_threads_prove_the_same_value(plain, monkeypatch):
    monkeypatch.setattr(long_solve, "_PAUSE", 0.005)
    shared = solve_leader(TOWNS, 7, 7, threads=3)
    assert (shared.status, shared.value) == ("optimal", plain.value)


def test_a_checkpoint_changes_none_of_the_work(plain, tmp_path):
    assert solve_leader(TOWNS, 7, 7, checkpoint=tmp_path / "solve").counters == plain.counters


def test_the_same_call_goes_on_until_it_is_proven(plain, tmp_path):
    limit, pieces = plain.history[-1].seconds / 5, []
    while not pieces or pieces[-1].status != "optimal":
        assert len(pieces) < 200
        pieces.append(solve_leader(TOWNS, 7, 7, time_limit=limit, checkpoint=tmp_path / "solve"))
        assert pieces[-1].lower_bound <= plain.value <= pieces[-1].upper_bound
    assert pieces[-1].value == plain.value
    assert pieces[-1].history[0] == pieces[0].history[0]
    assert solve_leader(TOWNS, 7, 7, checkpoint=tmp_path / "solve").counters["nodes"] == pieces[-1].counters["nodes"]


def test_ctrl_c_saves_the_open_files(tmp_path):
    def interrupt(progress):
        reports.add(progress.seconds)
        if len(reports) == 3:
            raise KeyboardInterrupt

    reports = set()
    with pytest.raises(KeyboardInterrupt):
        solve_leader(TOWNS, 14, 14, checkpoint=tmp_path / "solve", progress=interrupt, threads=2)
    assert stored(tmp_path / "solve").seconds >= max(reports)
    assert stored(tmp_path / "solve").fronts["GainProof"].subtrees


def test_subtrees_whose_positions_mean_other_sites_are_not_trusted(tmp_path):
    path = tmp_path / "solve"
    solve_leader(ROAD, 1, 1, "search", checkpoint=path)
    worse = solve_leader(ROAD, 1, 1, "search", time_limit=0, start=[3], checkpoint=tmp_path / "worse")
    assert worse.leader_sites == (3,)
    closed = {name: front._replace(subtrees=()) for name, front in stored(path).fronts.items()}
    path.write_bytes(replace(stored(tmp_path / "worse"), fronts=closed, layout="other").to_bytes())
    assert solve_leader(ROAD, 1, 1, "search", checkpoint=path).value == 40


@pytest.mark.parametrize(
    "change",
    [
        {"leader_budget": 2},
        {"market": ROAD.replace(demand=[30, 10, 20, 41])},
        {"rule": lfcore.Binary(tie_share=0.5)},
        {"rule": lfcore.Binary(exclusive=True)},
        {"objective": "guarantee"},
    ],
)
def test_the_checkpoint_of_another_game_is_refused_and_kept(change, tmp_path):
    call = {"market": ROAD, "leader_budget": 1, "follower_budget": 1, "checkpoint": tmp_path / "solve"}
    solve_leader(**call)
    before = call["checkpoint"].read_bytes()
    with pytest.raises(InputError, match="solve is the checkpoint of another game"):
        solve_leader(**call | change)
    assert call["checkpoint"].read_bytes() == before


def test_a_damaged_checkpoint_is_named(tmp_path):
    path = tmp_path / "solve"
    solve_leader(ROAD, 1, 1, checkpoint=path)
    whole = path.read_bytes()
    flipped = [whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :] for at in range(20, len(whole) - 12, 17)]
    for content in (b"", whole[:-1], b"id,demand", gzip.compress(b"[1]"), *flipped):
        path.write_bytes(content)
        with pytest.raises(InputError, match="solve is damaged"):
            solve_leader(ROAD, 1, 1, checkpoint=path)


def test_the_answer_is_no_worse_than_its_start(plain):
    for method, limit in (("search", None), ("heuristic", 0.6)):
        begun = solve_leader(TOWNS, 7, 7, method, limit, start=plain.leader_sites)
        assert begun.history[0].upper_bound == begun.upper_bound == plain.value


@pytest.mark.parametrize("objective", ["capture", "guarantee", "difference", "own"])
def test_progress_and_history_enclose_the_value(objective):
    market, seen = lfcore.generate("uniform", 16, seed=1).replace(leader_cost=1, follower_cost=1), []
    rule = lfcore.Binary(elasticity=0.02 * (objective != "guarantee"))
    solution = solve_leader(market, 3, 2, "search", rule=rule, objective=objective, progress=seen.append)
    assert len(solution.history) > 1
    assert seen[-1] == solution.history[-1]
    assert seen[-1].gap == 0
    for point in (*seen, *solution.history):
        assert point.lower_bound - 1e-6 <= solution.value <= point.upper_bound + 1e-6


def test_progress_is_printed_for_an_enumerated_game_too(capsys):
    solve_leader(ROAD, 1, 1, progress=True)
    assert capsys.readouterr().err.split()[-3:] == ["40", "40", "0.00%"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threads": 0}, "threads is 0"),
        ({"threads": 2, "method": "milp"}, "need the method"),
        ({"checkpoint": 3}, "checkpoint is 3"),
        ({"checkpoint": "no/such/folder/file"}, "Cannot write"),
        ({"checkpoint": "."}, "Cannot read"),
        ({"start": [0, 1]}, "start costs 2"),
        ({"start": [9]}, "start holds 9"),
        ({"progress": "yes"}, "progress is 'yes'"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        solve_leader(ROAD, 1, 1, **options)
