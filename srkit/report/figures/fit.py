"""The data, the fitted curve and the checks on a stock-recruit fit."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srkit.errors import InputError, require
from srkit.recruitment.brood import Brood
from srkit.recruitment.result import Fit, Fits, as_fits
from srkit.report.figures.intervals import legend
from srkit.report.labels import centre_name, colours, width_name
from srkit.report.style import (
    BLUE,
    GREY,
    INK,
    RED,
    count_axis,
    panel,
    panels,
    shared_legend,
    styled,
    wrapped_panels,
    year_axis,
)


def one_stock(result: Fit | Fits) -> Fits:
    fits = as_fits(result)
    require(len(fits.by_stock()) == 1, "This figure shows one stock: use result.by_stock()[name].")
    return fits


def typical(result: Fit | Fits) -> Fit:
    """The fit that stands for a grid: in the usual one, the first centre at the middle width."""
    fits = one_stock(result)
    return fits[min(1, len(fits) - 1)]


def _name_prior(ax: Axes, result: Fit | Fits) -> None:
    if len(as_fits(result)) > 1:
        ax.set_title(f"Prior {typical(result).prior}")


def by_centre(fits: Fits) -> dict[str, list[Fit]]:
    groups: dict[str, list[Fit]] = {}
    for fit in fits:
        groups.setdefault(centre_name(fit.prior), []).append(fit)
    return groups


def panels_for(count: int, height: float, ax: Axes | None, **shared: Any) -> tuple[Figure, Any]:
    """New panels, or the user's axes where one panel will do."""
    if ax is None:
        return wrapped_panels(count, height, **shared)
    require(count == 1, f"This figure has {count} panels, so takes no `ax=`. Select one fit.")
    return panel(ax)[0], [ax]


def recruits_name(brood: Brood) -> str:
    return "Smolts" if brood.recruit_unit == "smolts" else "Recruits"


@styled
def brood_series(brood: Brood | Fit | Fits) -> Figure:
    """Spawners and recruits by brood year, with the years left out of the fit marked."""
    brood = brood if isinstance(brood, Brood) else typical(brood).model.estimated_broods()
    require(len(brood.by_stock()) == 1, "This figure shows one stock: use brood.by_stock()[name].")
    figure, axes = panels(2, 1, sharex=True)
    out = brood.table[brood.table["left_out"] != ""]
    for ax, label, column in zip(
        axes, ["Spawners", recruits_name(brood)], ["spawners", "recruits"], strict=True
    ):
        ax.bar(brood.used["year"], brood.used[column], color=BLUE, label="Fitted")
        if len(out):
            ax.bar(out["year"], out[column], fc="white", ec=GREY, hatch="////", label="Left out")
        ax.set_ylabel(label)
        count_axis(ax.yaxis, 4)
    axes[1].set_xlabel("Brood year")
    year_axis(axes[1].xaxis)
    shared_legend(figure)
    return figure


@styled
def curve(result: Fit | Fits, *, ax: Axes | None = None) -> Figure:
    """Median recruits against spawners, with credible bands: a panel per prior centre."""
    fits = one_stock(result)
    brood, groups = typical(fits).model.estimated_broods(), by_centre(fits)
    colour = colours(width_name(fit.prior) for fit in fits)
    figure, axes = panels_for(len(groups), 3.8 if len(groups) == 1 else 2.7, ax, sharey=True)
    spawners = np.linspace(0, 1.25 * brood.largest_spawners, 60)
    top = brood.table.dropna(subset="spawners")["recruits"].max()
    for part, (centre, group) in zip(axes, groups.items(), strict=True):
        for fit in group:
            bands = np.quantile(fit.recruits(spawners), [0.1, 0.25, 0.5, 0.75, 0.9], axis=1)
            own = colour[width_name(fit.prior)]
            for i in range(2 if len(fits) == 1 else 1):
                part.fill_between(spawners, bands[i], bands[-1 - i], color=own, alpha=0.15, lw=0)
            part.plot(spawners, bands[2], color=own, label=width_name(fit.prior))
            top = max(top, bands[2].max())
        observations(part, brood, named=len(groups) == 1)
        part.set(title=centre, xlabel="Spawners", xlim=(0, spawners[-1]))
        count_axis(part.xaxis, 6 if len(groups) == 1 else 3)
    axes[0].set(ylabel=recruits_name(brood), ylim=(0, 1.25 * top))
    count_axis(axes[0].yaxis)
    legend(figure, ax, 6)
    return figure


