"""Carrying capacities and landscapes side by side."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure

from srkit.report.figures.intervals import draw_intervals, legend, panels_on
from srkit.report.style import BLUE, INK, RED, panel, styled

if TYPE_CHECKING:
    from srkit import project


@styled
def capacity_needed(result: "project.CapacityProjection", *, ax: Axes | None = None) -> Figure:
    """Each scenario's carrying capacity against the minimum viable population."""
    table = result.summary()
    figure, axes = panel(ax, height=1.3 + 0.3 * len(table))
    draw_intervals(axes, table.index, table, color=BLUE, label="Capacity: median, 50% and 80%")
    if np.isfinite(result.mvp):
        axes.axvline(result.mvp, color=RED, ls="--", lw=1, label="Minimum viable population")
    axes.set_yticks(table.index, table["scenario"])
    axes.set(ylim=(len(table) - 0.5, -0.5), xlim=(0, None), xlabel=result.unit.capitalize())
    legend(figure, ax)
    return figure


def _maps(
    result: "project.LandscapeProjection", column: str, label: str, ax: Axes | None, **look: Any
) -> Figure:
    west, south, east, north = np.array(result.hexagons.grid.bounds) / 1000
    width, height = east - west, north - south
    side = 3.2 if len(result.trajectories) > 1 else 4.2
    tall = side * np.clip(height / width, 0.3, 1.3) - 0.4
    figure, axes = panels_on(
        ax, len(result.trajectories), tall, columns=2, sharex=True, sharey=True
    )
    for own, name in zip(axes, result.trajectories, strict=True):
        values = result.map(name, column)
        step = max(values.shape) // 1000 + 1
        extent = (0, width, 0, height)
        image = own.imshow(values[::step, ::step], extent=extent, interpolation="nearest", **look)
        own.set(title=name, xlabel="km")
        own.tick_params(labelsize=7, labelcolor=INK)
    figure.colorbar(image, ax=axes, label=label, shrink=0.7)
    return figure


@styled
def landscape_occupancy(result: "project.LandscapeProjection", *, ax: Axes | None = None) -> Figure:
    """The share of the closing years in which each cell holds a female."""
    return _maps(result, "occupancy", "Occupancy", ax, cmap="viridis", norm=Normalize(0, 1))


@styled
def landscape_sources(result: "project.LandscapeProjection", *, ax: Axes | None = None) -> Figure:
    """Births less deaths in each cell: sources are blue, and sinks red."""
    scale = CenteredNorm(halfrange=result.cells["net_growth"].abs().max() or 1)
    return _maps(result, "net_growth", "Births less deaths a year", ax, cmap="RdBu", norm=scale)
