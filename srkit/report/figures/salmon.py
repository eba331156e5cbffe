"""Figures of a salmon season's data and of habitat capacity."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from srkit.errors import require
from srkit.report import style
from srkit.report.figures.intervals import legend
from srkit.report.style import BLUE, GREEN, GREY, INK, ORANGE, RED, count_axis, styled, year_axis

if TYPE_CHECKING:
    from srkit.salmon import Apportionment, Escapement, Habitat, Rearing

MAX_PANELS = 12


def _panels(count: int, ax: Axes | None, height: float, columns: int) -> tuple[Figure, list[Any]]:
    if ax is None:
        return style.wrapped_panels(count, height, columns=columns)
    require(count == 1, f"This figure has {count} panels. Leave out `ax=`, or plot just one.")
    return style.panel(ax)[0], [ax]


def _stock_panels(
    frame: pd.DataFrame, own: Axes | None
) -> tuple[Figure, Iterator[tuple[Any, pd.DataFrame]]]:
    """A panel for each of the first stocks, with years along it."""
    stocks = list(frame.groupby("stock", sort=False)) if "stock" in frame else [("", frame)]
    stocks = stocks[:MAX_PANELS]
    figure, axes = _panels(len(stocks), own, 3.2 if len(stocks) == 1 else 2.3, columns=2)
    for ax, (name, _) in zip(axes, stocks, strict=True):
        ax.set_title(name)
        year_axis(ax.xaxis)
    return figure, zip(axes, (rows for _, rows in stocks), strict=True)


@styled
def brood_returns(broods: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Recruits by age and their spawners, from :func:`srkit.salmon.brood_table`."""
    ages = sorted(broods.filter(regex=r"^age\d+$"), key=lambda name: int(name[3:]))
    colours = mpl.colormaps["viridis"](np.linspace(0.1, 0.9, len(ages)))
    figure, stocks = _stock_panels(broods, ax)
    for panel, rows in stocks:
        years, bottom = rows["brood_year"], np.zeros(len(rows))
        for age, colour in zip(ages, colours, strict=True):
            fish = rows[age].fillna(0).to_numpy()
            panel.bar(years, fish, bottom=bottom, color=colour, label=f"Age {age[3:]}")
            bottom = bottom + fish
        if (partial := ~rows["complete"] & (bottom > 0)).any():
            veil = {"color": (1, 1, 1, 0.6), "edgecolor": GREY, "hatch": "////", "linewidth": 0}
            panel.bar(years[partial], bottom[partial], label="Incomplete", **veil)
        panel.plot(years, rows["spawners"], "o-", color=RED, ms=2.5, lw=1, label="Spawners")
        panel.set(xlabel="Brood year", ylabel="Fish", ylim=(0, 1.05 * panel.get_ylim()[1]))
        count_axis(panel.yaxis)
    legend(figure, ax, 8)
    return figure


@styled
def escapement_curves(result: "Escapement", *, ax: Axes | None = None) -> Figure:
    """The live counts, and the area under them, in the latest twelve seasons."""
    keys = [key for key in ("stock", "year") if key in result.surveys]
    seasons = sorted(result.surveys.groupby(keys), key=lambda season: season[0][-1])[-MAX_PANELS:]
    figure, axes = _panels(len(seasons), ax, 2.2, columns=2 if len(seasons) < 5 else 3)
    for panel, (name, surveys) in zip(axes, seasons, strict=True):
        day, live = surveys["day"].to_numpy(), surveys["live"].to_numpy()
        panel.fill_between(day, live, color=BLUE, alpha=0.2, lw=0)
        for end, step in ((0, -result.residence), (-1, result.residence)):
            if live[end] and len(day) > 1:
                tail = ([day[end], day[end] + step], [live[end], 0])
                panel.fill_between(*tail, color=ORANGE, alpha=0.5, lw=0, label="Extrapolated")
        panel.plot(day, live, "o-", color=BLUE, ms=3, label="Live fish")
        panel.set(title=" ".join(map(str, name)), xlabel="Day of the year", ylabel="Fish")
        panel.set_ylim(0)
        count_axis(panel.yaxis, 4)
    legend(figure, ax)
    return figure


