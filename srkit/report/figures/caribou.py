"""A herd under paths of disturbance."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srkit.errors import require
from srkit.report.figures.intervals import draw_intervals, legend, share_axis
from srkit.report.labels import colours
from srkit.report.style import BLUE, GREY, RED, panel, panels, shared_legend, styled

if TYPE_CHECKING:
    from srkit import project


@styled
def disturbance_paths(result: "project.CaribouProjection") -> Figure:
    """Each scenario's disturbance, chance of λ ≥ 1 and risk so far, by year."""
    titles = {f"at_{result.vary}": f"{result.vary}, % of the range"} if result.vary else {}
    titles |= {
        "p_sustaining": "Chance that λ ≥ 1",
        "risk": f"Risk of under {result.threshold:g} females",
    }
    figure, axes = panels(1, len(titles), 3, sharex=True)
    colour = colours(result.trajectories)
    for ax, (column, title) in zip(axes, titles.items(), strict=True):
        for name, rows in result.yearly.groupby("scenario", sort=False):
            ax.plot(rows["year"], rows[column], color=colour[name], label=name)
        ax.set(title=title, xlabel="Year", ylim=(0, 101 if column.startswith("at_") else 1.01))
    for ax in axes[-2:]:
        share_axis(ax.yaxis)
    shared_legend(figure, 3)
    return figure


@styled
def disturbance_limit(result: "project.CaribouProjection", *, ax: Axes | None = None) -> Figure:
    """The chance of being self-sustaining against disturbance, and the limit that follows."""
    require(result.limit, "This figure needs a projection with a regression on disturbance.")
    figure, axes = panel(ax, height=3.4)
    curve, limit = result.curve, result.limit
    band = {"alpha": 0.18, "lw": 0, "label": "80% interval of the coefficients"}
    if not result.herd:
        axes.fill_between(curve["disturbance"], curve["p10"], curve["p90"], color=BLUE, **band)
    axes.plot(
        curve["disturbance"], curve["p_sustaining"], color=BLUE, label=result.herd or "A new herd"
    )
    axes.axhline(limit["chance"], color=GREY, lw=0.8, ls="--")
    axes.plot(np.clip([limit["p10"], limit["p90"]], 0, 100), [limit["chance"]] * 2, color=RED, lw=2)
    axes.plot(limit["disturbance"], limit["chance"], "o", color=RED, label="Limit")
    axes.set(xlabel=f"{result.vary}, % of the range", ylabel="Chance that λ ≥ 1")
    axes.set(xlim=(0, 100), ylim=(0, 1))
    share_axis(axes.yaxis)
    legend(figure, ax)
    return figure


@styled
def uncertainty_sources(result: "project.CaribouProjection", *, ax: Axes | None = None) -> Figure:
    """The last year's abundance as each source of uncertainty is added."""
    names = list(result.trajectories)
    figure, axes = panel(ax, height=1.2 + 0.6 * len(names))
    sources = result.sources.groupby("uncertainty", sort=False)
    for i, (source, rows) in enumerate(sources):
        places = np.arange(len(names)) + 0.22 * (i - (len(sources) - 1) / 2)
        draw_intervals(axes, places, rows, color=f"C{i}", label=source)
    axes.set_yticks(range(len(names)), names)
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="Females in the last year: median, 50% and 80%")
    legend(figure, ax)
    return figure
