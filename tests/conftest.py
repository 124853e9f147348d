from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=100, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def shared(name):
    folder = Path(__file__).resolve().parents[2] / "shared" / name
    if not folder.is_dir():
        pytest.skip(f"the files are not in ../shared/{name}")
    return folder


@pytest.fixture(scope="session")
def benchmarks():
    return shared("benchmarks")


@pytest.fixture(scope="session")
def cases():
    return shared("cases")
