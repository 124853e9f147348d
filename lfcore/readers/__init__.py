"""Markets from files: a user's tables and networks, and the literature's benchmarks."""

from lfcore.readers.benchmarks import find_benchmarks, read_benchmark
from lfcore.readers.files import read_market

__all__ = ["find_benchmarks", "read_benchmark", "read_market"]
