"""Hydra and the command line in, a checked configuration out."""

from pipeline.config import site  # noqa: F401 (it registers the resolver that conf/cluster/ uses)
