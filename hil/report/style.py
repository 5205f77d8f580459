"""The look that all plots share."""

from bokeh.plotting import figure

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#000000")
LIMIT = "#c0392b"
MUTED = "#6b7280"


def styled(title: str, x_label: str, y_label: str, logarithmic: bool = False) -> figure:
    plot = figure(
        title=title,
        x_axis_label=x_label,
        y_axis_label=y_label,
        y_axis_type="log" if logarithmic else "linear",
        tools="xpan,box_zoom,xwheel_zoom,reset,save",
        active_drag="box_zoom",
        sizing_mode="stretch_width",
        height=260,
        min_border_left=76,
    )
    plot.toolbar.update(logo=None, autohide=True)
    plot.axis.axis_label_text_font_style = "normal"
    plot.grid.grid_line_color = "#eef0f3"
    return plot
