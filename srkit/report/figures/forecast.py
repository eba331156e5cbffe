"""A forecast beside the runs before it, and its methods beside each other."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srkit.errors import require
from srkit.recruitment.forecasting.result import Forecast
from srkit.recruitment.forecasting.runs import TOTAL
from srkit.report.figures.intervals import legend
from srkit.report.style import BLUE, GREY, INK, ORANGE, count_axis, panel, styled, year_axis

_YEARS_SHOWN = 30


def _stock(result: Forecast, stock: str | None) -> str:
    require(isinstance(result, Forecast), "Give the result of srkit.forecast.")
    names = list(result.table["stock"].unique())
    require(
        stock in names or (stock is None and len(names) == 1),
        f"This figure shows one stock. Give `stock=` one of {', '.join(names)}.",
    )
    return stock or names[0]


def _totals(table: pd.DataFrame, stock: str) -> pd.DataFrame:
    return table[(table["stock"] == stock) & (table["age"] == TOTAL)]


@styled
def forecast(
    result: Forecast, stock: str | None = None, method: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Past runs, with one method's hindcasts and its forecast: by default the leading method's."""
    stock = _stock(result, stock)
    method = method or result.leading()["method"][stock]
    ahead, past, runs = (_totals(t, stock) for t in (result.table, result.hindcast, result.runs))
    require(method in set(ahead["method"]), f"The methods are: {'; '.join(ahead['method'])}.")
    ahead, past = (table[table["method"] == method] for table in (ahead, past))
    year = ahead["year"].iloc[0]
    runs = runs[runs["year"].between(min([year - _YEARS_SHOWN, *past["year"]]), year)]
    figure, part = panel(ax, 3.4)
    for rows, colour, label in ((past, BLUE, "Hindcast"), (ahead, ORANGE, f"Forecast of {year}")):
        if len(rows):
            part.vlines(rows["year"], rows["p10"], rows["p90"], colour, lw=1.2)
            part.vlines(rows["year"], rows["p25"], rows["p75"], colour, lw=6, label=label)
            part.plot(rows["year"], rows["p50"], "_", ms=6, mew=1.5, color="white")
    part.plot(runs["year"], runs["observed"], "o", ms=4, color=INK, label="Observed run")
    part.set(yscale="log", xlabel="Return year", ylabel="Run", title=method)
    year_axis(part.xaxis)
    count_axis(part.yaxis, 7)
    legend(figure, ax)
    return figure


@styled
def forecast_methods(
    result: Forecast, stock: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Each method's forecast of the total run, with the best in the hindcast at the top."""
    stock = _stock(result, stock)
    rows = _totals(result.summary(), stock).merge(result.scores, how="left")
    rows = rows.sort_values(["rank", "mae"], kind="stable")
    place, colours = -np.arange(len(rows)), np.where(rows["leading"], ORANGE, GREY)
    figure, part = panel(ax, 1 + 0.3 * len(rows))
    part.hlines(place, rows["p10"], rows["p90"], colours, lw=1.2)
    part.hlines(place, rows["p25"], rows["p75"], colours, lw=7)
    part.plot(rows["p50"], place, "|", ms=11, mew=1.5, color=INK)
    part.set_yticks(place, rows["method"])
    part.set(xscale="log", xlabel=f"Run of {rows['year'].iloc[0]}", ylim=(place[-1] - 0.6, 0.6))
    count_axis(part.xaxis, 6)
    return figure
