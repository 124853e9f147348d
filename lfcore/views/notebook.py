"""A solution as a notebook shows it."""

from html import escape

from lfcore.views.allocation import Allocation
from lfcore.views.tables import records, site_columns, site_label, with_unit

_MOST_ROWS = 30  # Of each firm: about a screen.
_HEADINGS = {
    "firm": "Firm",
    "name": "Site",
    "cost": "Cost",
    "demand": "Demand",
    "clients": "Clients",
    "mean_distance": "Mean distance",
    "demand_if_dropped": "Lost if dropped",
    "demand_before_follower": "Before the follower",
}
_WHOLE_FROM = 1000  # A figure this large needs no decimals.


def summary(allocation: Allocation, headline: str) -> str:
    """Return HTML: the headline, and each firm's shops, the new and then the largest first."""
    market = allocation.market
    labels = [site_label(market, site) for site in allocation.sites]
    shops = records(site_columns(allocation) | {"label": labels})
    shops.sort(key=lambda shop: (shop["existing"], -shop["demand"]))
    headings = _HEADINGS | {"mean_distance": with_unit(_HEADINGS["mean_distance"], market)}
    rows = ["".join(f"<th>{escape(heading)}</th>" for heading in headings.values())]
    for firm in ("leader", "follower"):
        own = [shop for shop in shops if shop["firm"] == firm]
        for shop in own[:_MOST_ROWS]:
            shop["name"] = shop["label"] + " (existing)" * shop["existing"]
            rows.append("".join(f"<td>{_cell(shop[column])}</td>" for column in _HEADINGS))
        if len(own) > _MOST_ROWS:
            rest = f"and {len(own) - _MOST_ROWS:,} more in site_table()"
            rows.append(f'<td>{firm}</td><td colspan="{len(_HEADINGS) - 1}">{rest}</td>')
    heading = f"<b>{escape(market.name)}</b>: " + escape(headline).replace("\n", "<br>")
    table = "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>" if shops else "<p>No site is open.</p>"
    # The classes keep MathJax from reading a name's dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{heading}</p>{table}</div>'


def _cell(value: str | float | None) -> str:
    if value is None or isinstance(value, str):
        return escape(value or "")
    return f"{value:,.0f}" if value >= _WHOLE_FROM else f"{value:.4g}"
