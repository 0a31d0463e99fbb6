"""What the report's figures have in common: their style, axes in the report's language, and embedding."""

import base64
import io
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from geo_integrity.publish.report.words import Words

INK, FAINT, RULE, ACCENT = "#1c2530", "#5b6673", "#d5dae0", "#1f4e8c"
MM = 1 / 25.4
PAGE_WIDTH_MM = 180

STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # ships with matplotlib, and has Cyrillic
    "font.size": 7.5,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.6,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "grid.color": RULE,
    "grid.linewidth": 0.4,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "svg.hashsalt": "geo-integrity",
    "pdf.fonttype": 42,
}


def panels(height_mm: float, count: int = 1, legend_rows: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page's text, with panels side by side and room for a legend below."""
    figure = Figure(figsize=(PAGE_WIDTH_MM * MM, height_mm * MM))
    bottom, top = (13 + 4.5 * legend_rows) / height_mm, 1 - 7 / height_mm
    figure.subplots_adjust(left=0.1, right=0.98, bottom=bottom, top=top, wspace=0.26)
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def label(axes: Axes, words: Words, x: str, y: str, title: str = "") -> None:
    axes.set(xlabel=x, ylabel=y, title=title)
    axes.grid(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: words.plain(value)))
        axis.set_minor_formatter(NullFormatter())
    axes.minorticks_off()


def swatch(text: str, colour: str, marker: str = "s") -> Line2D:
    return Line2D([], [], marker=marker, color=colour, linestyle="", markersize=5.5, label=text)


def legend(figure: Figure, handles: Iterable[Any], columns: int = 6) -> None:
    figure.legend(handles=list(handles), loc="lower center", ncols=columns, handletextpad=0.4, borderaxespad=0)


def as_data_uri(figure: Figure) -> str:
    """SVG with its lettering as outlines, so that it looks the same on every machine."""
    content = io.BytesIO()
    figure.savefig(content, format="svg", dpi=220, metadata=dict.fromkeys(("Date", "Creator", "Type", "Format")))
    return f"data:image/svg+xml;base64,{base64.b64encode(content.getvalue()).decode('ascii')}"
