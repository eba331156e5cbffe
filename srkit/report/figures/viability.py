"""Figures of simulated populations: trajectories, risk, recovery and habitat."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from srkit.errors import require
from srkit.report.figures.intervals import label_axes, panels_on, table_of
from srkit.report.figures.matrix import split
from srkit.report.style import (
    BLUE,
    GREY,
    PALETTE,
    RED,
    count_axis,
    panel,
    styled,
    year_axis,
)

if TYPE_CHECKING:
    from srkit.projection import Assessment, Recovery, Trajectories, ViablePopulation
    from srkit.projection.trajectories import TrajectoryBands
    from srkit.result import Result


_MEASURES = {"ever-below": "Chance of falling below", "years-below": "Share of years below"}
# Not "runs", since in a salmon report a run is a year's return.
_BANDS = {"80% of replicates": ("p10", "p90", 0.15), "50%": ("p25", "p75", 0.3)}


def _named(results: Any, part: str) -> Mapping[str, Any]:
    """One result, several by name, or those that a larger result holds as ``part``."""
    held = getattr(results, part, results)
    held = held if isinstance(held, Mapping) else {"": held}
    require(held, f"This result has no {part}.")
    return {_title(name): result for name, result in held.items()}


def _title(name: str | tuple[str, float]) -> str:
    """A variant, or a variant and its catastrophe rate."""
    variant, rate = name if isinstance(name, tuple) else (name, 0)
    words = [] if variant == "base" else [variant]
    return ", ".join([*words, f"catastrophe rate {rate:g}"] if rate else words)


def _runs_of(result: Any) -> Mapping[str, Any]:
    if hasattr(result, "spawners_by_rule"):
        return result.spawners_by_rule()
    if hasattr(result, "yearly") and hasattr(result, "bands"):
        return {"": result.bands}
    return _named(result, "trajectories")


@styled
def trajectories(
    runs: "Result | TrajectoryBands | Mapping[str, Trajectories | TrajectoryBands]",
    threshold: float | None = None,
    *,
    same_scale: bool = True,
    ax: Axes | None = None,
) -> Figure:
    """Abundance through time, a panel per scenario: the median, its bands, and a few runs."""
    named = _runs_of(runs)
    figure, axes = panels_on(ax, len(named), sharex=True, sharey=same_scale)
    tops = []
    for own, (title, result) in zip(axes, named.items(), strict=True):
        table = result.summary()
        for label, (low, high, alpha) in _BANDS.items():
            look: dict[str, Any] = {"color": BLUE, "alpha": alpha, "lw": 0, "label": label}
            own.fill_between(table.year, table[low], table[high], **look)
        single = own.plot(table.year, result.examples.T, color=GREY, linewidth=0.5)
        single[0].set_label("Examples")
        own.plot(table.year, table.p50, color=BLUE, label="Median")
        if threshold is not None:
            own.axhline(threshold, color=RED, linestyle="--", linewidth=0.9, label="Threshold")
        own.set_title(title)
        own.margins(x=0)
        tops.append(1.3 * max(table.p90.max(), threshold or 0) or 1)
        year_axis(own.xaxis)
        count_axis(own.yaxis)
    for own, top in zip(axes, tops, strict=True):
        own.set_ylim(0, max(tops) if same_scale else top)
    unit = next(iter(named.values())).unit
    label_axes(figure, ax, "Year", unit[:1].upper() + unit[1:])
    return figure


@styled
def risk_curves(
    results: "ViablePopulation | Assessment | Mapping[str, ViablePopulation]",
    *,
    ax: Axes | None = None,
) -> Figure:
    """Risk against abundance: simulated points, the logistic fit, and the direct MVPs."""
    named = _named(results, "viable")
    figure, axes = panels_on(ax, len(named), sharex=True, sharey=True)
    for own, (title, result) in zip(axes, named.items(), strict=True):
        table, floor = result.summary(), 0.5 / result.replicates
        for i, (rate, curve) in enumerate(result.curve.groupby("catastrophe_rate")):
            colour = PALETTE[i % len(PALETTE)]
            label = f"Catastrophe rate {rate:g}" if rate else "Simulated"
            own.plot(curve.abundance, curve.risk.clip(floor), "o", ms=2.5, c=colour, label=label)
            own.plot(curve.abundance, curve.logistic.clip(floor), linewidth=0.9, c=colour)
            found = table[(table.catastrophe_rate == rate) & (table.method == "direct")]
            own.plot(found.mvp, found.extinction_risk, "D", ms=6, c=colour, mec="black")
        for risk in table.extinction_risk.unique():
            own.axhline(risk, color=GREY, linestyle="--", linewidth=0.8)
        own.set(title=title, xscale="log", yscale="log")
        own.set_ylim(table.extinction_risk.min() / 10, 1.3)
    for own in axes:
        count_axis(own.xaxis, ticks=3 if len(axes) > 1 else 6)
        own.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))
    label_axes(
        figure,
        ax,
        f"Starting abundance ({result.unit})",
        f"{_MEASURES[result.measure]} the threshold",
    )
    return figure


@styled
def recovery_curves(
    results: "Recovery | Assessment | Mapping[Any, Recovery]", *, ax: Axes | None = None
) -> Figure:
    """The share of all runs that have recovered by each year."""
    figure, axes = panel(ax)
    named = _named(results, "recoveries")
    for i, (label, result) in enumerate(named.items()):
        years = np.arange(result.years + 1)
        share = np.searchsorted(np.sort(result.times), years, side="right") / len(result.times)
        style = {"c": PALETTE[i % 6], "ls": ("-", "--", ":")[i // 6 % 3]}
        axes.step(years, share, where="post", label=label or None, **style)
    slowest = max(min(1.2 * r.time(max(99, r.percentile)), r.years) for r in named.values())
    axes.axhline(result.percentile / 100, color=GREY, linestyle="--", linewidth=0.8)
    axes.set(xlabel="Year", ylabel="Runs recovered", xlim=(0, max(slowest, 1)), ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    year_axis(axes.xaxis)
    if any(named):
        axes.legend(loc="lower right")
    return figure


@styled
def habitat_needs(table: "pd.DataFrame | Assessment", *, ax: Axes | None = None) -> Figure:
    """The habitat needed against population size, from ``habitat_needed``."""
    table = table_of(table, "habitat")
    table = table.rename(columns={"mvp": "abundance"}).sort_values("abundance", kind="stable")
    figure, axes = panel(ax, height=3.2)
    parts = split(table, "density", "catchability")
    for label, rows in parts:
        axes.plot(rows.abundance, rows.habitat, "o-", linewidth=0.8, label=label or None)
    if len(parts) > 1:
        axes.set(xscale="log", yscale="log")
        axes.legend()
    axes.set(xlabel="Population size", ylabel=f"Habitat needed ({table.unit.iloc[0]})")
    count_axis(axes.xaxis)
    count_axis(axes.yaxis)
    return figure


def _one_risk(table: pd.DataFrame, measure: str) -> tuple[pd.DataFrame, str]:
    threshold = table.threshold.iloc[0]
    rows = table[(table.measure == measure) & (table.threshold == threshold)]
    return rows, f"{_MEASURES[measure]} {threshold:g}"


@styled
def risk_sensitivity(table: "pd.DataFrame | Assessment", *, ax: Axes | None = None) -> Figure:
    """Both measures of risk as each parameter varies alone, from ``risk_sensitivity``."""
    table = table_of(table, "sensitivity")
    parts = list(table.groupby("parameter", sort=False))
    figure, axes = panels_on(ax, len(parts), 2, sharey=True)
    for own, (parameter, part) in zip(axes, parts, strict=True):
        for i, (variant, rows) in enumerate(split(part, "variant")):
            for measure, line in zip(_MEASURES, ("o-", "s--"), strict=True):
                chosen, label = _one_risk(rows.sort_values("value", kind="stable"), measure)
                label = f"{variant}: {label}" if variant else label
                own.plot(chosen.value, chosen.risk, line, ms=3, c=PALETTE[i % 6], label=label)
        own.set(xlabel=parameter, ylim=(-0.02, 1.02))
        own.yaxis.set_major_formatter(PercentFormatter(1))
    label_axes(figure, ax, str(parameter) if ax else "", "Risk")
    return figure


@styled
def risk_sweep(
    table: "pd.DataFrame | Assessment", measure: str = "ever-below", *, ax: Axes | None = None
) -> Figure:
    """Risk against the first parameter of ``risk_sweep``, with a line for each value of the second.

    Any further parameters make panels.
    """
    table = table_of(table, "sweep")
    first, *others = [c for c in table.loc[:, :"threshold"].columns[:-1] if c != "variant"]
    rows, label = _one_risk(table, measure)
    parts = split(rows, "variant", *others[1:])
    figure, axes = panels_on(ax, len(parts), 2, sharex=True, sharey=True)
    for own, (title, part) in zip(axes, parts, strict=True):
        for name, line in split(part.sort_values(first, kind="stable"), *others[:1]):
            own.plot(line[first], line.risk, "o-", ms=3, label=name or None)
        own.set(title=title, ylim=(-0.02, 1.02))
        own.yaxis.set_major_formatter(PercentFormatter(1))
    label_axes(figure, ax, first, label)
    return figure


@styled
def joint_risk(risks: Sequence[float], *, ax: Axes | None = None) -> Figure:
    """The chance of losing every one of several populations, against their correlation."""
    from srkit import projection

    correlations = np.linspace(0, 1, 51)
    figure, axes = panel(ax, height=3.2)
    axes.plot(correlations, [projection.joint_risk(risks, r) for r in correlations])
    axes.set(
        xlabel="Correlation between populations", ylabel="Chance of losing all", ylim=(0, None)
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure
