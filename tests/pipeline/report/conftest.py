import pytest

from tests.pipeline.report.sweeps import skip_figures


@pytest.fixture
def no_figures(monkeypatch):
    skip_figures(monkeypatch)
