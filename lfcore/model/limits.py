"""The largest market that is read or generated, checked before anything of that size is allocated."""

from lfcore.errors import InputError

MAX_PAIRS = 100_000_000
MAX_POINTS = 2_000_000
MAX_FILE_BYTES = 4 * 2**30


def check_size(n_clients: int, n_sites: int, source: str) -> None:
    """Refuse a market whose distance matrix would pass the limit."""
    if max(n_clients, n_sites) > MAX_POINTS or n_clients * n_sites > MAX_PAIRS:
        raise InputError(
            f"{source}: {n_clients:,} clients × {n_sites:,} sites is past the size limit of {MAX_PAIRS:,} pairs and "
            f"{MAX_POINTS:,} clients or sites. Use fewer candidate sites, or merge nearby clients."
        )
