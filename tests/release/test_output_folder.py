"""
A folder that release 8ede058 wrote stays usable.

`8ede058/output` is its sweep of `inputs/grid.yaml`, on a host named "node". One task was made to fail in a first run,
and a second run solved it. `8ede058/tables` holds the tables of its report. Never write these with a later release.
"""

import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from pipeline import load_results
from pipeline.report import write_report

HERE = Path(__file__).parent
RELEASED = HERE / "8ede058"
COMMAND = ("grid=grid.yaml", "output=out", "cluster=inline", "report=false")


@pytest.fixture
def output(sweep):
    shutil.copytree(HERE / "inputs", sweep.folder, dirs_exist_ok=True)
    return shutil.copytree(RELEASED / "output", sweep.output)


def assert_holds_the_released_rows(rows, table="results"):
    old = pd.read_parquet(RELEASED / "output" / table).set_index("task_id")
    pd.testing.assert_frame_equal(rows.set_index("task_id").loc[old.index, old.columns], old)


def test_the_folder_opens_with_every_row_and_column(output):
    results = load_results(output, failures=True)
    assert len(results) == 18
    assert results["current"].all()
    assert_holds_the_released_rows(results)


def test_its_report_keeps_the_released_tables_and_needs_no_input_file(output):
    (output.parent / "towns.csv").unlink()
    assert write_report(output) == 0
    tables = sorted((RELEASED / "tables").glob("*.csv"))
    assert len(tables) == 8
    for path in tables:
        old, new = pd.read_csv(path), pd.read_csv(output / "report" / "tables" / path.name)
        pd.testing.assert_frame_equal(new[old.columns].head(len(old)), old, obj=path.name)
        # A later audit may have more checks.
        assert len(new) == len(old) or path.stem == "audit"
    assert "Coín" in (output / "report" / "index.html").read_text(encoding="utf-8")


def test_resuming_it_solves_nothing(output, sweep):
    assert sweep.command(*COMMAND) == 0
    assert "18 tasks, 18 done, 0 to run" in sweep.text
    assert len(sweep.rows()) == 18
    assert_holds_the_released_rows(sweep.rows())


def test_one_more_budget_adds_only_its_rows_with_the_released_columns(output, sweep):
    assert sweep.command(*COMMAND, "grid.follower_budgets=[20,40,50]") == 0
    assert "27 tasks, 18 done, 9 to run" in sweep.text
    rows = sweep.rows()
    assert rows["follower_budget"].value_counts().to_dict() == {20: 9, 40: 9, 50: 9}
    assert (rows["status"] == "optimal").all()
    assert_holds_the_released_rows(rows)
    assert_holds_the_released_rows(sweep.rows("failures"), "failures")
    released = pq.read_schema(next((RELEASED / "output" / "results").iterdir()))
    for path in (output / "results").glob("*.parquet"):
        schema = pq.read_schema(path)
        # pandas takes its columns from the first file, so each file must have them all.
        assert schema.names == list(rows.columns)
        assert [field for field in schema if field.name in released.names] == list(released)
