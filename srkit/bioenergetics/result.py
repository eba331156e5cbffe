"""What a lake's fish eat, and what follows for its rearing capacity."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srkit.bioenergetics.inputs import TOTAL
from srkit.errors import note, require
from srkit.result import Advice, Result

OBSERVED, RULE = "observed", "srkit's rule"


@dataclass(frozen=True, eq=False, repr=False)
class Consumption(Result, kind="bioenergetics"):
    """Consumption by cohort and by prey. ``float(result)`` is the lake's capacity in pre-smolts.

    Attributes
    ----------
    cohorts, daily
        Each cohort's feeding level ``p`` and what it ate, in all and day by day.
    prey
        Consumption, production and their ``ratio``, with quantiles of the ratio.
    capacities
        For each year, the pre-smolts per hectare that were observed and that srkit's rule allows.
    species
        The source of each parameter set.
    replicates
        Those behind the quantiles; 0 if no input has a CV.
    """

    cohorts: pd.DataFrame
    daily: pd.DataFrame
    prey: pd.DataFrame
    capacities: pd.DataFrame
    species: dict[str, str]
    limit: float
    capacity_year: int | None
    area: float | None
    replicates: int
    seed: int

    def summary(self) -> pd.DataFrame:
        """A row per cohort: its feeding level, grams eaten by each animal, and kg per hectare."""
        return self.cohorts.copy()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"consumption": self.cohorts, "production": self.prey, "capacity": self.capacities}
        return {name: table.copy() for name, table in (tables | {"daily": self.daily}).items()}

    def capacity(self) -> pd.Series | None:
        """The row of ``capacities`` that stands for the lake, if there is one.

        That is the named year's pre-smolts, or else the rule in its middle year (the lower of two).
        """
        rows = self.capacities
        if self.capacity_year is not None:
            return rows[(rows["method"] == OBSERVED) & (rows["year"] == self.capacity_year)].iloc[0]
        ruled = rows[rows["method"] == RULE].sort_values("per_ha")
        return ruled.iloc[(len(ruled) - 1) // 2] if len(ruled) else None

    def __float__(self) -> float:
        chosen = self.capacity()
        require(chosen is not None, "The lake has no capacity. Run bioenergetics with production.")
        require(self.area, "The capacity is per hectare only. Run bioenergetics with `area=`.")
        assert chosen is not None
        origin = "srkit's own rule" if self.capacity_year is None else f"the year {chosen['year']}"
        note(f"The capacity of {chosen['presmolts']:,.0f} pre-smolts is from {origin}.")
        return float(chosen["presmolts"])

    @property
    def _capacity_limits(self) -> tuple[float, float] | None:
        """The 80% interval of ``float(self)``, if it has one."""
        chosen = self.capacity()
        if chosen is None or not self.area or not chosen["p10"] < 0.999 * chosen["p90"]:
            return None
        return self.area * chosen["p10"], self.area * chosen["p90"]

    def advice(self) -> list[Advice]:
        last = self.prey[self.prey["prey"] == TOTAL].iloc[-1]
        found = {"Share of production eaten, latest year": (last, "ratio")}
        if (chosen := self.capacity()) is not None:
            found = {"Rearing capacity (pre-smolts per ha)": (chosen, "per_ha")} | found
        return [
            Advice("", quantity, row[column], row["p10"], row["p90"], "80%", mc_se=0)
            for quantity, (row, column) in found.items()
            if not np.isnan(row[column])
        ]

    def _cautions(self) -> Iterator[str]:
        over = self.prey[(self.prey["ratio"] > 1) & (self.prey["prey"] != TOTAL)]
        for prey, rows in over.groupby("prey", sort=False):
            yield (
                f"More {prey} were eaten than produced{_in_years(rows)}. Either that prey was "
                "overdrawn, which the total hides, or an input is in the wrong unit."
            )
        full = self.capacities[
            (self.capacities["method"] == RULE) & (self.capacities["per_ha"] == 0)
        ]
        if len(full):
            yield (
                f"Other cohorts alone eat over {self.limit:.0%} of production{_in_years(full)}, "
                "so the capacity by srkit's rule is zero."
            )


def _in_years(rows: pd.DataFrame) -> str:
    return f" in {', '.join(map(str, rows['year']))}" if "year" in rows else ""
