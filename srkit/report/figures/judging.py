"""Model comparison, refits and yield profiles."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from srkit.errors import require
from srkit.recruitment import refits, yields
from srkit.recruitment.comparison import CRITERIA, Comparison
from srkit.recruitment.curves import headline
from srkit.recruitment.result import Fit, Fits
from srkit.report.figures.fit import one_stock
from srkit.report.labels import colours, prior_names, quantity_name
from srkit.report.style import (
    BLUE,
    GREY,
    RED,
    count_axis,
    panels,
    shared_legend,
    styled,
    wrapped_panels,
    year_axis,
)

# Up to this many escapements are goals that a user named, not a grid.
FEW_ESCAPEMENTS = 20


def _by_prior(table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Each prior's rows and line style: a colour for its centre, a dash for its width."""
    require(table["stock"].nunique() == 1, "This figure shows one stock: select its rows first.")
    colour, sds = colours(table["prior_smax"]), list(table["prior_sd"].unique())
    for (smax, sd), rows in table.groupby(["prior_smax", "prior_sd"], sort=False):
        dash = ["-", "--", ":", "-."][sds.index(sd) % 4]
        yield rows, {"color": colour[smax], "ls": dash, "label": f"Prior {prior_names(rows)[0]}"}


@styled
def comparison(result: Comparison, stock: str | None = None) -> Figure:
    """Each model's shortfall in elpd from the best, ± two standard errors."""
    table = result.summary()
    table = table if stock is None else table[table["stock"] == stock]
    require(table["stock"].nunique() == 1, "This figure shows one stock: name it with stock=.")
    groups = table.groupby("criterion")
    figure, axes = wrapped_panels(len(groups), 0.8 + 0.3 * table["model"].nunique(), sharey=True)
    for ax, (criterion, rows) in zip(axes, groups, strict=True):
        ax.axvline(0, color=GREY, lw=1)
        spread = 2 * rows["difference_se"]
        ax.errorbar(rows["difference"], rows["model"], xerr=spread, fmt="none", color=GREY)
        colour = [RED if worse else BLUE for worse in rows["worse"]]
        ax.scatter(rows["difference"], rows["model"], c=colour, zorder=3)
        ax.set(
            title=CRITERIA[str(criterion)].capitalize(), xlabel="Difference in elpd from the best"
        )
    axes[0].set_ylim(table["model"].nunique() - 0.5, -0.5)
    return figure


def _by_year(table: pd.DataFrame, column: str, xlabel: str) -> Figure:
    names = headline(table["quantity"])
    figure, axes = panels(len(names), 1, 0.9 + 1.6 * len(names), sharex=True, squeeze=False)
    for ax, name in zip(axes[:, 0], names, strict=True):
        priors = list(_by_prior(table[table["quantity"] == name]))
        for rows, style in priors:
            ax.plot(rows["year"], rows[column], marker="o", ms=3, lw=1, **style)
            if column == "p50" and len(priors) == 1:
                ax.fill_between(rows["year"], rows["p10"], rows["p90"], alpha=0.15, lw=0)
        ax.axhline(0, color=GREY, lw=0.8)
        ax.set_ylabel(quantity_name(name) + ("" if column == "p50" else ", % change"))
        count_axis(ax.yaxis, 4)
    axes[-1, 0].set_xlabel(xlabel)
    year_axis(axes[-1, 0].xaxis)
    shared_legend(figure, 3)
    return figure


@styled
def retrospective(table: pd.DataFrame | Fit | Fits) -> Figure:
    """A fit, or its table from :func:`srkit.retrospective`: each median as years are added."""
    if isinstance(table, Fit | Fits):
        table = refits.retrospective(one_stock(table))
    return _by_year(table, "p50", "Last brood year fitted")


@styled
def influence(table: pd.DataFrame | Fit | Fits) -> Figure:
    """A fit, or its table from :func:`srkit.influence`: how each median moves without each year."""
    if isinstance(table, Fit | Fits):
        table = refits.influence(one_stock(table))
    return _by_year(table, "percent_change", "Brood year left out")


@styled
def yield_profile(table: pd.DataFrame | Fit | Fits) -> Figure:
    """A fit, or its table from :func:`srkit.yield_profile`."""
    if isinstance(table, Fit | Fits):
        table = yields.yield_profile(one_stock(table))
    figure, axes = panels(2, 2, 5.2, sharex=True, sharey=True)
    for column, level in enumerate((80, 90)):
        titles = {
            "yield": f"At least {level}% of maximum yield",
            "overfishing": f"Overfished to under {level}% of it",
        }
        for ax, (kind, title) in zip(axes[:, column], titles.items(), strict=True):
            for rows, style in _by_prior(table):
                marker = "o" if len(rows) <= FEW_ESCAPEMENTS else ""
                ax.plot(rows["spawners"], rows[f"p_{kind}_{level}"], marker=marker, lw=1.2, **style)
            ax.set(title=title, ylim=(0, 1.02), xlim=(0, None))
            count_axis(ax.xaxis, 4)
    figure.supxlabel("Escapement", size=9)
    figure.supylabel("Probability", size=9)
    shared_legend(figure, 3)
    return figure
