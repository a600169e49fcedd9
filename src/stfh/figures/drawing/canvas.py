"""The look that all figures share, and writing them to files."""

import textwrap
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from stfh.figures.labels import one_line, period_labels
from stfh.files import PathLike, atomic
from stfh.panel import Panel

WIDTH = 7.2  # inches: two journal columns
HEADING_CHARACTERS = 95

_FALLBACK_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A dollar sign in a name is a dollar sign.
    "font.size": 8,
    "figure.titlesize": 9,
    "figure.labelsize": 8,
    "axes.titlesize": 8,
    "axes.titlepad": 3,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "stfh",
}
# Without a date, the same results give the same bytes.
UNDATED: dict[str, dict[str, None]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def style() -> AbstractContextManager[None]:
    """Figures are made and saved inside this context, so a user's matplotlibrc has no effect."""
    installed = set(fontManager.get_font_names())
    fonts = ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in installed)]
    defaults: dict[Any, Any] = {
        key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"
    }
    return mpl.rc_context(defaults | _STYLE | {"font.family": fonts})


def new_figure(title: str, height: float, width: float = WIDTH) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.set_label(title)
    FigureCanvasAgg(figure)
    return figure


def panel_grid(figure: Figure, count: int, columns: int, **options: Any) -> list[Axes]:
    grid = figure.add_gridspec(-(-count // columns), columns)
    return [figure.add_subplot(grid[divmod(i, columns)], **options) for i in range(count)]


def message(text: str) -> Figure:
    """Stands in for a figure that the data cannot support."""
    figure = new_figure("Not available", 1.4)
    figure.set_layout_engine(None)
    figure.text(0.5, 0.3, wrap(text, HEADING_CHARACTERS), ha="center", va="center")
    return figure


def add_heading(figure: Figure, caveats: Sequence[str]) -> None:
    width = int(HEADING_CHARACTERS * figure.get_figwidth() / WIDTH)
    lines = [wrap(str(figure.get_label()), width)]
    if caveats:
        lines.append(wrap(f"[{'; '.join(caveats)}]", width))
    fits_one_line = sum(map(len, lines)) + 2 <= width
    figure.suptitle(("  " if fits_one_line else "\n").join(lines))


def add_legend(figure: Figure, handles: Sequence[Artist], columns: int = 4) -> None:
    # Labels are passed outright, or one that starts with an underscore would be left out.
    labels = [wrap(str(handle.get_label()), 112 // columns) for handle in handles]
    figure.legend(handles, labels, loc="outside lower center", ncols=min(columns, len(labels)))


def freeze_layout(figure: Figure) -> None:
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
    figure.set_layout_engine(None)


def save(figure: Figure, paths: Iterable[PathLike], dpi: int) -> None:
    freeze_layout(figure)  # Once for all formats.
    for path in paths:
        with atomic(path) as scratch:
            figure.savefig(scratch, dpi=dpi, metadata=UNDATED.get(Path(path).suffix))


def wrap(text: str, width: int, lines: int = 3) -> str:
    return textwrap.fill(one_line(text), width, max_lines=lines, placeholder="…")


def lettered(position: int, title: str) -> str:
    return f"({chr(ord('a') + position)}) {title}"


def plain_numbers(axis: Axis) -> None:
    """Label a logarithmic axis 0.1, 1, 10."""
    axis.set_major_formatter(FuncFormatter(_plain))
    axis.set_minor_locator(NullLocator())


def round_ticks(low: float, high: float) -> MaxNLocator:
    """Fewer ticks where their labels will be long."""
    short = 0.02 < high - low < 1e4
    return MaxNLocator(7 if short else 4, steps=[1, 2, 2.5, 5, 10])


def time_axis(axes: Axes, panel: Panel, ticks: int) -> None:
    """`ticks` is the number of four-digit years that there is room for."""
    times, step = panel.times, time_step(panel)
    axes.set_xlim(times[0] - 0.6 * step, times[-1] + 0.6 * step)
    if panel.periods is None and not (len(times) <= ticks and np.ptp(times) < 2 * ticks * step):
        axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 4, 5, 10]))
        return
    labels, shown = period_labels(panel), [0]
    room = (np.ptp(times) + step) / ticks * (max(map(len, labels)) + 1) / 5
    for t in range(1, len(times)):
        if panel.periods is None or times[t] - times[shown[-1]] >= room:
            shown.append(t)
    axes.set_xticks(times[shown], [labels[t] for t in shown])


def time_step(panel: Panel) -> float:
    return float(np.diff(panel.times).min()) if len(panel.years) > 1 else 1.0


def _plain(value: float, _position: int) -> str:
    return (f"{value:,.0f}" if 1 <= abs(value) < 1e7 else f"{value:g}").replace("-", "−")
