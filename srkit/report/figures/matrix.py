"""Figures of a projection matrix, its elasticities and the harm it can bear."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from srkit.report.figures.intervals import label_axes, panels_on, table_of
from srkit.report.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    count_axis,
    panel,
    panels,
    styled,
)

if TYPE_CHECKING:
    from srkit.projection import Assessment, MatrixAnalysis


_MOST_LABELS = 30
_LINES = ("-", "--", "-.", ":")  # targets often have the same effect, and one would hide another


def split(frame: pd.DataFrame, *columns: str) -> list[tuple[str, pd.DataFrame]]:
    """The frame's parts, labelled, by those of the columns that it has and that vary."""
    keys = [c for c in columns if c in frame and frame[c].nunique(dropna=False) > 1]
    if not keys:
        return [("", frame)]
    return [
        (", ".join(map(_label, keys, key)), part)
        for key, part in frame.groupby(keys, sort=False, dropna=False)
    ]


def _label(column: str, value: Any) -> str:
    return value if isinstance(value, str) else f"{column.replace('_', ' ')} {value:g}"


def _name_ticks(axis: Any, names: list[str], **style: Any) -> None:
    every = math.ceil(len(names) / _MOST_LABELS)
    axis.set_ticks(range(0, len(names), every), [name[:30] for name in names[::every]], **style)


def _bars(axes: Any, series: list[tuple[str, pd.Series]]) -> None:
    """Horizontal bars, a group for each label of the series' index."""
    names = list(dict.fromkeys(name for _, values in series for name in values.index))
    width = 0.8 / len(series)
    for i, (label, values) in enumerate(series):
        places = np.array([names.index(name) for name in values.index]) - 0.4 + width * (i + 0.5)
        axes.barh(places, values, width, color=PALETTE[i % len(PALETTE)], label=label or None)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.axvline(0, color=GREY, linewidth=0.8)


def _one_matrix(result: "MatrixAnalysis | Assessment") -> "MatrixAnalysis":
    """Of an assessment, its first variant at capacity."""
    from srkit.projection import Assessment

    return result.matrix if isinstance(result, Assessment) else result


@styled
def stage_structure(analysis: "MatrixAnalysis | Assessment") -> Figure:
    """The stable stage structure beside each stage's reproductive value."""
    stages = _one_matrix(analysis).stages
    figure, axes = panels(1, 2, min(1.2 + 0.3 * len(stages), 6), sharey=True)
    axes[0].barh(stages.index, stages.stable_structure, color=BLUE)
    axes[1].barh(stages.index, stages.reproductive_value, color=ORANGE)
    _name_ticks(axes[0].yaxis, list(stages.stage))
    axes[0].invert_yaxis()
    axes[0].xaxis.set_major_formatter(PercentFormatter(1))
    axes[0].set_xlabel("Share of the stable population")
    axes[1].set_xlabel("Reproductive value")
    return figure


@styled
def elasticity_matrix(analysis: "MatrixAnalysis | Assessment", *, ax: Axes | None = None) -> Figure:
    """The elasticity of λ to each entry of the matrix."""
    analysis = _one_matrix(analysis)
    names = list(analysis.matrix.index)
    shown = analysis.elasticities.where(analysis.matrix > 0).to_numpy()
    figure, axes = panel(ax, height=min(2 + 0.4 * len(names), 6.5))
    image = axes.imshow(shown, cmap="Blues", vmin=0, aspect="auto")
    _name_ticks(axes.xaxis, names, rotation=30, ha="right")
    _name_ticks(axes.yaxis, names)
    axes.set(xlabel="Stage now", ylabel="Stage one step later")
    for i, j in np.argwhere(np.isfinite(shown)) if len(names) <= 14 else ():
        colour = "white" if shown[i, j] > 0.6 * np.nanmax(shown) else INK
        axes.text(j, i, f"{shown[i, j]:.3f}", ha="center", va="center", color=colour, size=8)
    figure.colorbar(image, ax=axes, label="Elasticity of λ")
    return figure


