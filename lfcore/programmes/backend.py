"""The solvers that a programme can be handed to."""

import pulp

from lfcore.errors import InputError


def check_backend(name: str) -> str:
    """Return PuLP's spelling of a solver's name, or refuse one that is unknown or not installed."""
    known = {solver.lower(): solver for solver in pulp.listSolvers()}
    spelling = known.get(name.lower()) if isinstance(name, str) else None
    if spelling is not None and _is_installed(spelling):
        return spelling
    fault = "is not a solver that PuLP knows" if spelling is None else "is not installed, or has no licence"
    available = ", ".join(key for key, solver in known.items() if _is_installed(solver))
    raise InputError(f"Backend {name!r} {fault}: choose from {available}.")


def _is_installed(spelling: str) -> bool:
    try:
        return bool(pulp.getSolver(spelling, msg=False).available())
    except Exception:  # Each vendor's wrapper fails in its own way when its library or licence is missing.
        return False
