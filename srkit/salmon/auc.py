"""Escapement from counts of live fish, by the area under the curve."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from srkit.errors import require, warn
from srkit.io.table import Source, read_table
from srkit.result import Advice, Result, analysis
from srkit.salmon import series
from srkit.salmon.surveys import SAME_DAY, choose_columns, read_surveys

LARGE_TAILS = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Escapement(Result, kind="escapement"):
    """Spawners by season. ``surveys`` holds each count, and ``live`` after observer efficiency."""

    surveys: pd.DataFrame = field(repr=False)
    residence: float
    residence_sd: float | None = None

    def summary(self) -> pd.DataFrame:
        """A row per season. ``tail_share`` is the part from before and after the surveys."""
        keys = [key for key in ("stock", "year") if key in self.surveys]
        seasons = self.surveys.groupby(keys)[["day", "live"]].apply(self._season)
        return seasons.astype({"surveys": int}).reset_index()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"escapement": self.summary()}

    def advice(self) -> list[Advice]:
        return series.latest_advice(self.summary(), "spawners", "Latest escapement (spawners)")

    def _season(self, surveys: pd.DataFrame) -> pd.Series:
        day, live = surveys["day"].to_numpy(), surveys["live"].to_numpy()
        tails = (live[0] + live[-1]) * self.residence / 2
        area = np.trapezoid(live, day) + tails if len(day) > 1 else math.nan
        spawners = area / self.residence
        # The tails do not depend on residence time: it cancels out.
        error = (area - tails) / self.residence**2 * (self.residence_sd or math.nan)
        return pd.Series(
            {
                "spawners": spawners,
                "residence_se": error,
                "fish_days": area,
                "surveys": len(day),
                "peak_count": live.max(),
                "longest_gap": np.diff(day).max(initial=0),
                "tail_share": tails / area if area else 0.0,
            }
        )


@analysis
def escapement(
    source: Source,
    *,
    residence: float,
    residence_sd: float | None = None,
    efficiency: float | None = None,
    date: str | None = None,
    day: str | None = None,
    count: str | None = None,
    year: str | None = None,
    stock: str | None = None,
    month: str | None = None,
    efficiency_column: str | None = None,
    same_day: Literal["mean", "sum"] | None = None,
) -> Escapement:
    """Spawners as fish-days, by the trapezoidal rule, over the days that a fish stays.

    A first or last count above zero adds that count times half the residence time.

    Parameters
    ----------
    source
        A table with a row per survey.
    residence, residence_sd
        Mean days that a fish is alive in the surveyed area, and the standard error of that mean.
    efficiency
        The share of fish that observers see. By default a column ``efficiency``, or else 1.
    date, day, month, count, year, stock, efficiency_column
        Columns, where their headers are not the usual ones. ``day`` holds days of the year, or of
        the ``month``, in place of dates. A season takes the year of its first survey, unless
        ``year`` stands beside whole dates or days of the year.
    same_day
        What to do with several counts on one day: the mean of observers who counted the same fish,
        or the sum of reaches.

    References
    ----------
    Hilborn, Bue and Sharr (1999). Estimating spawning escapements from periodic counts: a
    comparison of methods. Can. J. Fish. Aquat. Sci. 56: 888–896.

    Examples
    --------
    >>> counts = pd.DataFrame({"year": 2020, "day": [270, 280, 290], "count": [0, 1100, 0]})
    >>> srkit.salmon.escapement(counts, residence=11).summary()["spawners"].tolist()
    [1000.0]
    """
    require(0 < residence < 366, f"`residence=` is a positive number of days, not {residence}.")
    require(residence_sd is None or 0 < residence_sd < math.inf, "`residence_sd=` is positive.")
    require(efficiency is None or 0 < efficiency <= 1, "`efficiency=` is above 0 and at most 1.")
    require(not (date and (day or month)), "Give `date=`, or `day=` and `month=`, not both.")
    require(same_day in (None, *SAME_DAY), f"`same_day=` is mean or sum, not {same_day!r}.")
    table = read_table(source)
    columns = choose_columns(
        table,
        count=count,
        date=date,
        day=day,
        month=month,
        year=year,
        stock=stock,
        efficiency=efficiency_column,
        same_day=same_day,
    )
    surveys = series.each_stock(
        table, columns.stock, lambda part: read_surveys(part, columns, efficiency, same_day)
    )
    result = Escapement(surveys, residence, residence_sd)
    _caution(result)
    return result


def _caution(result: Escapement) -> None:
    seasons = result.summary()
    doubts = {
        "One survey gives no curve, so no estimate": seasons["surveys"] == 1,
        f"Over {LARGE_TAILS:.0%} of the estimate is extrapolated, because surveys began late or "
        "ended early": seasons["tail_share"] > LARGE_TAILS,
        "Surveys were further apart than the residence time, so fish could come and go "
        "uncounted": seasons["longest_gap"] > result.residence,
    }
    for doubt, touched in doubts.items():
        if touched.any():
            warn(f"{doubt}: {series.stock_years(seasons[touched])}.")
