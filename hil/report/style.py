"""The look that all plots and pages share."""

from pathlib import Path
from typing import Any

from bokeh.models import Legend
from bokeh.plotting import figure
from bokeh.resources import Resources
from jinja2 import Environment, StrictUndefined

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#000000")
LIMIT = "#c0392b"
MUTED = "#6b7280"


def styled(
    title: str, x_label: str, y_label: str, logarithmic: bool = False, **more: Any
) -> figure:
    plot = figure(
        title=title,
        x_axis_label=x_label,
        y_axis_label=y_label,
        y_axis_type="log" if logarithmic else "auto",
        tools="xpan,box_zoom,xwheel_zoom,reset,save",
        active_drag="box_zoom",
        sizing_mode="stretch_width",
        height=260,
        min_border_left=76,
        **more,
    )
    plot.toolbar.update(logo=None, autohide=True)
    plot.axis.axis_label_text_font_style = "normal"
    plot.grid.grid_line_color = "#eef0f3"
    return plot


def add_legend(plot: figure) -> None:
    """Above the plot, where it hides no data. Curves that are drawn afterwards go into it."""
    legend = Legend(orientation="horizontal", padding=0, margin=2, spacing=14, click_policy="hide")
    legend.update(border_line_color=None, label_text_font_size="11px")
    plot.add_layout(legend, "above")


def rendered(template: Path, **values: Any) -> str:
    """A page that needs no network. Every value is escaped unless the template says otherwise."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(template.read_text(encoding="utf-8")).render(
        style=Path(__file__).with_name("style.css").read_text(encoding="utf-8"),
        library=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        **values,
    )
