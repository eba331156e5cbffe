"""Rearing capacity: the spawners that fill a lake with pre-smolts."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self, SupportsFloat

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srkit.errors import note, require, warn
from srkit.io import headers, judges
from srkit.io.series import without_empty_rows, year_list
from srkit.io.table import Source, read_table
from srkit.result import Advice, Result, analysis
from srkit.salmon import series

PRESMOLTS = ("presmolts", "age 0 presmolts", "présaumoneaux", "pré-smolts d'âge 0")


@dataclass(frozen=True, eq=False, repr=False)
class Rearing(Result, kind="rearing"):
    """Spawners regressed on pre-smolts. ``float(rearing)`` is the spawners at capacity.

    ``years`` holds every brood year, with the reason in ``left_out`` if it was not fitted.
    """

    years: pd.DataFrame = field(repr=False)
    capacity: float
    regression: Any = field(repr=False)

    def __float__(self) -> float:
        return float(self.predict(self.capacity)["spawners"].iloc[0])

    def predict(self, presmolts: ArrayLike) -> pd.DataFrame:
        """Spawners, with 95% limits for the line and for a single year."""
        x = np.atleast_1d(np.asarray(presmolts, float))
        line = self.regression.get_prediction(_design(x))
        limits = np.hstack([line.conf_int(), line.conf_int(obs=True)])
        names = ["lower95", "upper95", "prediction_lower95", "prediction_upper95"]
        columns = dict(zip(names, limits.T, strict=True))
        return pd.DataFrame({"presmolts": x, "spawners": line.predicted_mean, **columns})

    def summary(self) -> pd.DataFrame:
        """One row: the spawners at capacity, then the line in spawners per pre-smolt."""
        intercept, per_million = self.regression.params
        return self.predict(self.capacity).assign(
            intercept=intercept,
            slope=per_million / 1e6,
            r_squared=self.regression.rsquared,
            n=int(self.regression.nobs),
        )

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"rearing": self.summary()}

    def advice(self) -> list[Advice]:
        line = self.summary().iloc[0]
        limits = line["lower95"], line["upper95"], "95% confidence"
        return [Advice("", "Spawners at rearing capacity", line["spawners"], *limits, mc_se=0)]

    def to_record(self) -> dict[str, Any]:
        return {"years": self.years, "capacity": self.capacity}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        return cls(**record, regression=_regression(record["years"]))


@analysis
def rearing_capacity(
    source: Source,
    *,
    capacity: SupportsFloat,
    exclude: Iterable[int] = (),
    year: str | None = None,
    spawners: str | None = None,
    presmolts: str | None = None,
) -> Rearing:
    """Regress spawners on their age-0 pre-smolts, and read the line at the lake's capacity.

    Parameters
    ----------
    source
        A table with a row per brood year.
    capacity
        The pre-smolts that the lake can feed: a number, or the result of
        :func:`srkit.bioenergetics.consumption`.
    exclude
        Brood years to leave out.
    year, spawners, presmolts
        Columns, where their headers are not the usual ones.

    References
    ----------
    Fisheries and Oceans Canada and Okanagan Nation Alliance, report on reference points for
    Okanagan sockeye, section 6.

    Examples
    --------
    >>> skaha = "data/okanagan/skaha_presmolts.csv"
    >>> round(float(srkit.salmon.rearing_capacity(skaha, capacity=600_017)))
    30391
    """
    limits = getattr(capacity, "_capacity_limits", None)
    capacity = float(capacity)
    require(0 < capacity < math.inf, f"`capacity=` is a positive number, not {capacity}.")
    table = read_table(source)
    year = table.column(year, "year", series.YEAR)
    spawners = table.column(spawners, "spawners", headers.SPAWNERS)
    presmolts = table.column(presmolts, "presmolts", PRESMOLTS)
    table.account(judges.pooled(hints=("lake", "lac", *headers.STOCK)))
    table = without_empty_rows(table, [year], [spawners, presmolts])
    excluded = set(year_list(exclude))
    in_use = ~table.years(year).isin(excluded)
    years = series.by_year(
        table,
        year,
        "where",
        spawners=table.counts(spawners, in_use=in_use),
        presmolts=table.counts(presmolts, in_use=in_use),
    )
    unknown = excluded - set(years.index)
    require(not unknown, f"{table.name} has no year {series.year_ranges(unknown)} to exclude.")
    reasons = {
        "excluded": years.index.isin(excluded),
        "no spawners": years["spawners"].isna(),
        "no pre-smolts": years["presmolts"].isna(),
    }
    years["left_out"] = np.select(list(reasons.values()), list(reasons), "")
    used = years[years["left_out"] == ""]
    require(
        len(used) >= 3 and (used[["spawners", "presmolts"]].nunique() > 1).all(),
        f"{table.name} has {len(used)} usable years. A line needs three, and values that vary.",
    )
    for reason, rows in years[years["left_out"] != ""].groupby("left_out"):
        note(f"Left out {series.year_ranges(rows.index)}: {reason}.")
    regression = _regression(years)
    result = Rearing(years.rename_axis("brood_year").reset_index(), capacity, regression)
    low, high = used["presmolts"].agg(["min", "max"])
    require(
        float(result) > 0,
        f"The line gives no spawners at {capacity:,.0f} pre-smolts. Give `capacity=` in the units "
        f"of the table, whose values run from {low:,.0f} to {high:,.0f}.",
    )
    if not low <= capacity <= high:
        warn(
            f"The capacity is outside the observed pre-smolts ({low:,.0f} to {high:,.0f}), so "
            "the line is extrapolated."
        )
    if limits:
        fewest, most = result.predict(limits)["spawners"].clip(lower=0)
        warn(
            "The interval of the spawners takes the lake's capacity as exact. That capacity has an "
            f"80% interval of {limits[0]:,.0f} to {limits[1]:,.0f} pre-smolts, for which the line "
            f"gives {fewest:,.0f} to {most:,.0f} spawners."
        )
    if regression.conf_int()[1, 0] <= 0:
        warn("These years do not show that more spawners go with more pre-smolts.")
    return result


def _regression(years: pd.DataFrame) -> Any:
    from statsmodels.regression.linear_model import OLS

    used = years[years["left_out"] == ""]
    return OLS(used["spawners"].to_numpy(), _design(used["presmolts"].to_numpy())).fit()


def _design(presmolts: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones_like(presmolts), presmolts / 1e6])
