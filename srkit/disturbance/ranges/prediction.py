"""Predict a table of new ranges, and their growth rate."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from srkit.disturbance.ranges.growth import growth_rate, require_rate
from srkit.disturbance.regression.categories import spelling, with_logicals
from srkit.disturbance.regression.loading import Fitted, open_regression
from srkit.disturbance.regression.model import MetaRegression
from srkit.errors import require, warn
from srkit.io.ranges import (
    FootprintTable,
    caution_mapping,
    caution_shares,
    footprint_settings,
    footprint_table,
    is_disturbance,
    predictor_column,
    require_within_range,
    row_names,
)
from srkit.io.table import Source, Table, read_table
from srkit.parallel import seed_sequence
from srkit.quantiles import QUANTILES
from srkit.result import Advice, Result, analysis
from srkit.sampling.mixing import quantile_error

if TYPE_CHECKING:
    from srkit.disturbance.mapping.footprint import Footprint

_LEVELS = {"lower": 0.025, **QUANTILES, "upper": 0.975}


@dataclass(frozen=True, repr=False)
class RangePrediction(Result, kind="range_prediction"):
    """Draws for new ranges.

    Attributes
    ----------
    ranges
        The predictors, indexed by the ranges' names.
    values
        A (draw, range) array for each ``(quantity, level)``. The quantities are ``response`` and,
        given survival, ``survival`` (a share) and ``lambda``; the levels are those of
        :meth:`MetaRegression.predict`.
    """

    model: MetaRegression
    survival: MetaRegression | float | None
    ranges: pd.DataFrame
    values: dict[tuple[str, str], np.ndarray]
    seed: int

    @property
    def extrapolated(self) -> np.ndarray:
        """Whether each range has a predictor outside the fitted values."""
        outside = np.zeros(len(self.ranges), bool)
        for model in (self.model, self.survival):
            for name, ends in getattr(model, "limits", {}).items():
                outside |= ~self.ranges[name].between(*ends).to_numpy()
        return outside

    def summary(self) -> pd.DataFrame:
        """A row for each range, quantity and level. ``lower`` to ``upper`` spans 95%."""
        parts = []
        for (quantity, level), draws in self.values.items():
            quantiles = np.quantile(draws, list(_LEVELS.values()), axis=0)
            columns = {
                "range": self.ranges.index,
                "quantity": quantity,
                "level": level,
                "mean": draws.mean(axis=0),
                **dict(zip(_LEVELS, quantiles, strict=True)),
                "p_at_least_1": (draws >= 1).mean(axis=0) if quantity == "lambda" else np.nan,
                "extrapolated": self.extrapolated,
            }
            parts.append(pd.DataFrame(columns))
        return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)

    def herd_draws(self) -> pd.DataFrame:
        """A row for each range and draw of a new herd."""
        herd = {quantity: v.T for (quantity, level), v in self.values.items() if level == "herd"}
        numbers = range(1, herd["response"].shape[1] + 1)
        index = pd.MultiIndex.from_product([self.ranges.index, numbers], names=["range", "draw"])
        return pd.DataFrame({name: v.ravel() for name, v in herd.items()}, index).reset_index()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"predictions": self.summary(), "draws": self.herd_draws()}

    def advice(self) -> list[Advice]:
        rows = []
        for quantity, title in {"response": self.model.response, "lambda": "λ"}.items():
            for i, name in enumerate(
                self.ranges.index if (quantity, "herd") in self.values else []
            ):
                draws = self.values[quantity, "herd"][:, i]
                middle, low, high = np.quantile(draws, [0.5, 0.025, 0.975])
                error = quantile_error(draws[None])
                rows.append(
                    Advice(name, f"predicted {title}", middle, low, high, "95% prediction", error)
                )
        return rows


@analysis
def predict_ranges(
    model: Fitted,
    source: "Source | Footprint | FootprintTable",
    *,
    survival: Fitted | float | None = None,
    columns: Mapping[str, str] | None = None,
    name: str | None = None,
    replicates: int = 8000,
    seed: int = 1,
) -> RangePrediction:
    """Predict each range of a table, or of a :func:`footprint`.

    Parameters
    ----------
    model
        A meta-regression, where it was saved, or the name of a published one.
    survival
        Adult female survival, as a share or as a model of its own. With it, ``model`` is taken
        to be of recruitment, and λ is predicted too. The two rates vary independently.
    columns
        The table's column for each predictor that it names otherwise.
    name
        The column of the ranges' names.

    Examples
    --------
    >>> import pandas as pd
    >>> ranges = pd.DataFrame({"range": ["Alder"], "total": [35]})
    >>> found = srkit.disturbance.predict_ranges("national-2008", ranges, survival=0.85)
    >>> found.summary().query("level == 'line' and quantity == 'lambda'")["p50"].round(2).item()
    0.97
    """
    model = open_regression(model, seed)
    if isinstance(survival, str | os.PathLike):
        survival = open_regression(survival, seed)
    models = [model, survival] if isinstance(survival, MetaRegression) else [model]
    if survival is not None:
        for one, rate in zip(models, ["recruitment", "survival"], strict=False):
            require_rate(one, rate)
    for one in models:
        caution_mapping(one.settings, footprint_settings(source))
    ranges = _read_ranges(read_table(footprint_table(source)), models, columns or {}, name)

    def draw(one: MetaRegression, level: str, stream: int) -> np.ndarray:
        child = seed_sequence(seed).spawn(2)[stream]
        return one.predict(ranges, level=level, replicates=replicates, seed=child)

    values, has_years = {}, any(one.has_yearly_noise for one in models)
    for level in ["line", "herd", "year"] if has_years else ["line", "herd"]:
        values["response", level] = response = draw(model, level, 0)
        if survival is not None:
            if isinstance(survival, MetaRegression):
                alive = np.clip(draw(survival, level, 1) / survival.per_one, 0, 1)
            else:
                alive = np.full(response.shape, survival, float)
            values["survival", level] = alive
            values["lambda", level] = growth_rate(alive, response.clip(0) * 100 / model.per_one)
    negative = (values["response", "herd"] < 0).mean(axis=0)
    if model.unit and negative.max() >= 0.01:
        warn(
            f"{negative.max():.0%} of the draws of {model.response} for "
            f"{ranges.index[negative.argmax()]} are negative (λ counts them as zero). A model with "
            "beta errors, such as national-2020, stays above zero."
        )
    return RangePrediction(model, survival, ranges, values, seed)


def _read_ranges(
    table: Table, models: list[MetaRegression], columns: Mapping[str, str], name: str | None
) -> pd.DataFrame:
    require(len(table.cells), f"{table.name} has no rows. Give a row for each range.")
    owners = {predictor: one for one in reversed(models) for predictor in one.predictors}
    predictors = list(dict.fromkeys(column for one in models for column in one.predictors))
    for predictor in columns:
        require(predictor in predictors, f"'{predictor}' is not among {', '.join(predictors)}.")
    ranges = pd.DataFrame(index=table.cells.index)
    for predictor in predictors:
        option = f'`columns={{"{predictor}": "COL"}}`'
        column = predictor_column(table, predictor, columns.get(predictor), option)
        ranges[predictor] = _values(table, column, predictor, owners[predictor])
    names = row_names(table, name)
    table.account()
    percentages = ranges[[p for p in predictors if _top(owners[p], p) > 1]]
    caution_shares(percentages, table.name)
    places = [f"{table.name}, row {row} ({label})" for row, label in names.items()]
    require_within_range(percentages, places)
    return ranges.set_axis(pd.Index(names, name="range"))


def _top(model: MetaRegression, predictor: str) -> float:
    """The highest disturbance that was fitted, or NaN if the predictor is something else."""
    is_measure = is_disturbance(predictor) and predictor not in model.levels
    return model.limits.get(predictor, (0, 100))[1] if is_measure else np.nan


def _values(table: Table, column: str, predictor: str, model: MetaRegression) -> pd.Series:
    """Hold ranges to the categories, or the percentages or shares, that a model was fitted to."""
    texts = table.texts(column)
    table.check(texts != "", column, "is needed to predict. Fill it in, or delete the row.")
    if levels := model.levels.get(predictor):
        known = with_logicals(texts).map(spelling).isin(map(spelling, levels))
        table.check(known, column, f"is not a category of the fit: {', '.join(levels)}.")
        return texts
    values, top = table.numbers(column, "points"), _top(model, predictor)
    if top > 1:
        table.check(values.between(0, 100), column, "is not a percentage from 0 to 100.")
    require(
        not (top <= 1 < values.max()),
        f"'{predictor}' was fitted as a share, but reaches {values.max():g} in {table.name}. "
        "Fit again with percentages, from 0 to 100.",
    )
    return values