@styled
def rate_elasticities(
    table: "pd.DataFrame | Assessment", of: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Elasticities to whole rates, from ``elasticities``, ``abundance_elasticities`` or the draws.

    A column ``state`` or ``surplus`` gives several bars, and ``variant`` several panels.
    """
    table = table_of(table, "elasticities")
    of = of or getattr(table, "response", "λ")
    totals = table[table.stage == "all"].rename(columns={"p50": "elasticity"})
    prefixes = {"target": "Target: ", "rate": "", "capacity": "Capacity: "}
    totals = totals.set_index(totals.kind.map(prefixes) + totals.name)
    parts = split(totals, "variant")
    height = min(0.3 + 0.3 * totals.index.nunique(), 8)
    figure, axes = panels_on(ax, len(parts), height, sharex=True, sharey=True)
    for own, (title, part) in zip(axes, parts, strict=True):
        _bars(own, [(label, rows.elasticity) for label, rows in split(part, "state", "surplus")])
        own.set_title(title)
    label_axes(figure, ax, f"Elasticity of {of}", "", 3 if "surplus" in table else 4)
    return figure


@styled
def allowable_harm(table: "pd.DataFrame | Assessment", *, ax: Axes | None = None) -> Figure:
    """Linear and exact allowable harm. A full exact bar means that any harm can be borne."""
    table = table_of(table, "allowable_harm")
    parts = split(table, "variant")
    series = 2 * len(split(parts[0][1], "state"))
    height = 0.3 + 0.14 * series * table.target.nunique()
    figure, axes = panels_on(ax, len(parts), height, sharex=True, sharey=True)
    for own, (title, part) in zip(axes, parts, strict=True):
        bars = [
            (f"{label} {method}".strip(), rows[method].fillna(1).clip(upper=1))
            for label, rows in split(part.set_index("target"), "state")
            for method in ("exact", "linear")
        ]
        _bars(own, bars)
        own.set(title=title, xlim=(0, 1))
        own.xaxis.set_major_formatter(PercentFormatter(1))
    label_axes(figure, ax, "Lasting harm that brings λ down to 1", "")
    return figure


@styled
def harm_curves(
    table: "pd.DataFrame | Assessment", level: float | None = None, *, ax: Axes | None = None
) -> Figure:
    """Long-run abundance against harm, from ``harm_curve``: the mean, and p10 to p90."""
    table = table_of(table, "harm_curves")
    parts = split(table, "variant", "period")
    figure, axes = panels_on(ax, len(parts), sharex=True, sharey=True)
    for own, (title, part) in zip(axes, parts, strict=True):
        for i, (target, rows) in enumerate(part.groupby("target", sort=False)):
            (line,) = own.plot(rows.harm, rows["mean"], _LINES[i % 4], label=target)
            own.fill_between(
                rows.harm, rows.p10, rows.p90, color=line.get_color(), alpha=0.15, lw=0
            )
        if level:
            own.axhline(level, color=GREY, linestyle="--", linewidth=0.8)
        _shares(own, title)
    axes[0].set_ylim(bottom=0)
    label_axes(figure, ax, "Harm", "Abundance, as a share of capacity")
    return figure


@styled
def harm_thresholds(table: "pd.DataFrame | Assessment", *, ax: Axes | None = None) -> Figure:
    """The bearable harm against the years between harms. A triangle means that any is borne."""
    table = table_of(table, "harm_thresholds")
    parts = split(table, "variant")
    figure, axes = panels_on(ax, len(parts), sharex=True, sharey=True)
    for own, (title, part) in zip(axes, parts, strict=True):
        for i, (target, rows) in enumerate(part.groupby("target", sort=False)):
            size = max(9 - 2 * i, 3)
            (line,) = own.plot(rows.period, rows.harm, "o" + _LINES[i % 4], ms=size, label=target)
            borne = np.where(rows.harm.isna(), 1, np.nan)
            own.plot(rows.period, borne, "^", ms=size + 2, c=line.get_color())
        own.set(title=title, ylim=(0, 1.05), xticks=part.period.unique())
        own.yaxis.set_major_formatter(PercentFormatter(1))
    label_axes(figure, ax, "Years between harms", "Bearable harm")
    return figure


@styled
def decline_curves(table: "pd.DataFrame | Assessment", *, ax: Axes | None = None) -> Figure:
    """The chance of decline, from ``decline_probability``; against ``harm`` if it is a column."""
    table = table_of(table, "decline")
    parts = split(table, "variant", "target", "timing")
    figure, axes = panels_on(ax, len(parts), 1.9, columns=2, sharex=True, sharey=True)
    for own, (title, part) in zip(axes, parts, strict=True):
        if "harm" in table:
            for years, rows in part.groupby("years"):
                own.plot(rows.harm, rows.probability, "o-", markersize=3, label=f"By year {years}")
            _shares(own, title)
        else:
            own.plot(part.years, part.probability, "o-", clip_on=False)
            own.set_ylim(0, 1)
            own.yaxis.set_major_formatter(PercentFormatter(1))
            count_axis(own.xaxis)
    label_axes(figure, ax, "Harm" if "harm" in table else "Years", "Chance of decline")
    return figure


def _shares(axes: Any, title: str) -> None:
    axes.set_title(title)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
