"""Figures of an occupancy fit."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from srkit.errors import InputError, require
from srkit.report.figures.intervals import draw_intervals, share_axis
from srkit.report.style import BLUE, GREY, INK, ORANGE, facets, panel, panels, styled

if TYPE_CHECKING:
    from srkit.occupancy.result import OccupancyFit
    from srkit.occupancy.terms import OccupancyTerm


_APART = {"wspace": 0.1}
_COLOURS = {"psi": BLUE, "p": ORANGE, "occupied_sites": BLUE}


def quantity_labels(fit: "OccupancyFit") -> dict[str, str]:
    """The quantities that were estimated for the whole survey, in a reader's words."""
    if fit.apparent:
        return {"psi": "Apparent occupancy"}
    return {"psi": "Occupancy", "p": "Detection per visit", "occupied_sites": "Occupied sites"}


@styled
def occupancy_estimates(fit: "OccupancyFit") -> Figure:
    """The posteriors of occupancy, detection and occupied sites, beside what was seen."""
    labels, found = quantity_labels(fit), fit.survey.visited.isin(fit.survey.found)
    naive = {"psi": found.mean(), "occupied_sites": found.sum()}
    figure, axes = panels(1, len(labels), 2.5, squeeze=False, gridspec_kw=_APART)
    for ax, (name, label) in zip(axes.flat, labels.items(), strict=True):
        draws = fit.posterior.totals[name].ravel()
        if name == "occupied_sites":
            width = 1 + np.ptp(draws) // 60
            bins = np.arange(draws.min() - 0.5, draws.max() + width, width)
            ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        else:
            bins = np.linspace(0, 1, 81)
            ax.set_xlim(0, 1)
            share_axis(ax.xaxis)
        ax.hist(draws, bins, color=_COLOURS[name], alpha=0.75)
        if name in naive:
            ax.axvline(naive[name], color=INK, ls="--", lw=1)
        ax.set(xlabel=label, yticks=[])
        ax.spines["left"].set_visible(False)
    return figure


@styled
def occupancy_effects(fit: "OccupancyFit") -> Figure:
    """Occupancy or detection against each covariate, with the others as stated."""
    terms = fit.posterior.terms
    require(terms, "This model has no covariates, so no effects to draw.")
    figure, axes = facets(len(terms), 2.3)
    for ax, term in zip(axes, terms, strict=True):
        _effect(ax, fit, term)
        ax.set(xlabel=term.column, ylabel=quantity_labels(fit)[term.part], ylim=(0, 1))
        share_axis(ax.yaxis)
    return figure


def _effect(ax: Any, fit: "OccupancyFit", term: "OccupancyTerm") -> None:
    values = list(term.classes or np.linspace(term.low, term.high, 60))
    limits = fit.posterior.limits(term.part, pd.DataFrame(fit.stated | {term.column: values}))
    low, median, high = (limits[f"{term.part}_{key}"] for key in ("p10", "p50", "p90"))
    colour = _COLOURS[term.part]
    if term.classes:
        places = np.arange(len(values))
        ax.errorbar(places, median, [median - low, high - median], fmt="o", color=colour)
        crowded = len(values) * max(map(len, values)) > 24
        ax.set_xticks(places, [name[:20] for name in values], rotation=90 if crowded else 0)
        ax.set_xlim(-0.5, len(values) - 0.5)
        return
    ax.fill_between(values, low, high, color=colour, alpha=0.25, lw=0)
    ax.plot(values, median, color=colour)
    surveyed = fit.survey.p if term.part == "p" else fit.survey.psi.loc[fit.survey.visited]
    marks = surveyed[term.column].unique()[:1000]
    ax.plot(marks, np.full(len(marks), 0.015), "|", color=GREY, ms=4, mew=0.5)


@styled
def occupancy_absence(fit: "OccupancyFit", ax: Axes | None = None) -> Figure:
    """How both risks of calling a site empty fall with each visit that finds nothing."""
    require(not fit.apparent, "With one visit to each site, detection is unknown.")
    table = fit.details["absence"]
    figure, axis = panel(ax, 3.2)
    labels = {
        "chance_missed": ("All the visits miss an occupied site", ORANGE),
        "chance_occupied": ("A site with no detection is occupied", BLUE),
    }
    for column, (label, colour) in labels.items():
        marker = "o" if len(table) <= 40 else None
        axis.plot(table["visits"], table[column], marker=marker, ms=4, color=colour, label=label)
    axis.axhline(0.05, color=INK, ls="--", lw=1, label="5%")
    axis.set(xlabel="Visits", ylabel="Chance", ylim=(0, None))
    axis.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    share_axis(axis.yaxis)
    axis.legend()
    return figure


@styled
def occupancy_check(fit: "OccupancyFit", ax: Axes | None = None) -> Figure:
    """The sites with each number of detections, in the survey and in the model's replicates."""
    if fit.check is None:
        raise InputError("With one visit to each site, there are no histories to check.")
    table = fit.check.counts
    figure, axis = panel(ax, 3.0)
    axis.bar(table["detections"], table["sites"], color=GREY, alpha=0.5, label="Survey")
    spans = [table["p50"] - table["p10"], table["p90"] - table["p50"]]
    axis.errorbar(table["detections"], table["p50"], spans, fmt="o", color=BLUE, label="Model")
    axis.set(xlabel="Detections at a site", ylabel="Sites")
    axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    axis.legend()
    return figure


@styled
def occupancy_priors(fit: "OccupancyFit") -> Figure:
    """Occupancy, detection and occupied sites under each width of the priors."""
    require("sensitivity" in fit.details, "Fit with `sensitivity=True` to draw this.")
    table, labels = fit.details["sensitivity"], quantity_labels(fit)
    figure, axes = panels(1, len(labels), 1.9, squeeze=False, sharey=True, gridspec_kw=_APART)
    for ax, (name, label) in zip(axes.flat, labels.items(), strict=True):
        rows = table[table["quantity"] == name]
        draw_intervals(ax, range(len(rows)), rows, color=_COLOURS[name])
        ax.set_yticks(range(len(rows)), [f"× {width:g}" for width in rows["prior_width"]])
        ax.set(xlabel=label, ylim=(-0.5, len(rows) - 0.5))
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if name != "occupied_sites":
            ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    axes[0, 0].set_ylabel("Priors' width")
    return figure


@styled
def occupancy_map(fit: "OccupancyFit") -> Figure:
    """The mean of each cell's occupancy, and the width of its 80% interval."""
    made = fit.prediction
    if made is None or made.overview is None:
        raise InputError("This fit has no map. Make one with map_occupancy.")
    mean, lower, upper = made.overview
    maps = {
        quantity_labels(fit)["psi"]: (mean, "viridis", 1),
        "Width of its 80% interval": (upper - lower, "magma", None),
    }
    figure, axes = panels(1, 2, 3.4)
    for ax, (title, (values, colours, top)) in zip(axes, maps.items(), strict=True):
        image = ax.imshow(values, colours, vmin=0, vmax=top, interpolation="nearest")
        share_axis(figure.colorbar(image, ax=ax, shrink=0.8).ax.yaxis)
        ax.set_title(title)
        ax.set_axis_off()
    return figure
