import pytest

from tests.pipeline.harness import Sweep


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys):
    harness = Sweep(tmp_path, monkeypatch, capsys)
    yield harness
    harness.close()
