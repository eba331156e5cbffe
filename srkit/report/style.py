"""One look for every figure, without touching matplotlib's global state."""

import io
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import wraps
from typing import Any, ParamSpec, cast

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from srkit.errors import suggests_keywords
from srkit.report.words import number

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442",
)  # fmt: skip
INK, GREY = "#22303C", "#8A949E"
WIDTH = 7.5  # inches: a printed page's text width

_STYLE: dict[Any, Any] = {
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-9, 12),  # plain numbers: a "1e6" above the axis is easily missed
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": mpl.cycler(color=PALETTE),  # type: ignore[attr-defined]
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1,  # or each title would measure its axes' labels, to keep clear of them
    "figure.autolayout": False,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.06,
    "figure.constrained_layout.use": False,  # each figure asks for it, until it has been laid out
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals ask for embedded TrueType
    "text.color": INK,
    "text.parse_math": False,  # a $ in a user's label stays a $
}

P = ParamSpec("P")


class _NotebookFigure(Figure):
    """Shows itself in a notebook although pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


def in_style() -> AbstractContextManager[None]:
    return mpl.rc_context(_STYLE)


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Decorate a figure function so that it draws in the project's style."""

    @suggests_keywords
    @wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with in_style():
            return draw(*args, **kwargs)

    return wrapper


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.8, **subplots: Any
) -> tuple[Figure, Any]:
    """A page-wide figure and its axes, as ``plt.subplots`` returns them."""
    figure = _NotebookFigure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **subplots)


def panel(ax: Axes | None = None, height: float = 3.8) -> tuple[Figure, Any]:
    """The user's axes with their figure, or else a new figure of one panel."""
    if ax is None:
        return panels(height=height)
    return cast(Figure, ax.figure.figure), ax


def bars(ax: Axes, x: Any, low: Any, high: Any, width: float, **look: Any) -> None:
    """Many bars as one shape. ``ax.bar`` makes each its own, which is ten times slower to draw."""
    left, right = np.asarray(x) - width / 2, np.asarray(x) + width / 2
    corners = np.array([(left, low), (left, high), (right, high), (right, low)], float)
    ax.add_collection(PolyCollection(list(corners.transpose(2, 0, 1)), linewidth=0, **look))
    ax.autoscale_view()


def _tick(value: float, _: int) -> str:
    return f"{number(value / 1e6, 6)}M" if 1e6 <= abs(value) < 1e12 else number(value, 6)


def count_axis(axis: Axis, ticks: int = 5) -> None:
    """Label a linear or logarithmic axis with plain numbers such as 120,000."""
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        axis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if high < low * 2 ** (ticks + 1) else (1,))
        )
    else:
        axis.set_major_locator(MaxNLocator(ticks))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_formatter(NullFormatter())


def year_axis(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def render(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    """The figure as the bytes of a PNG or PDF file, the same on every run."""
    buffer = io.BytesIO()
    undated = {"CreationDate": None} if kind == "pdf" else None
    with in_style():
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated)
    return buffer.getvalue()


def wrapped_panels(
    count: int, height: float, columns: int = 3, **subplots: Any
) -> tuple[Figure, Any]:
    """A flat list of ``count`` panels, in rows that are each ``height`` inches tall."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure, axes = panels(rows, columns, height * rows + 0.4, squeeze=False, **subplots)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def shared_legend(figure: Figure, columns: int = 5) -> None:
    """One legend above all panels, with each label once."""
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in figure.axes)
    entries = {label: handle for pair in pairs for handle, label in pair}
    if entries:
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)


def facets(count: int, height: float = 2.4, **shared: Any) -> tuple[Figure, list[Any]]:
    """Panels in even rows. One with nothing below it keeps its tick labels."""
    columns = shared.pop("columns", 2 if count == 4 else 3)
    figure, axes = wrapped_panels(count, height + 0.8 * (count <= columns), columns, **shared)
    for ax in axes[-columns:]:
        ax.tick_params(labelbottom=True)
    return figure, axes
