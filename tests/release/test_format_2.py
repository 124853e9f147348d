"""
A folder and the checkpoints that release 3393a77 wrote stay usable.

`3393a77/output` is its sweep of `inputs/grid_2.yaml`, on a host named "node", and `3393a77/tables` holds the tables of
its report. `3393a77/checkpoints` has a solve of each proof, stopped halfway. Never write these with a later release.
"""

import shutil
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lfcore
from lfcore.sharing.unfinished import Unfinished
from pipeline import load_results
from pipeline.report import write_report

HERE = Path(__file__).parent
RELEASED = HERE / "3393a77"
COMMAND = ("grid=grid_2.yaml", "output=out", "cluster=inline", "report=false")
#: Points, p, r, the rule, the objective, and the value that the release proved.
GAMES = {
    "gains": (100, 8, 8, lfcore.Binary(), "capture", 5227),
    "pockets": (100, 10, 5, lfcore.Binary(), "capture", 3001),
    "linear": (60, 5, 3, lfcore.Continuous(), "capture", 1966.8397353888415),
    "proportional": (60, 5, 2, lfcore.Proportional(), "capture", 1397.3798064041662),
    "exclusive": (40, 5, 3, lfcore.Proportional(exclusive=True), "capture", 1261.1071315736544),
    "elastic": (60, 7, 3, lfcore.Binary(elasticity=0.03), "capture", 1047.2431673699875),
    "own": (40, 3, 3, lfcore.Binary(elasticity=0.03), "own", 1274.776710809514),
}


@pytest.fixture
def output(sweep):
    shutil.copytree(HERE / "inputs", sweep.folder, dirs_exist_ok=True)
    return shutil.copytree(RELEASED / "output", sweep.output)


def assert_holds_the_released_rows(rows):
    old = pd.read_parquet(RELEASED / "output" / "results").set_index("task_id")
    pd.testing.assert_frame_equal(rows.set_index("task_id").loc[old.index, old.columns], old)


def test_the_folder_opens_with_every_row_and_column(output):
    results = load_results(output, failures=True)
    assert len(results) == 21
    assert results["current"].all()
    assert_holds_the_released_rows(results)


def test_its_report_keeps_the_released_tables(output):
    assert write_report(output) == 0
    tables = sorted((RELEASED / "tables").glob("*.csv"))
    assert len(tables) == 10
    for path in tables:
        old, new = pd.read_csv(path), pd.read_csv(output / "report" / "tables" / path.name)
        pd.testing.assert_frame_equal(new[old.columns].head(len(old)), old, obj=path.name)


def test_resuming_it_solves_nothing(output, sweep):
    assert sweep.command(*COMMAND) == 0
    assert "21 tasks, 21 done, 0 to run" in sweep.text
    assert_holds_the_released_rows(sweep.rows())


def test_once_resumed_it_keeps_a_methods_rows_through_the_edit_of_a_docstring(output, sweep):
    assert sweep.command(*COMMAND) == 0
    source = sweep.folder / "mine.py"
    source.write_text(source.read_text().replace("while they fit", "as long as they fit"))
    assert sweep.command(*COMMAND) == 0
    assert "21 tasks, 21 done, 0 to run" in sweep.text


def test_its_own_methods_row_past_the_limit_is_read_as_late(output):
    for path in (output / "results").iterdir():
        table = pq.read_table(path)
        column = table.schema.get_field_index("time_limit")
        pq.write_table(table.set_column(column, "time_limit", pa.repeat(0.0, table.num_rows)), path)
    rows = load_results(output)
    assert rows["late"].tolist() == (rows["method"] == "mine.central").tolist()
    assert rows["late"].any()


def test_a_higher_limit_goes_on_from_its_checkpoint(output, sweep):
    grid = sweep.folder / "grid_2.yaml"
    grid.write_text(grid.read_text().replace("time_limit: 0.6", "time_limit: 600"))
    assert sweep.command(*COMMAND) == 0
    (row,) = sweep.rows().query("time_limit == 600").itertuples()
    assert (row.status, row.resumed) == ("optimal", True)
    assert_holds_the_released_rows(sweep.rows())


@pytest.mark.parametrize("name", GAMES)
def test_a_released_checkpoint_is_taken_up_and_ends_at_the_released_value(name, tmp_path):
    points, p, r, rule, objective, value = GAMES[name]
    path = Path(shutil.copy(RELEASED / "checkpoints" / f"{name}.gz", tmp_path))
    before = Unfinished.from_bytes(path.read_bytes(), path)
    market = lfcore.generate("uniform", points, seed=100, cost="equal")
    best = lfcore.solve_leader(market, 20 * p, 20 * r, rule=rule, objective=objective, checkpoint=path)
    assert (best.status, best.value) == ("optimal", pytest.approx(value, rel=1e-9))
    after = Unfinished.from_bytes(path.read_bytes(), path)
    # With another layout the stored parts would have been dropped.
    assert after.layout == before.layout
    assert after.spent["work"] > before.spent["work"]