@styled
def hatchery_influence(years: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """PNI and its two parts, from :func:`srkit.salmon.hatchery_influence`."""
    from srkit.salmon.hatchery import WILD_ENOUGH

    figure, stocks = _stock_panels(years, ax)
    for panel, rows in stocks:
        panel.plot(rows["year"], rows["pni"], "o-", color=BLUE, ms=4, label="PNI", clip_on=False)
        panel.plot(rows["year"], rows["pnob"], ".--", color=GREEN, lw=1, label="pNOB")
        panel.plot(rows["year"], rows["phos"], ".:", color=ORANGE, lw=1, label="pHOS")
        panel.axhline(WILD_ENOUGH, color=GREY, lw=1, label=f"PNI of {WILD_ENOUGH}")
        panel.set(xlabel="Year", ylabel="Proportion", ylim=(0, 1))
    legend(figure, ax)
    return figure


@styled
def harvest_rate(years: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """The fate of each run, from :func:`srkit.salmon.harvest_rate`."""
    figure, stocks = _stock_panels(years, ax)
    for panel, rows in stocks:
        panel.bar(rows["year"], rows["harvest_rate"], color=ORANGE, label="Harvest rate")
        if ((other := rows["total_mortality"] - rows["harvest_rate"]) > 1e-4).any():
            losses = {"bottom": rows["harvest_rate"], "color": GREY, "label": "Other losses"}
            panel.bar(rows["year"], other.clip(lower=0), **losses)
        panel.set(xlabel="Year", ylabel="Share of the run", ylim=(0, 1))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure, ax)
    return figure


@styled
def apportionment(result: "Apportionment", *, ax: Axes | None = None) -> Figure:
    """Each group's estimate and 80% interval, by year or by total."""
    rows = result.summary().dropna(subset="estimate")
    others = [key for key in result.keys if key != "year"]
    names = pd.Series([" ".join(row) for row in rows[others].to_numpy()], rows.index)
    if "year" in result.keys:
        rows = rows.assign(stock=names, place=rows["year"])
    else:
        rows = rows.assign(stock="", place=names.factorize()[0])
    groups = list(rows["group"].unique())
    figure, stocks = _stock_panels(rows, ax)
    for panel, own in stocks:
        for i, group in enumerate(groups):
            one = own[own["group"] == group]
            x = one["place"] + 0.4 * ((i + 0.5) / len(groups) - 0.5)
            (points,) = panel.plot(x, one["estimate"], "o", ms=4, label=group)
            panel.vlines(x, one["p10"], one["p90"], points.get_color())
        panel.set(ylabel=result.quantity[:1].upper() + result.quantity[1:], ylim=(0, None))
        count_axis(panel.yaxis)
        if "year" not in result.keys:
            panel.set_xticks(range(names.nunique()), names.unique())
    legend(figure, ax)
    return figure


def _lake_rows(lakes: pd.Series, own: Axes | None) -> tuple[Figure, Any, np.ndarray]:
    figure, ax = style.panel(own, height=1.3 + 0.45 * len(lakes))
    rows = np.arange(len(lakes))
    ax.set_yticks(rows, lakes)
    ax.set(xlabel="Spawners", ylim=(len(lakes) - 0.5, -0.5))
    count_axis(ax.xaxis, 7)
    return figure, ax, rows


@styled
def habitat_capacity(result: "Habitat", *, ax: Axes | None = None) -> Figure:
    """Spawning capacity by lake and in total."""
    lakes = result.summary()
    figure, panel, rows = _lake_rows(lakes["lake"], ax)
    panel.hlines(rows, lakes["p10"], lakes["p90"], BLUE, lw=1.2, label="10% to 90%")
    panel.hlines(rows, lakes["p25"], lakes["p75"], BLUE, lw=7, label="25% to 75%")
    panel.plot(lakes["p50"], rows, "o", color="white", mec=INK, label="Median")
    panel.set_xlim(0)
    legend(figure, ax)
    return figure


@styled
def capacity_targets(lakes: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Benchmarks and target ranges, from :func:`srkit.salmon.capacity_targets`."""
    figure, panel, rows = _lake_rows(lakes["lake"], ax)
    panel.hlines(rows, lakes["smsy_low"], lakes["smsy_high"], style.SKY, lw=9, label="For yield")
    panel.hlines(rows, lakes["smax_low"], lakes["smax_high"], BLUE, lw=9, label="For production")
    panel.plot(lakes["smax20"], rows, "v", color=RED, label="Lower benchmark")
    panel.plot(lakes["smax40"], rows, "^", color=GREEN, label="Upper benchmark")
    panel.plot(lakes["smax"], rows, "o", color="white", mec=INK, label="Capacity")
    panel.set_xlim(0)
    legend(figure, ax)
    return figure


@styled
def rearing_capacity(result: "Rearing", *, ax: Axes | None = None) -> Figure:
    """Spawners against pre-smolts, with the line read at the lake's capacity."""
    years = result.years.dropna(subset=["spawners", "presmolts"])
    span = np.append(years["presmolts"], result.capacity)
    line = result.predict(np.linspace(span.min(), span.max(), 100))
    figure, panel = style.panel(ax)
    limits = line[["presmolts", "lower95", "upper95"]].to_numpy().T
    panel.fill_between(*limits, color=BLUE, alpha=0.15, lw=0, label="95% interval of the line")
    panel.plot(line["presmolts"], line["spawners"], color=BLUE)
    for reason, rows in years.groupby("left_out"):
        look = {"mfc": "white" if reason else INK, "label": "Excluded" if reason else "Fitted"}
        panel.plot(rows["presmolts"], rows["spawners"], "o", color=INK, ms=4, **look)
    for year, x, y in years[["brood_year", "presmolts", "spawners"]].itertuples(index=False):
        panel.annotate(year, (x, y), (4, 3), textcoords="offset points", size=7, color=GREY)
    panel.axvline(result.capacity, color=ORANGE, lw=1, ls="--")
    panel.plot(result.capacity, float(result), "D", color=ORANGE, label="At capacity")
    panel.set(xlabel="Age-0 pre-smolts", ylabel="Spawners", xlim=(0, None), ylim=(0, None))
    count_axis(panel.xaxis)
    count_axis(panel.yaxis)
    legend(figure, ax)
    return figure
