"""How the benchmarks depend on the capacity prior."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from srkit.errors import require
from srkit.recruitment import prior_effect
from srkit.recruitment.curves import BENCHMARKS
from srkit.recruitment.priors import CapacityPrior
from srkit.recruitment.result import Fit, Fits, as_fits
from srkit.report.figures.fit import by_centre, one_stock, panels_for
from srkit.report.figures.intervals import legend
from srkit.report.labels import colours, prior_names, quantity_name, width_name
from srkit.report.style import (
    BLUE,
    GREY,
    INK,
    RED,
    bars,
    count_axis,
    facets,
    panel,
    shared_legend,
    styled,
    wrapped_panels,
)
from srkit.report.words import number
from srkit.sampling.power import THRESHOLD

if TYPE_CHECKING:
    import xarray as xr

# The share of habitat capacity that stands in for a benchmark where there is no usable fit.
_PROXIES = {"smax": (1.0, "-"), "smsy80": (0.4, "--"), "sgen": (0.2, ":")}


@styled
def prior_posterior(result: Fit | Fits, *, ax: Axes | None = None) -> Figure:
    """The prior and the posterior of 1/β (the Ricker Smax): a panel per prior centre."""
    fits = one_stock(result)
    groups, colour = by_centre(fits), colours(width_name(fit.prior) for fit in fits)
    figure, axes = panels_for(len(groups), 2.5, ax, sharey=True, sharex=True)
    logs = {fit: -fit.model.ln_beta for fit in fits}
    ends = [np.log(fit.prior.quantile(np.array([0.004, 0.996]))) for fit in fits]
    ends += [np.quantile(draws, [0.002, 0.998]) for draws in logs.values()]
    grid = np.linspace(np.min(ends) - 0.05, np.max(ends) + 0.05, 400)
    for part, (centre, group) in zip(axes, groups.items(), strict=True):
        for fit in group:
            name = width_name(fit.prior)
            prior = np.exp(fit.prior.log_density(-grid))
            part.plot(np.exp(grid), prior, "--", color=colour[name], lw=1)
            density, edges = np.histogram(logs[fit], 30, density=True)
            middles = np.exp((edges[1:] + edges[:-1]) / 2)
            part.fill_between(middles, density, color=colour[name], alpha=0.15, lw=0)
            part.plot(middles, density, color=colour[name], label=f"Posterior, {name.lower()}")
        part.set_xlim(np.exp(grid[[0, -1]]))
        part.set(xscale="log", xlabel=fits[0].model.capacity_name, title=centre, yticks=[])
        count_axis(part.xaxis, 7 if len(groups) == 1 else 2)
    axes[0].plot([], "--", color=GREY, lw=1, label="Prior")
    axes[0].set(ylabel="Density", ylim=(0, None))
    legend(figure, ax)
    return figure


def _tick(prior: CapacityPrior) -> str:
    if prior.is_flat:
        return str(prior)
    return f"uniform to\n{number(prior.cap or 0, 6)}" if prior.is_uniform else number(prior.smax, 6)


def _boxes(ax: Axes, places: list[float], rows: pd.DataFrame, colour: str, label: str) -> None:
    ax.vlines(places, rows["p10"], rows["p90"], color=colour, lw=1)
    bars(ax, places, rows["p25"], rows["p75"], 0.7, color=colour, label=label, zorder=1)
    ax.hlines(rows["p50"], np.subtract(places, 0.35), np.add(places, 0.35), color=INK, lw=1.5)


@styled
def benchmarks(result: Fit | Fits) -> Figure:
    """Box plots (10, 25, 50, 75 and 90%) of each benchmark under each prior."""
    fits = one_stock(result)
    names = [name for name in BENCHMARKS if name in fits[0]._summary.index] or ["beta"]
    centres, colour = by_centre(fits), colours(width_name(fit.prior) for fit in fits)
    slot = max(map(len, centres.values())) + 1
    ticks = [_tick(group[0].prior) for group in centres.values()]
    figure, axes = wrapped_panels(len(names), 2.3, 3 if len(centres) == 1 else 2)
    places: dict[str, dict[Fit, float]] = {}
    for i, group in enumerate(centres.values()):
        for j, fit in enumerate(group):
            places.setdefault(width_name(fit.prior), {})[fit] = i * slot + j - (len(group) - 1) / 2
    for ax, name in zip(axes, names, strict=True):
        for label, own in places.items():
            rows = pd.DataFrame([fit._summary.loc[name] for fit in own])
            _boxes(ax, list(own.values()), rows, colour[label], label)
        if fits.habitat_smax and name in _PROXIES:
            share, line = _PROXIES[name]
            label = f"{share:.0%} of habitat capacity"
            ax.axhline(share * fits.habitat_smax, color=RED, ls=line, lw=1, label=label)
        ax.set_xticks(np.arange(len(ticks)) * slot, ticks, rotation=45 if len(ticks) > 4 else 0)
        ax.set(title=quantity_name(name), ylim=(0, None))
        ax.set_xlim(-slot / 2, (len(ticks) - 0.5) * slot)
        count_axis(ax.yaxis, 4)
    figure.supxlabel("Prior centre", size=9)
    shared_legend(figure, 3)
    return figure


def _by_width_and_centre(values: pd.Series) -> np.ndarray:
    return values.to_numpy().reshape(len(values.index.unique("prior_sd")), -1)


def _mapped(medians: pd.DataFrame) -> list[str]:
    """The benchmarks that have a value at all four corners of some cell."""
    present = [name for name in BENCHMARKS if name in medians]
    known = {name: _by_width_and_centre(medians[name].notna()) for name in present}
    return [
        name
        for name, k in known.items()
        if (k[1:, 1:] & k[1:, :-1] & k[:-1, 1:] & k[:-1, :-1]).any()
    ]


def can_map(medians: pd.DataFrame) -> bool:
    return bool(_mapped(medians))


@styled
def prior_map(
    medians: "xr.Dataset | pd.DataFrame | Fit | Fits", result: Fit | Fits | None = None
) -> Figure:
    """Contours of :func:`srkit.prior_map`, with the priors of ``result`` marked."""
    if isinstance(medians, Fit | Fits):
        return prior_map(prior_effect.prior_map(medians), medians)
    if not isinstance(medians, pd.DataFrame):
        medians = medians.to_dataframe(["prior_sd", "prior_smax"])
    grid = medians.index.unique("prior_smax"), medians.index.unique("prior_sd")
    require(can_map(medians), "These draws reach too few priors for a map. Fit a grid of priors.")
    names = _mapped(medians)
    figure, axes = facets(len(names), 2.1, columns=2, sharex=True, sharey=True)
    for ax, name in zip(axes, names, strict=True):
        values = _by_width_and_centre(medians[name])
        low, high = np.nanmin(values), np.nanmax(values)
        levels = MaxNLocator(9).tick_values(low, high)
        if high > 4 * low:
            levels = sorted({float(f"{v:.2g}") for v in np.geomspace(0.9 * low, 1.1 * high, 10)})
        if "refit" in medians and medians["refit"].any():
            refit = _by_width_and_centre(medians["refit"])
            ax.contourf(*grid, refit, [0.01, 1], colors=["#E4E8EC"], zorder=0)
        filled = ax.contourf(
            *grid,
            values,
            levels,
            cmap="YlGnBu",
            norm="log" if high > 4 * low else None,
            alpha=0.85,
        )
        bar = figure.colorbar(filled, ticks=levels[::2], format=lambda v, _: number(v))
        bar.minorticks_off()
        for prior in (fit.prior for fit in result or () if not fit.prior.is_uniform):
            ax.plot(prior.smax, prior.sd, "o", ms=4, mfc="white", mec=INK)
        ax.set(xscale="log", title=quantity_name(name))
        count_axis(ax.xaxis, 2)
    figure.supxlabel("Prior centre", size=9)
    figure.supylabel("Prior sd", size=9)
    return figure


@styled
def power_scaling(table: pd.DataFrame | Fit | Fits) -> Figure:
    """One stock's fits, or their table from :func:`srkit.power_scaling`."""
    if isinstance(table, Fit | Fits):
        table = prior_effect.power_scaling(one_stock(table))
    groups = table.groupby("quantity", sort=False)
    figure, axes = wrapped_panels(len(groups), 0.8 + 0.2 * groups.size().max(), sharey=True)
    for ax, (name, rows) in zip(axes, groups, strict=True):
        labels = prior_names(rows)
        ax.axvline(THRESHOLD, color=GREY, ls=":", label=f"Threshold, {THRESHOLD}")
        ax.plot(rows["prior"], labels, "o", color=RED, label="To the capacity prior")
        ax.plot(rows["likelihood"], labels, "s", color=BLUE, mfc="none", label="To the data")
        ax.set(title=quantity_name(str(name)), xlabel="Sensitivity", xlim=(0, None))
    axes[0].invert_yaxis()
    shared_legend(figure)
    return figure


@styled
def stock_benchmarks(
    result: Fit | Fits, quantity: str = "smsy", *, ax: Axes | None = None
) -> Figure:
    """One benchmark for many stocks: its median under each prior, over the widest 80% interval."""
    table = as_fits(result).summary()
    table = table[table["quantity"] == quantity]
    spans = table.groupby("stock").agg({"p10": "min", "p50": "median", "p90": "max"})
    spans = spans.sort_values("p50")
    place = {stock: i for i, stock in enumerate(spans.index)}
    figure, ax = panel(ax, min(1.2 + 0.22 * len(spans), 9))
    ax.hlines(range(len(spans)), spans["p10"], spans["p90"], color=GREY, lw=1)
    ax.plot(table["p50"], table["stock"].map(place), "o", ms=3, color=BLUE)
    named = list(place)[:: -(-len(place) // 50)]
    ax.set_yticks([place[stock] for stock in named], [stock[:40] for stock in named])
    ax.set(xscale="log", xlabel=quantity_name(quantity), ylim=(-1, len(spans)))
    count_axis(ax.xaxis)
    return figure
