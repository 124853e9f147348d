from tests.pipeline.conftest import sweep

__all__ = ["sweep"]
