"""The map as a Bokeh plot with empty layers, which templates/explorer.js fills by name."""

from typing import Any

from bokeh import models
from bokeh.core.properties import value
from bokeh.embed import json_item
from bokeh.resources import Resources

from lfcore.views import colours

_LABEL_FONT = {"text_font": value("sans-serif"), "text_font_size": "12px", "text_font_style": "bold"}
_ZOOM_SPEED = 1 / 400  # A notch of the wheel zooms by about a quarter.


def library() -> str:
    """Return BokehJS's core. The page's controls and table are plain HTML, which spares its other bundles."""
    return "\n".join(Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw)


def empty_plot() -> dict[str, Any]:
    """Return the plot as `Bokeh.embed.embed_item` takes it, with the colours that the script needs."""
    plot = models.Plot(
        name="map",
        x_range=models.Range1d(),
        y_range=models.Range1d(),
        sizing_mode="stretch_both",
        min_border=0,
        outline_line_color=None,
        toolbar_location=None,
    )

    def layer(name: str, columns: str, *glyphs: Any) -> list[Any]:
        source = models.ColumnDataSource({column: [] for column in columns.split()}, name=name)
        return [plot.add_glyph(source, glyph) for glyph in glyphs]

    lines = {"xs": "xs", "ys": "ys"}
    point = {"x": "x", "y": "y"}
    layer("land", "xs ys", models.Patches(**lines, fill_color=colours.LAND, line_color=colours.COAST))
    layer("inland_seas", "xs ys", models.Patches(**lines, fill_color=colours.SEA, line_color=colours.COAST))
    layer("borders", "xs ys", models.MultiLine(**lines, line_color=colours.BORDER))
    layer("roads", "xs ys", models.MultiLine(**lines, line_color=colours.ROAD, line_width=0.8))
    layer("purchases", "xs ys colour alpha", models.MultiLine(**lines, line_color="colour", line_alpha="alpha"))
    layer("candidates", "x y", models.Scatter(**point, marker="cross", size=6, line_color=colours.CANDIDATE))
    # A client is a wedge for each firm's part. All are one layer, so that a small disc lies wholly above a large one.
    wedge = models.Wedge(**point, radius="radius", radius_units="screen", start_angle="start", end_angle="end")
    wedge.update(fill_color="colour", fill_alpha="alpha", line_color=None)
    layer("discs", "x y radius start end colour alpha", wedge)
    clients = layer(
        "clients",
        "x y size name demand parts main",
        models.Scatter(**point, size="size", fill_color=None, line_color=None),  # Unseen, for the tooltip.
    )
    layer("pointers", "xs ys ink", models.MultiLine(**lines, line_color="ink", line_width=1.5))
    outline = {**point, "marker": "marker", "size": "size", "fill_alpha": "alpha", "line_alpha": "alpha"}
    shops = layer(
        "shops",
        "x y marker size ink fill alpha rim line name firm demand clients dropped",
        models.Scatter(**outline, fill_color=None, line_color="white", line_width="rim"),
        models.Scatter(**outline, fill_color="fill", line_color="ink", line_width="line"),
    )
    offsets = {"x_offset": "dx", "y_offset": "dy", "text_align": "center", "text_baseline": "middle"}
    text = models.Text(**point, **offsets, **_LABEL_FONT, text="text", text_color="ink")
    text.update(background_fill_color="white", background_fill_alpha=0.85, padding=2, border_radius=3)
    layer("names", "x y dx dy text ink", text)

    zoom = models.WheelZoomTool(zoom_on_axis=False, speed=_ZOOM_SPEED)
    # Bokeh puts a field's value into a tooltip as text, never as HTML.
    of_client = [("Client", "@name"), ("Demand", "@demand"), ("Buys from", "@parts"), ("Main site", "@main")]
    of_shop = [("Site", "@name"), ("Firm", "@firm"), ("Sells", "@demand"), ("Clients", "@clients")]
    # Of a pile of clients, the smallest lies on top, and is the one meant.
    plot.add_tools(
        models.PanTool(),
        zoom,
        models.HoverTool(renderers=clients, tooltips=of_client, attachment="above", sort_by="size", limit=1),
        models.HoverTool(renderers=shops[1:], tooltips=[*of_shop, ("Lost if dropped", "@dropped")], attachment="below"),
    )
    plot.toolbar.active_scroll = zoom
    palette = {name: colour for name, colour in vars(colours).items() if name.isupper()}
    return {"item": json_item(plot), "colours": palette}
