"""How figures look, and how they become files."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from suppliersel.errors import InputError
from suppliersel.report.document import Picture
from suppliersel.typing import Array

# Okabe and Ito's colours, then Paul Tol's. No twenty colours are all distinct to a colour-blind reader,
# so each algorithm also has its own marker and dashes.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#999933", "#882255", "#777777"),
    *("#117733", "#AA4499", "#44AA99", "#CC6677", "#663333", "#77AADD", "#EE8866", "#225555", "#BBCC33", "#222255"),
)
_MARKERS = "osD^vPX<>ph*d"
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)))
_RC: Any = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titley": 1.0,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "text.parse_math": False,  # a name with two dollar signs is not a formula
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "path",  # outlines, since a reader may have none of our fonts
    "svg.hashsalt": "suppliersel",
}


_FONTS = ("STIXGeneral", "DejaVu Sans")
"""These come with Matplotlib. STIX embeds in a PDF far faster than its default font."""
_CJK_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "Arial Unicode MS", "WenQuanYi Zen Hei")
"""Fallbacks for Chinese and Japanese names, used where they are installed."""
_LEGEND_INCHES = 1.5
_USER_AXES: ContextVar[tuple[Any, int] | None] = ContextVar("user_axes", default=None)
"""The `axes` and `panel` that were given to `draw_on`, while it draws. None while a report is rendered."""


class Palette:
    """One look for each algorithm, throughout a report. The first exact method is black."""

    def __init__(self, kinds: dict[str, str]) -> None:
        exact = next((name for name, kind in kinds.items() if kind == "exact"), None)
        self._styles = {
            name: {"color": _COLOURS[at % 20], "marker": _MARKERS[at % 13], "linestyle": _DASHES[at // 7 % 3]}
            for at, name in enumerate(name for name in kinds if name != exact)
        }
        if exact:
            self._styles[exact] = {"color": "#000000", "marker": "*", "linestyle": "-"}

    def colour(self, algorithm: str) -> Any:
        return self._styles[algorithm]["color"]

    def line(self, algorithm: str) -> dict[str, Any]:
        return {**self._styles[algorithm], "markersize": 4, "linewidth": 1.3}

    def curve(self, axes: Axes, algorithm: str, x: Array, y: Array, drawstyle: str = "steps-post") -> None:
        """Draw an algorithm's curve with a few markers, staggered between algorithms, and one on the last point."""
        spacing = max(1, len(x) // 6)
        marked = [*range(list(self._styles).index(algorithm) * 5 % spacing, len(x), spacing), len(x) - 1]
        axes.plot(x, y, drawstyle=drawstyle, markevery=marked, **self.line(algorithm))

    def legend(self, axes: Axes, algorithms: Iterable[str], *more: tuple[str, Line2D]) -> None:
        legend_beside(axes, [*((name, Line2D([], [], **self.line(name))) for name in algorithms), *more])


def legend_beside(axes: Axes, entries: Sequence[tuple[str, Any]]) -> None:
    """Put a legend to the right of the axes; or inside a user's own axes, which may have neighbours or no margin."""
    given = own[0] if (own := _USER_AXES.get()) else None
    if isinstance(given, Axes) and given is not axes:  # the legend's own panel is not shown
        axes, entries = given, [(label, handle) for label, handle in entries if _is_drawn(handle, given)]
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.02, 1.02), "fontsize": 9}
    inside: dict[str, Any] = {"loc": "best", "ncols": 1 + len(entries) // 11, "fontsize": "small"}
    labels, handles = [shortened(label) for label, _ in entries], [handle for _, handle in entries]
    axes.legend(handles, labels, labelspacing=0.3, **(beside if given is None else inside))


def _is_drawn(handle: Any, axes: Axes) -> bool:
    """Whether a legend entry stands for something in these axes."""
    if isinstance(handle, Line2D):
        return any(
            (line.get_color(), line.get_marker()) == (handle.get_color(), handle.get_marker()) for line in axes.lines
        )
    return handle.axes in (None, axes)


def panels(
    count: int, height: float = 3.0, width: float = 3.9, columns: int = 99, gap: float = 0.8, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its `count` axes, in rows of at most so many `columns`. Sizes are those of one panel, in inches.

    `gap` is about the space between two rows. Under `draw_on`, the user's axes take the place of all panels, or of one.
    In the latter case the other panels are drawn on a figure that is never shown.
    """
    rows, columns = -(-count // columns), min(count, columns)
    figure, own = Figure(figsize=(width * columns, height * rows)), _USER_AXES.get()
    spacing = {"wspace": 0.1 if options.get("sharey") else 0.3, "hspace": gap / height, "left": 0.05, "right": 0.99}
    if own and own[0] is None:
        from matplotlib import pyplot

        figure, spacing = (
            pyplot.figure(figsize=(width * columns + _LEGEND_INCHES, height * rows), layout="constrained"),
            {},
        )
    made = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=spacing, **options).flat)
    while len(made) > count:
        made.pop().remove()
    if own is None or own[0] is None:
        return figure, made
    given, panel = list(np.ravel(own[0])), own[1]
    if len(given) not in (1, count) or not 0 <= panel < count or not all(isinstance(each, Axes) for each in given):
        raise InputError(f"this figure has {count} panels. Give so many Axes, or one and a panel below {count}.")
    return given[0].figure, given if len(given) == count else [*made[:panel], *given, *made[panel + 1 :]]


def draw_on(picture: Picture, axes: Any, panel: int) -> Figure:
    """Draw a picture on the user's axes, in the user's Matplotlib style. Without `axes`, on a new pyplot figure."""
    token = _USER_AXES.set((axes, panel))
    try:
        with matplotlib.rc_context({"text.parse_math": False}):
            return picture.draw()
    finally:
        _USER_AXES.reset(token)


def log_x(axes: Axes, label: str) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(numticks=7))
    axes.xaxis.set_major_formatter(NUMBER_FORMAT)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(label)


def shortened(name: str) -> str:
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= 48 else f"{name[:20]}...{name[-25:]}"


NUMBER_FORMAT = FuncFormatter(lambda value, _: f"{value:,.0f}" if abs(value) >= 1000 else f"{value:zg}")


def render(picture: Picture, formats: Sequence[str]) -> dict[str, bytes]:
    """Draw a picture in the report's style, and return the content of its file in each format."""
    with _styled():
        figure = picture.draw()
        box = figure.get_tightbbox(FigureCanvasAgg(figure).get_renderer()).padded(0.08)  # once, for all formats
        files = {}
        for kind in formats:
            buffer = io.BytesIO()
            options: dict[str, Any] = {"pil_kwargs": {"compress_level": 1}} if kind == "png" else {}
            figure.savefig(buffer, format=kind, bbox_inches=box, dpi=200, **options)
            files[kind] = _compact(buffer.getvalue()) if kind == "svg" else buffer.getvalue()
    return files


def _compact(svg: bytes) -> bytes:
    """Shrink an SVG by dropping its indentation and cutting coordinates to two decimals.

    Matplotlib draws to a millionth of a point, but a hundredth is finer than any screen.
    """
    svg = re.sub(rb' (?:d|x|y)="[^"]*"', lambda shape: re.sub(rb"(\.\d\d)\d+", rb"\1", shape[0]), svg)
    return re.sub(rb" ?\n *", b" ", svg)


@contextmanager
def _styled() -> Iterator[None]:
    """Apply the report's style on top of Matplotlib's own defaults, whatever the user's matplotlibrc says."""
    defaults: Any = {
        key: value for key, value in matplotlib.rcParamsDefault.items() if key not in ("backend", "interactive")
    }
    fonts = [*_FONTS, *sorted(set(font_manager.get_font_names()) & set(_CJK_FONTS))]
    with matplotlib.rc_context({**defaults, **_RC, "font.family": fonts}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
