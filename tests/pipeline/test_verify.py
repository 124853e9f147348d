"""`verify` passes true folders of every format, and names each row that has been edited."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import lfcore
from pipeline.report import write_report
from pipeline.verify import verify
from tests.pipeline.report.sweeps import skip_figures, solved, write_folder

RELEASES = Path(__file__).parents[1] / "release"
# Against a leader at 1, the follower's best site is 2, which takes 70. Site 0 takes 10.
TOWNS = lfcore.Market([[abs(a - b) for a in (0, 4, 9, 15)] for b in (0, 4, 9, 15)], [10, 20, 30, 40], name="towns")
WEAK_REPLY = {"follower_sites": ["0"], "leader_demand": 90, "leader_share": 0.9}
WEAK_REPLY |= dict.fromkeys(("follower_demand", "value", "lower_bound", "upper_bound"), 10)


@pytest.mark.parametrize(("release", "rows"), [("8ede058", 18), ("3393a77", 21)])
def test_a_released_folder_passes(release, rows, capsys):
    assert verify(RELEASES / release / "output") == 0
    text = capsys.readouterr().out
    assert f"{rows} of {rows} rows pass" in text
    assert "proven again by HiGHS" in text
    assert "Not checked: that no better leader exists" in text


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        ({"value": 69}, "its value is 69, and its sites give 70"),
        ({"value": None}, "its value is nan"),
        ({"leader_sites": ["3"]}, "its leader_demand"),
        ({"follower_spent": 0.5}, "its follower_spent"),
        ({"upper_bound": 71}, "its upper_bound"),
        ({"follower_sites": ["2", "3"]}, "cannot afford"),
        ({"follower_sites": ["2", "2"]}, "each once"),
        ({"leader_sites": ["9"]}, "its market lacks"),
        ({"instance_id": "lost"}, "holds no market"),
        (WEAK_REPLY, "the best reply gives 70"),
        (WEAK_REPLY | {"problem": "leader", "status": "feasible", "lower_bound": 0}, "the best reply gives 70"),
    ],
)
def test_an_edited_row_is_named_and_no_other(tmp_path, capsys, edit, reason):
    true, edited = solved(TOWNS, 1, 1, leader_sites=[1]), solved(TOWNS, 1, 1, leader_sites=[1]) | edit
    assert verify(write_folder(tmp_path, [true, edited], markets=[TOWNS])) == 1
    (line,) = (line for line in capsys.readouterr().out.splitlines() if "FAILED" in line)
    assert f"task {edited['task_id']} " in line
    assert reason in line


def test_a_damaged_file_fails_the_command(sweep):
    shutil.copytree(RELEASES / "8ede058" / "output", sweep.output)
    for path in (sweep.output / "results").iterdir():
        path.write_bytes(b"")
    assert sweep.finish(sweep.spawn("pipeline.verify", "out")) == 1
    assert "is damaged, so its rows were not checked" in sweep.text


def test_the_audit_finds_a_row_that_agrees_with_itself_but_not_with_its_sites(tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    edited = solved(TOWNS, 1, 1, leader_sites=[1], **WEAK_REPLY | {"follower_sites": ["2"]})
    assert write_report(write_folder(tmp_path, [edited], markets=[TOWNS])) == 1
    found = pd.read_csv(tmp_path / "report" / "tables" / "violations.csv")
    assert found[["check", "task_id"]].to_numpy().tolist() == [["recomputed", edited["task_id"]]]
