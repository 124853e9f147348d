"""Labels in place of positions: a site's id or name, and pandas' labels among a market's arguments."""

from collections.abc import Sequence
from difflib import get_close_matches
from numbers import Integral
from typing import Any

from lfcore.errors import InputError, warn


def position(name: str, site: object, ids: Sequence[str], names: Sequence[str]) -> int:
    """Return the position of a site that the argument `name` holds."""
    if not isinstance(site, str):
        if isinstance(site, bool) or not isinstance(site, Integral) or not 0 <= int(site) < len(ids):
            raise InputError(f"{name} holds {site!r}: give whole positions from 0 to {len(ids) - 1}, ids or names.")
        return int(site)
    if site in ids:
        return ids.index(site)
    named = [ids[place] for place, each in enumerate(names) if each == site]
    if len(named) > 1:
        raise InputError(f"{name} holds {site!r}, the name of {len(named)} sites: give an id, such as {named[0]!r}.")
    if not named:
        example = (get_close_matches(site, [*ids, *names], 1) or ids)[0]
        raise InputError(
            f"{name} holds {site!r}, which is no site of the market: give ids or names, such as {example!r}."
        )
    return ids.index(named[0])


def axis_labels(table: Any, axis: str) -> list[str] | None:
    """Return the labels of a pandas object's "index" or "columns", unless they repeat or only count from 0."""
    if not hasattr(table, "iloc") or not hasattr(table, axis):
        return None
    labels = [str(label) for label in getattr(table, axis)]
    only_counts = labels == [str(at) for at in range(len(labels))]
    return None if only_counts or len(set(labels)) < len(labels) else labels


def matched(name: str, values: Any, labels: Sequence[str] | None) -> Any:
    """Return a Series or DataFrame in the order of the labels, and anything else as it is."""
    if not hasattr(values, "iloc"):
        return values
    if values.ndim == 2 and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if name == "open_by":
        values = values.astype(object).where(values.notna(), None)
    own = axis_labels(values, "index")
    if labels is None:
        return values
    places = {str(label): at for at, label in enumerate(values.index)}
    lacking = [label for label in map(str, labels) if label not in places]
    if not lacking and len(places) == len(values):
        return values.iloc[[places[str(label)] for label in labels]]
    if own is None:
        return values
    fault = f"{name} has no label {lacking[0]!r}, which the market has; its first is {own[0]!r}."
    # Numbers may be no more than what a filter left of the rows' positions.
    if len(lacking) < len(labels) and values.index.dtype.kind not in "iu":
        raise InputError(f"{fault} Label both alike, or pass {name}.to_numpy() to match by position.")
    warn(f"{fault} It is matched by position: label both alike, or pass {name}.to_numpy().")
    return values
