"""Gives an older folder's files every column, since pandas takes its columns from the first file alone."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.store.atomic import write_json, write_table
from pipeline.store.folder import Folder, files_in, format_version, read_file
from pipeline.store.schema import FAILURES, FORMAT_VERSION, MARKETS, RESULTS


def migrate(folder: Folder) -> None:
    """Rewrite the files that lack a column. Each changes atomically, so a kill loses nothing and a rerun goes on."""
    # The marker comes first, so that an older release refuses the folder before it can misread a file.
    if format_version(folder) != FORMAT_VERSION:
        write_json(folder.marker, {"format_version": FORMAT_VERSION})
    for directory, schema in ((folder.results, RESULTS), (folder.failures, FAILURES), (folder.markets, MARKETS)):
        # The first file comes last, so that pandas shows a column only once every row has its value.
        for path in reversed(files_in(directory)):
            _complete(folder, path, schema)


def _complete(folder: Folder, path: Path, schema: pa.Schema) -> None:
    stored = pq.read_schema(path)
    if not set(schema.names) <= set(stored.names):
        later = [field for field in stored if field.name not in schema.names]
        whole = pa.schema([*schema, *later], metadata=schema.metadata)
        write_table(path, read_file(path, whole).cast(whole), scratch=folder.path)