def observations(ax: Axes, brood: Brood, named: bool) -> None:
    ax.plot(brood.used["spawners"], brood.used["recruits"], "o", ms=4, c=INK, label="Fitted year")
    both = brood.table.dropna(subset=["spawners", "recruits"])
    if len(out := both[both["left_out"] != ""]):
        ax.plot(out["spawners"], out["recruits"], "x", c=RED, label="Left out")
    if not brood.smolts:
        ax.axline((0, 0), slope=1, color=GREY, ls=":", lw=1, label="Replacement")
    if named and len(both) <= 25:
        for year, *point in both[["year", "spawners", "recruits"]].itertuples(index=False):
            ax.annotate(year, tuple(point), (4, 2), textcoords="offset points", size=7, color=GREY)


@styled
def residuals(fit: Fit | Fits) -> Figure:
    """Residuals of ln(R/S), with 80% intervals, by year and by spawners."""
    model = typical(fit).model
    used, draws = model.estimated_broods().used, model.log_ratio() - model.expected()
    low, middle, high = np.quantile(draws, [0.1, 0.5, 0.9], axis=1)
    figure, axes = panels(1, 2, 2.8, sharey=True)
    for ax, column, label in zip(
        axes, ["year", "spawners"], ["Brood year", "Spawners"], strict=True
    ):
        ax.axhline(0, color=GREY, lw=1)
        ax.errorbar(used[column], middle, [middle - low, high - middle], fmt="o", ms=4)
        ax.set_xlabel(label)
    axes[0].set_ylabel("Residual of ln(R/S)")
    year_axis(axes[0].xaxis)
    count_axis(axes[1].xaxis, 4)
    _name_prior(axes[0], fit)
    return figure


@styled
def predictive_check(fit: Fit | Fits, *, ax: Axes | None = None) -> Figure:
    """Each year's recruits against the 50% and 90% intervals that the fit predicts for it."""
    model = typical(fit).model
    used, rng = model.estimated_broods().used, np.random.default_rng(model.settings.seed)
    recruits = model.history()[0] * np.exp(model.replicate(rng))
    bands = np.quantile(recruits, [0.05, 0.25, 0.75, 0.95], axis=1)
    figure, part = panel(ax, 3)
    part.vlines(used["year"], bands[0], bands[3], lw=1.2, alpha=0.5, label="90% predicted")
    part.vlines(used["year"], bands[1], bands[2], lw=5, alpha=0.5, label="50% predicted")
    part.plot(used["year"], used["recruits"], "o", ms=4, color=INK, label="In the brood table")
    part.set(yscale="log", xlabel="Brood year", ylabel=recruits_name(model.brood))
    year_axis(part.xaxis)
    count_axis(part.yaxis, 7)
    legend(figure, ax)
    _name_prior(part, fit)
    return figure


@styled
def productivity(fit: Fit | Fits, *, ax: Axes | None = None) -> Figure:
    """ln α through time, with 50% and 80% bands, for a model in which it changes."""
    model = typical(fit).model
    path = model.yearly_ln_alpha()
    if path is None:
        raise InputError("This model's ln α is the same in every year. Fit a random walk.")
    bands = np.quantile(path, [0.1, 0.25, 0.5, 0.75, 0.9], axis=1)
    figure, part = panel(ax, 2.8)
    for i in range(2):
        part.fill_between(model.years, bands[i], bands[-1 - i], color=BLUE, alpha=0.15, lw=0)
    part.plot(model.years, bands[2], color=BLUE)
    part.set(xlabel="Brood year", ylabel="ln α")
    year_axis(part.xaxis)
    _name_prior(part, fit)
    return figure
