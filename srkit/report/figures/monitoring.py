"""Figures of a herd's monitored rates."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srkit.errors import require
from srkit.report.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    count_axis,
    panel,
    shared_legend,
    styled,
    wrapped_panels,
    year_axis,
)

if TYPE_CHECKING:
    from srkit.monitoring import HerdMonitoring

TITLES = {"survival": "Survival of cows", "recruitment": "Calves per 100 cows", "lambda": "λ"}
SOURCES = {"prior": "Prior", "data alone": "Data alone", "posterior": "Both"}


def _rows(result: "HerdMonitoring", table: pd.DataFrame, herd: str | None) -> pd.DataFrame:
    return table[table["herd"] == result.named(herd)]


def _intervals(ax: Any, x: Any, rows: pd.DataFrame, colour: str, label: str) -> None:
    ax.vlines(x, rows["lower"], rows["upper"], colour, linewidth=0.9)
    ax.vlines(x, rows["p25"], rows["p75"], colour, linewidth=3)
    ax.plot(x, rows["p50"], "o", color=colour, markersize=4.5, label=label)


@styled
def herd_rates(result: "HerdMonitoring", herd: str | None = None) -> Figure:
    """A herd's yearly survival, recruitment and λ: medians, with 50% and 95% intervals."""
    yearly, observed = _rows(result, result.yearly(), herd), _rows(result, result.observed, herd)
    shown = [name for name in TITLES if name in set(yearly["quantity"])]
    figure, axes = wrapped_panels(len(shown), 2, columns=1, sharex=True)
    for ax, name in zip(axes, shown, strict=True):
        rows = yearly[yearly["quantity"] == name]
        whole, lacking = rows[rows["flag"] == ""], rows[rows["flag"] != ""]
        _intervals(ax, whole["year"], whole, BLUE, "Estimate")
        if len(lacking):
            _intervals(ax, lacking["year"], lacking, ORANGE, "Data lacking, in whole or part")
        if name == "lambda":
            ax.axhline(1, color=GREY, linestyle="--", linewidth=0.8)
        else:
            ax.plot(observed["year"], observed[name], "x", color=INK, ms=4, label="That year alone")
        ax.set_ylabel(TITLES[name])
    year_axis(axes[-1].xaxis)
    axes[-1].set_xlabel("Caribou year")
    shared_legend(figure)
    return figure


@styled
def herd_change(
    result: "HerdMonitoring", herd: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """The running product of λ, in percent of the cows at the start, with 50% and 95% bands."""
    rows = _rows(result, result.yearly(), herd).query("quantity == 'change'")
    require(len(rows), "This figure needs λ, and so both collars and composition surveys.")
    figure, axes = panel(ax, height=3)
    years = np.append(rows["year"].iloc[0], rows["year"] + 1)  # a year's λ leads to the next

    def path(column: str) -> np.ndarray:
        return 100 * np.append(1, rows[column])

    for low, high in (("lower", "upper"), ("p25", "p75")):
        axes.fill_between(years, path(low), path(high), color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(years, path("p50"), color=BLUE)
    axes.axhline(100, color=GREY, linestyle="--", linewidth=0.8)
    axes.set(xlabel="Start of the caribou year", ylabel="Cows, % of the first year", ylim=(0, None))
    year_axis(axes.xaxis)
    count_axis(axes.yaxis)
    return figure


@styled
def herd_priors(result: "HerdMonitoring", herd: str | None = None) -> Figure:
    """A herd's long-run rates under the prior, from its data alone, and from both."""
    require("prior" in result.draws, "This figure needs a fit that was given a prior.")
    table = _rows(result, result.prior_comparison(), herd)
    shown = [name for name in TITLES if f"expected_{name}" in set(table["quantity"])]
    figure, axes = wrapped_panels(len(shown), 2.6)
    for ax, name in zip(axes, shown, strict=True):
        for place, (source, colour) in enumerate(zip(SOURCES, (GREY, ORANGE, BLUE), strict=True)):
            rows = table[(table["quantity"] == f"expected_{name}") & (table["source"] == source)]
            _intervals(ax, np.full(len(rows), place), rows, colour, source)
        if name == "lambda":
            ax.axhline(1, color=GREY, linestyle="--", linewidth=0.8)
        ax.set_xticks(range(len(SOURCES)), SOURCES.values())
        ax.set(title=TITLES[name], xlim=(-0.5, 2.5))
    return figure
