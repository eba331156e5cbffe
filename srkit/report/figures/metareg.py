"""Figures of a meta-regression, its checks and its predictions."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srkit import disturbance
from srkit.errors import require
from srkit.report.style import (
    BLUE,
    GREY,
    INK,
    RED,
    SKY,
    panel,
    panels,
    shared_legend,
    styled,
    wrapped_panels,
    year_axis,
)

if TYPE_CHECKING:
    from srkit.disturbance import MetaRegression, RangePrediction


MAX_NAMED = 60


def _short(name: object) -> str:
    return textwrap.fill(str(name)[:60], 32)


def _rate_label(model: "MetaRegression") -> str:
    unit = {"percent": " (per 100 cows)", "share": " (share)", None: ""}[model.unit]
    return _short(model.response) + unit


def _name_rows(ax: Any, names: Any) -> None:
    labels = [str(name)[:36] for name in names] if len(names) <= MAX_NAMED else []
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(names) - 0.4, -0.6)


def _check(source: "MetaRegression | pd.DataFrame", name: str, compute: Any) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    return source.checks[name] if name in source.checks else compute(source)


def _height(rows: int) -> float:
    return 1.3 + 0.17 * min(rows, MAX_NAMED)


@styled
def metareg_bubbles(model: "MetaRegression", ax: Axes | None = None) -> Figure:
    """The response against each predictor, with 95% bands for the line and for a new herd.

    A bubble's area follows the precision of its row. With several predictors the others are held
    at their means, and the points are adjusted to match; for a published model they are zero.
    ``ax`` takes a model of one predictor, or of none.
    """
    count = max(len(model.predictors), 1)
    if ax is not None:
        require(count == 1, f"This figure has {count} panels, so it cannot be drawn on `ax=`.")
        _bubble_panel(ax, model, 0)
        ax.set_ylabel(_rate_label(model))
        ax.legend()
        return panel(ax)[0]
    figure, axes = wrapped_panels(count, 3.8 if count < 3 else 3, columns=2, sharey=True)
    for i, one in enumerate(axes):
        _bubble_panel(one, model, i)
    for one in axes[::2]:
        one.set_ylabel(_rate_label(model))
    shared_legend(figure, columns=3 if model.has_yearly_noise else 4)
    return figure


def _bubble_panel(ax: Any, model: "MetaRegression", index: int) -> None:
    studies = model.studies
    name = model.predictors[index] if model.predictors else ""
    means = np.zeros(len(model.terms)) if studies is None else studies.x.mean(axis=0)
    held = dict(zip(model.terms, means, strict=True))
    if studies is not None:
        _bubbles(ax, model, name, held)
    if levels := model.levels.get(name):
        for i, level in enumerate(levels):
            _bands(ax, model, i + np.array([-0.3, 0.3]), held | {name: [level, level]})
        ax.set_xticks(range(len(levels)), [level[:24] for level in levels])
        if sum(map(len, levels)) > 36:
            ax.tick_params("x", labelrotation=90)
    elif name:
        grid = np.linspace(*model.limits.get(name, (0, 100)), 40)
        _bands(ax, model, grid, held | {name: grid})
    elif studies is not None:
        _bands(ax, model, np.array([1, len(studies.y)]), {})
        year_axis(ax.xaxis)
    if model.unit and ax.get_ylim()[0] < 0:
        ax.axhline(0, color=GREY, linewidth=0.6)
    ax.set_xlabel(_short(name) or "Rows, in order")


def _bubbles(ax: Any, model: "MetaRegression", name: str, held: dict[str, Any]) -> None:
    studies = model.studies
    assert studies is not None
    x, y = np.arange(1.0, len(studies.y) + 1), studies.y
    if name:
        typical, values = model.herds(1, coefficients=False, between=False), studies.values
        own, shown = typical.mean(values)[0], typical.mean(held | {name: values[name]})[0]
        y = y * shown / own if model.family.name == "beta" else y + shown - own
        x = values[name].to_numpy()
    if levels := model.levels.get(name):
        x = np.array([levels.index(level) for level in x]) + np.linspace(-0.2, 0.2, len(x))
    area = np.full(len(y), 35.0)
    if studies.weighted:
        usual = np.median(studies.variance[studies.variance > 0])
        area = np.clip(area * usual / np.maximum(studies.variance, usual / 100), 4, 400)
    area *= min(1, 40 / len(y)) ** 0.5
    ax.scatter(x, y, area, "none", edgecolors=INK, linewidths=0.8, zorder=3, label="Observed")


def _bands(ax: Any, model: "MetaRegression", x: np.ndarray, at: dict[str, Any]) -> None:
    herds, is_first = model.herds(4000), not ax.lines
    line = "credible" if model.method == "bayes" else "confidence"
    bands = [
        (herds.mean(at), SKY, 0.25, "95% prediction band, new herd"),
        (model.herds(4000, between=False).mean(at), BLUE, 0.35, f"95% {line} band"),
    ]
    if model.has_yearly_noise:  # one score for a whole curve keeps the band smooth
        scores = np.random.default_rng(0).standard_normal((4000, 1) if at else 4000)
        bands.insert(0, (herds.yearly(at, scores), GREY, 0.12, "95% prediction band, one year"))
    for draws, colour, alpha, label in bands:
        low, high = np.quantile(draws, [0.025, 0.975], axis=0)
        shown = label if is_first else None
        ax.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0, label=shown)
    typical = model.herds(1, coefficients=False, between=False).mean(at)[0]
    label = "Estimate" if is_first else ""
    ax.plot(x, np.broadcast_to(typical, x.shape), color=BLUE, label=label)


@styled
def metareg_residuals(table: "MetaRegression | pd.DataFrame") -> Figure:
    """Quantile residuals against fitted values and normal quantiles, of a fit or its table."""
    from scipy import stats

    table = _check(table, "residuals", disturbance.residuals)
    figure, (left, right) = panels(1, 2, height=3, sharey=True)
    left.axhline(0, color=GREY, linewidth=0.8)
    left.plot(table["fitted"], table["residual"], "o", markersize=4)
    left.set(xlabel="Fitted value", ylabel="Quantile residual")
    right.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    right.plot(*stats.probplot(table["residual"], fit=False), "o", markersize=4)
    right.set_xlabel("Normal quantile")
    return figure


@styled
def metareg_influence(table: "MetaRegression | pd.DataFrame") -> Figure:
    """Leverage and DFBETAS of a fit or its ``influence``, with the limits of 2p/n and ±2/√n."""
    table = _check(table, "influence", disturbance.influence)
    columns = [column for column in table if column.startswith("dfbetas_")]
    limit = 2 / np.sqrt(len(table))
    marks = {"leverage": [2 * len(columns) / len(table)]}
    marks |= {column: [-limit, limit] for column in columns[1:] or columns}
    figure, axes = wrapped_panels(len(marks), _height(len(table)) - 0.4, columns=4, sharey=True)
    for ax, (column, limits) in zip(axes, marks.items(), strict=True):
        beyond = table[column].abs() > limits[-1]
        ax.barh(range(len(table)), table[column], color=np.where(beyond, RED, BLUE), height=0.6)
        for value in limits:
            ax.axvline(value, color=GREY, linestyle="--", linewidth=0.8)
        ax.set_xlabel(
            _short(column.replace("dfbetas_", "DFBETAS, ").replace("leverage", "Leverage"))
        )
    _name_rows(axes[0], table["population"])
    return figure


@styled
def metareg_priors(table: "MetaRegression | pd.DataFrame") -> Figure:
    """Each term's estimate and 95% interval under each prior width, of a fit or its refits."""
    table = _check(table, "priors", disturbance.prior_sensitivity)
    terms = list(table.groupby("term", sort=False))
    figure, axes = wrapped_panels(len(terms), 1.5, columns=2 if len(terms) == 4 else 3, sharey=True)
    for ax, (term, rows) in zip(axes, terms, strict=True):
        places, colours = range(len(rows)), np.where(rows["width"] == 1, BLUE, GREY)
        ax.hlines(places, rows["lower"], rows["upper"], colors=colours)
        ax.scatter(rows["estimate"], places, 20, colours)
        ax.locator_params("x", nbins=4)
        ax.set_title(_short(term))
        _name_rows(ax, [f"Priors × {w:g}" if w != 1 else "As fitted" for w in rows["width"]])
    return figure


