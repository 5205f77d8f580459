"""The live page. Its script asks for new points a few times a second."""

from pathlib import Path

from bokeh.embed import components
from bokeh.models import ColumnDataSource, DataRange1d

from hil.report.style import COLOURS, add_legend, rendered, styled

TEMPLATE = Path(__file__).with_name("page.html")


def live_page(name: str, plots: list[tuple[str, str, list[str]]]) -> str:
    columns = {"time", *(label for _, _, labels in plots for label in labels)}
    source = ColumnDataSource({column: [] for column in sorted(columns)}, name="points")
    shared_range, figures = DataRange1d(range_padding=0), []
    for title, unit, labels in plots:
        plot = styled(title, "time (s)", unit)
        plot.update(x_range=shared_range, height=210)
        add_legend(plot)
        for label, colour in zip(labels, COLOURS * len(labels), strict=False):
            plot.line(
                "time", label, source=source, color=colour, line_width=1.4, legend_label=label
            )
        figures.append(plot)
    script, places = components(figures)
    return rendered(TEMPLATE, name=name, plots=places, script=script)
