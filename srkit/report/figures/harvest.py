"""Harvest rules side by side."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srkit.errors import require
from srkit.report.figures.intervals import label_axes, panels_on, share_axis
from srkit.report.figures.status import COLOURS
from srkit.report.style import PALETTE, count_axis, facets, shared_legend, styled, year_axis

if TYPE_CHECKING:
    from srkit import project


_MARKERS = "osD^vPX"


@styled
def harvest_tradeoff(result: "project.SalmonProjection", *, ax: Axes | None = None) -> Figure:
    """Catch against the risk of a year below Sgen: a point for each rule under each prior."""
    table = result.summary()
    groups = table.groupby("productivity", sort=False)
    figure, axes = panels_on(ax, len(groups), 2.9, columns=2, sharex=True, sharey=True)
    for axis, (name, scores) in zip(axes, groups, strict=True):
        for i, (rule, rows) in enumerate(scores.groupby("rule", sort=False)):
            style = {"color": PALETTE[i % 6], "marker": _MARKERS[i % 7], "label": rule}
            axis.scatter(
                1 - rows["p_above_sgen"], rows["mean_catch"], s=26, lw=0, alpha=0.8, **style
            )
        axis.set_title(f"Productivity {name}")
        share_axis(axis.xaxis)
        count_axis(axis.yaxis)
    label_axes(figure, ax, "Share of years with spawners below Sgen", "Mean yearly catch", 3)
    return figure


@styled
def harvest_status(
    result: "project.SalmonProjection",
    productivity: str = "as fitted",
    *,
    smax: float | None = None,
    sd: float | None = None,
) -> Figure:
    """The chance of each status by year, for each rule. A grid needs the prior named."""
    table = result.yearly
    priors = [
        (centre, width)
        for centre, width in result.priors
        if np.isclose(centre, smax or centre) and np.isclose(width, sd or width)
    ]
    offered = "; ".join(f"`smax={centre:g}` `sd={width:g}`" for centre, width in result.priors)
    require(len(priors) == 1, f"Name one prior: {offered}.")
    require(productivity in result.plan.productivity, f"There is no '{productivity}'.")
    own = (table["prior_smax"] == priors[0][0]) & (table["prior_sd"] == priors[0][1])
    groups = table[own & (table["productivity"] == productivity)].groupby("rule", sort=False)
    figure, axes = facets(len(groups), 1.6, sharex=True, sharey=True)
    chances = [f"p_{status.lower()}" for status in COLOURS]
    for ax, (rule, rows) in zip(axes, groups, strict=True):
        ax.stackplot(rows["year"], rows[chances].T, colors=COLOURS.values(), labels=list(COLOURS))
        ax.set(title=rule, ylim=(0, 1))
        ax.margins(x=0)
        year_axis(ax.xaxis)
        share_axis(ax.yaxis)
    shared_legend(figure)
    return figure