@styled
def range_predictions(prediction: "RangePrediction") -> Figure:
    """Each range's predicted rates for a new herd: the median, with 50% and 95% intervals."""
    table = prediction.summary().query("level == 'herd'")
    labels = {"response": _rate_label(prediction.model), "survival": "survival", "lambda": "λ"}
    varied = [
        (q, rows)
        for q, rows in table.groupby("quantity", sort=False)
        if q != "survival" or (rows["upper"] > rows["lower"]).any()
    ]
    figure, axes = wrapped_panels(len(varied), _height(len(prediction.ranges)), sharey=True)
    for ax, (quantity, rows) in zip(axes, varied, strict=True):
        places, colours = np.arange(len(rows)), np.where(rows["extrapolated"], RED, BLUE)
        ax.hlines(places, rows["lower"], rows["upper"], colors=colours, linewidth=1)
        ax.hlines(places, rows["p25"], rows["p75"], colors=colours, linewidth=4)
        ax.plot(rows["p50"], places, "o", color="white", markeredgecolor=INK, markersize=5)
        if quantity == "lambda":
            ax.axvline(1, color=GREY, linestyle="--", linewidth=0.8)
        ax.set_xlabel(labels[quantity])
    _name_rows(axes[0], prediction.ranges.index)
    return figure
