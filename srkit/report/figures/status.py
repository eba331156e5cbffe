"""Figures of Wild Salmon Policy status."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from srkit.errors import require
from srkit.report import style
from srkit.report.style import BLUE, GREY, INK, count_axis, styled, year_axis

if TYPE_CHECKING:
    from srkit.salmon import Status

COLOURS = {"Red": style.RED, "Amber": "#F5C242", "Green": style.GREEN}
_METRICS = {
    "relative": "Relative abundance",
    "absolute": "Absolute abundance",
    "long_trend": "Long-term trend",
    "percent_change": "Percent change",
}


@styled
def status_dashboard(result: "Status", unit: str | None = None) -> Figure:
    """One unit's four metrics against their zones, above its status in each year."""
    from srkit.salmon.result import ZONES

    years = result.years(unit)
    settings = result.units[years["unit"].iloc[0]]
    figure, spare = style.panels(height=6.6)
    spare.remove()
    # Subfigures keep the grid's long labels from pushing the panels above to the right.
    top, bottom = figure.subfigures(2, height_ratios=[3, 1], squeeze=False).flat
    axes = dict(zip(_METRICS, top.subplots(2, 2).flat, strict=True))
    grid = bottom.subplots()
    for name, title in _METRICS.items():
        axes[name].set(title=title, xlim=(years.index[0] - 0.5, years.index[-1] + 0.5))
        year_axis(axes[name].xaxis)

    _abundance(axes["relative"], years, settings.dominant_year, settings.generation)
    if years["lower"].notna().all():
        _zones(axes["relative"], years["lower"].iloc[0], years["upper"].iloc[0], floor=0)
    else:
        axes["relative"].set(title="Abundance (no benchmarks)", ylim=(0, None))
    count_axis(axes["relative"].yaxis)
    if settings.index:
        _empty(axes["absolute"], "Does not apply to an index")
    else:
        axes["absolute"].set_yscale("log", nonpositive="mask")
        _abundance(axes["absolute"], years, None, settings.generation)
        _zones(axes["absolute"], *ZONES["absolute"])
        count_axis(axes["absolute"].yaxis)
    for name, used in (("long_trend", settings.use_trend), ("percent_change", settings.use_change)):
        if years[name].isna().all():
            _empty(axes[name], "Too few years" if used else "Turned off in the settings")
        else:
            _trend(axes[name], years[name], ZONES[name])

    rows = result.zones(unit).rename(columns=_METRICS)
    _grid(grid, rows.assign(Status=years["status"], Confidence=years["confidence"]))
    grid.axhline(3.5, color=INK, lw=1)
    style.shared_legend(figure)
    return figure


def _abundance(ax: Any, years: pd.DataFrame, dominant: int | None, cycle: int) -> None:
    ax.plot(years["spawners"], "o-", color=BLUE, lw=0.7, ms=2.5, label="Spawners")
    if dominant is None:
        ax.plot(years["gen_mean"], ".-", color=INK, lw=1.8, ms=3, label="Generational mean")
    else:
        line = years["spawners"][(years.index - dominant) % cycle == 0]
        ax.plot(line, "D", color=INK, ms=4, label="Dominant year")


def _trend(ax: Any, values: pd.Series, zones: tuple[int, int]) -> None:
    ax.plot(values, "o-", color=INK, lw=1, ms=3)
    _zones(ax, *zones)
    ax.yaxis.set_major_formatter(PercentFormatter(decimals=0))


def _empty(ax: Any, why: str) -> None:
    ax.text(0.5, 0.5, why, ha="center", color=GREY, transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])


def _zones(ax: Any, lower: float, upper: float, floor: float | None = None) -> None:
    """Shade the three zones, widening the axis so that each shows."""
    bottom, top = ax.get_ylim()
    is_log, margin = ax.get_yscale() == "log", (upper - lower) / 2
    bottom = min(bottom, lower / 2 if is_log else lower - margin) if floor is None else floor
    top = max(top, upper * 2 if is_log else upper + margin)
    for colour, low, high in zip(
        COLOURS.values(), (bottom, lower, upper), (lower, upper, top), strict=True
    ):
        ax.axhspan(low, high, color=colour, alpha=0.2, lw=0)
    ax.set_ylim(bottom, top)


def _grid(ax: Any, table: pd.DataFrame) -> None:
    """A cell per year and column, with its initial so that colour is never the only cue."""
    table = table.reindex(range(table.index.min(), table.index.max() + 1))
    words = table.fillna("").to_numpy().T
    shades = [[to_rgb(COLOURS.get(word, "#EEF0F2")) for word in row] for row in words]
    edges = np.append(table.index, table.index[-1] + 1) - 0.5
    ax.pcolormesh(edges, np.arange(len(words) + 1) - 0.5, shades, edgecolors="white", lw=0.5)
    for row, column in np.argwhere(words != ""):
        word = words[row, column]
        look = {"color": "white" if word in ("Red", "Green") else INK, "in_layout": False}
        size = min(8, 400 / len(table))
        ax.text(table.index[column], row, word[0], ha="center", va="center", size=size, **look)
    ax.set_yticks(range(len(words)), table.columns)
    ax.set_ylim(len(words) - 0.5, -0.5)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    year_axis(ax.xaxis)


@styled
def status_grid(result: "Status", *, ax: Axes | None = None) -> Figure:
    """The status of every unit in every year."""
    wide = result.table.pivot(index="year", columns="unit", values="status")[list(result.units)]
    figure, ax = style.panel(ax, height=0.6 + 0.25 * len(result.units))
    _grid(ax, wide)
    return figure


@styled
def status_probability(result: "Status", unit: str | None = None) -> Figure:
    """The probability of Red, Amber and Green by year, a panel for each prior of the fit."""
    from srkit.report.labels import prior_names

    name, chances = result.years(unit)["unit"].iloc[0], result.probabilities
    require(
        chances is not None and (chances["unit"] == name).any(),
        f"{name} has no probabilities of status. They need a fit: status(..., fit=...).",
    )
    assert chances is not None
    priors = list(chances[chances["unit"] == name].groupby(["prior_smax", "prior_sd"], sort=False))
    height = 1.6 if len(priors) > 1 else 2.8
    figure, axes = style.wrapped_panels(len(priors), height, sharey=True)
    for ax, (_, years) in zip(axes, priors, strict=True):
        bottom = np.zeros(len(years))
        for status, colour in (COLOURS | {"Undefined": GREY}).items():
            share = years[f"p_{status.lower()}"].to_numpy()
            style.bars(ax, years["year"], bottom, bottom + share, 0.9, color=colour, label=status)
            bottom = bottom + share
        ax.set(title=prior_names(years)[0], ylim=(0, 1))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        year_axis(ax.xaxis)
    style.shared_legend(figure)
    return figure
