import warnings
from pathlib import Path

import pytest

from lfcore import InputError, InputWarning, read_market


@pytest.fixture
def examples():
    return Path(__file__).resolve().parents[3] / "data" / "examples"


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    """Call `read_market` on tables given as their content, and keep the warnings in `read.warnings`."""

    def read(clients=None, sites=None, distances=None, edges=None, outlets=None, **options):
        tables = {"clients": clients, "sites": sites, "distances": distances, "edges": edges, "outlets": outlets}
        paths = {
            name: save(table, f"{name}.csv") if isinstance(table, str | bytes) else table
            for name, table in tables.items()
        }
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("always", InputWarning)
            market = read_market(**paths, **options)
        read.warnings = "\n".join(str(warning.message) for warning in caught)
        return market

    return read


@pytest.fixture
def refusal(read):
    """Return the message with which `read` refuses its arguments."""

    def refusal(*tables, **options):
        with pytest.raises(InputError) as caught:
            read(*tables, **options)
        return str(caught.value)

    return refusal
