"""The share of each year's run that was caught."""

from collections.abc import Sequence

import pandas as pd

from srkit.errors import warn
from srkit.io import headers, judges
from srkit.io.series import name_column
from srkit.io.table import Source, Table, read_table
from srkit.result import Advice, TableResult, analysis
from srkit.salmon import series


class HarvestRates(TableResult, kind="harvest_rate"):
    """A row per year: spawners, catch, run, and the shares of the run that were caught or lost."""

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"harvest": self.summary()}

    def advice(self) -> list[Advice]:
        return series.latest_advice(self, "harvest_rate", "Latest harvest rate")


@analysis
def harvest_rate(
    source: Source,
    *,
    year: str | None = None,
    spawners: str | None = None,
    catch: str | Sequence[str] = (),
    returns: str | None = None,
    stock: str | None = None,
) -> HarvestRates:
    """Catch over run, by year.

    Every argument but ``source`` names a column whose header is not the usual one.

    Parameters
    ----------
    catch
        One column, or one per fishery. A year with any of them missing has no rate.
    returns
        The total run. Without it the run is spawners plus catch, which overstates the harvest
        rate if fish die on the way for other reasons.

    Returns
    -------
    HarvestRates
        A DataFrame of ``year``, ``spawners``, ``catch``, ``run``, ``harvest_rate``, and
        ``total_mortality``: the share of the run that did not spawn.

    Examples
    --------
    >>> rates = srkit.salmon.harvest_rate("data/okanagan/spawners.csv")
    >>> print(rates["harvest_rate"].iloc[-1].round(2))
    0.62
    """
    table = read_table(source)
    year = series.year_column(table, year)
    spawners = table.column(spawners, "spawners", headers.SPAWNERS)
    fisheries = series.catch_columns(table, catch) or [table.column(None, "catch", series.CATCH)]
    returns = table.find(returns, "returns", series.RETURNS)
    stock = name_column(table, stock, "stock", headers.STOCK)
    table.account(series.other_catches, judges.same_units("spawners", "catch", "returns"))

    def rates(part: Table) -> pd.DataFrame:
        escaped, caught = part.counts(spawners), series.total(part, fisheries)
        run = escaped + caught
        if returns:
            run = part.counts(returns)
            part.check(~(run < caught), returns, "is less than the catch. Correct one of them.")
        years = series.by_year(part, year, spawners=escaped, catch=caught, run=run)
        return years.assign(
            harvest_rate=years["catch"] / years["run"],
            total_mortality=1 - years["spawners"] / years["run"].where(years["run"] > 0),
        ).reset_index()

    result = series.each_stock(table, stock, rates)
    # Estimates that were rounded one by one may be a fish or two apart.
    if (excess := result["spawners"] + result["catch"] > result["run"] + 2).any():
        warn(f"Spawners and catch add to more than the run: {series.stock_years(result[excess])}.")
    if 0 < result["catch"].max() <= 1 < result["spawners"].median() / 100:
        warn(f"{table.name}: no catch is above 1. `catch=` takes numbers of fish, not a rate.")
    return HarvestRates(result)
