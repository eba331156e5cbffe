"""Figures of a lake's bioenergetics."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from srkit.errors import require
from srkit.report import style
from srkit.report.figures.intervals import legend
from srkit.report.figures.salmon import MAX_PANELS
from srkit.report.labels import colours
from srkit.report.style import GREY, INK, count_axis, styled

if TYPE_CHECKING:
    from srkit.bioenergetics import Consumption


@styled
def cohort_growth(result: "Consumption") -> Figure:
    """Each cohort's weight through the season, at its fitted feeding level. A line is a year."""
    daily = result.daily if "year" in result.daily else result.daily.assign(year="")
    cohorts, shades = list(daily.groupby("cohort", sort=False))[:MAX_PANELS], colours(daily["year"])
    figure, axes = style.wrapped_panels(len(cohorts), 2.1)
    for ax, (name, rows) in zip(axes, cohorts, strict=True):
        for year, own in rows.groupby("year"):
            weights = own.set_index("day")["weight_g"]
            weights = weights.reindex(range(weights.index.min(), weights.index.max() + 1))
            ax.plot(weights, color=shades[year], label=str(year))
        ax.set(
            title=name, xlabel="Day", ylabel="Weight (g)", ylim=(0, 1.1 * rows["weight_g"].max())
        )
        count_axis(ax.yaxis, 4)
    style.shared_legend(figure, 8)
    return figure


@styled
def production_eaten(result: "Consumption", *, ax: Axes | None = None) -> Figure:
    """The share of each prey's production that was eaten, with 80% intervals."""
    rows = result.prey.dropna(subset="ratio")
    require(len(rows), "No prey has a production, so there is no share to draw.")
    rows = rows if "year" in rows else rows.assign(year="")
    places, years = rows["year"].factorize()
    shades = colours(rows["prey"]) | {"total": GREY}
    figure, panel = style.panel(ax, height=3.2)
    width = 0.8 / len(shades)
    for i, (prey, shade) in enumerate(shades.items()):
        own = (rows["prey"] == prey).to_numpy()
        x = places[own] + width * (i + 0.5) - 0.4
        panel.bar(x, rows["ratio"][own], 0.9 * width, color=shade, label=prey)
        panel.vlines(x, rows["p10"][own], rows["p90"][own], INK, lw=1)
    panel.axhline(result.limit, color=INK, lw=1, ls="--", label="Limit on the total")
    panel.set_xticks(np.arange(len(years)), map(str, years))
    panel.tick_params(bottom=False)
    panel.set(ylabel="Share of production eaten")
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure, ax)
    return figure
