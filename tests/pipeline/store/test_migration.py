import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline import load_results
from pipeline.store import writing
from pipeline.store.folder import files_in
from pipeline.store.schema import OLDER, RESULTS, same_as
from tests.pipeline.harness import snapshot

LATER = {"budget_unit": "cost", "backend": None, "upper_bound": same_as("follower_demand")}


@pytest.fixture
def original(sweep, monkeypatch):
    """Leave a folder from before the columns of LATER, and return the rows that it must be read as."""
    for tasks in (2, 4):
        sweep.run(tasks=tasks)
    rows = sweep.rows()
    for name, value in LATER.items():
        monkeypatch.setitem(OLDER, name, value)
    for path in [*files_in(sweep.output / "results"), *files_in(sweep.output / "failures")]:
        table = pq.read_table(path)
        table = table.select([name for name in table.column_names if name not in LATER])
        pq.write_table(table.replace_schema_metadata({"leader_follower_format": "1"}), path)
    (sweep.output / "sweep.json").write_text('{"format_version": 1}')
    return rows


def test_an_older_folder_is_read_with_every_column_and_left_unchanged(sweep, original):
    before = snapshot(sweep.output)
    pd.testing.assert_frame_equal(load_results(sweep.output)[RESULTS.names], original)
    assert sweep.run(tasks=4) == 0
    assert "4 done, 0 to run" in sweep.text
    assert snapshot(sweep.output) == before


def test_pandas_finds_every_column_once_an_older_folder_is_written_to(sweep, original):
    assert sweep.run(tasks=5) == 0
    assert "4 done, 1 to run" in sweep.text
    pd.testing.assert_frame_equal(sweep.rows().head(4), original)
    assert "budget_unit" in sweep.rows("failures")
    assert json.loads((sweep.output / "sweep.json").read_text()) == {"format_version": 2}


def test_a_migration_that_is_cut_short_shows_no_false_value_and_goes_on(sweep, original, monkeypatch):
    write = writing.write_table

    def write_and_stop(path, table, **options):
        write(path, table, **options)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(writing, "write_table", write_and_stop)
        assert sweep.run(tasks=5) == 130
    pd.testing.assert_frame_equal(sweep.rows(), original.drop(columns=list(LATER)))
    assert sweep.run(tasks=5) == 0
    pd.testing.assert_frame_equal(sweep.rows().head(4), original)


def test_a_later_releases_column_is_kept(sweep, original):
    path = files_in(sweep.output / "results")[-1]
    table = pq.read_table(path)
    pq.write_table(table.append_column("later", pa.repeat(7, table.num_rows)), path)
    assert sweep.run(tasks=5) == 0
    assert set(pd.read_parquet(path).later) == {7}


def test_a_file_that_lacks_a_column_of_format_1_is_damaged(sweep, original, monkeypatch):
    monkeypatch.delitem(OLDER, "backend")
    assert sweep.run(tasks=4) == 0
    assert "0 done, 4 to run" in sweep.text
