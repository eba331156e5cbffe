"""Density against the area sampled, and the habitat that a population then needs."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srkit.errors import require, warn
from srkit.io.table import Source, read_table
from srkit.lifehistory.estimate import Curve
from srkit.lifehistory.groups import by_group
from srkit.lifehistory.measurements import Groups, measurements
from srkit.lifehistory.regression import regression
from srkit.register import storable
from srkit.result import analysis


@storable
@dataclass(frozen=True, eq=False, repr=False)
class DensityCurve(Curve):
    """ln density = intercept + slope × ln area, for the density that the gear sees."""

    def area_for(
        self,
        abundance: ArrayLike,
        *,
        catchability: float | Sequence[float],
        sampled_area: float | None = None,
    ) -> pd.DataFrame:
        """The area that holds each abundance, if the gear catches this share of the animals.

        Density is read at ``sampled_area``, by default the samples' geometric mean, and divided by
        each catchability. The limits are those of the line, and leave out doubt about catchability.

        Returns
        -------
        DataFrame
            abundance, catchability, density, area, lower95 and upper95.
        """
        sizes, shares = (np.atleast_1d(np.asarray(x, float)) for x in (abundance, catchability))
        require((sizes > 0).all(), "Abundance must be positive.")
        require(((shares > 0) & (shares <= 1)).all(), "`catchability=` is a share: 5% is 0.05.")
        areas = self.data["area"]
        effort = np.exp(np.log(areas).mean()) if sampled_area is None else sampled_area
        require(0 < effort < np.inf, "`sampled_area=` must be above 0.")
        if not areas.min() <= effort <= areas.max():
            warn(f"An area of {effort:g} is outside those sampled, so its density is extrapolated.")
        _, seen, low, high = self.predict(effort).iloc[0]
        rows = [
            (size, share, seen / share, *(size * share / d for d in (seen, high, low)))
            for size in sizes
            for share in shares
        ]
        columns = ["abundance", "catchability", "density", "area", "lower95", "upper95"]
        return pd.DataFrame(rows, columns=columns)


@overload
def density_area(
    source: Source,
    *,
    quantile: float | None = None,
    area: str | None = None,
    density: str | None = None,
    replicates: int = 200,
    seed: int = 1,
) -> DensityCurve: ...
@overload
def density_area(
    source: Source,
    *,
    quantile: float | None = None,
    area: str | None = None,
    density: str | None = None,
    replicates: int = 200,
    seed: int = 1,
    group: Groups,
) -> Curve: ...
@analysis
def density_area(
    source: Source,
    *,
    quantile: float | None = None,
    area: str | None = None,
    density: str | None = None,
    replicates: int = 200,
    seed: int = 1,
    group: Groups = None,
) -> Curve:
    """Fit log density to the log of the area sampled: ``intercept`` and ``slope``.

    Parameters
    ----------
    source
        A table with a row per haul or site. Those that caught nothing are left out.
    quantile
        None for least squares. An upper quantile, such as 0.75, follows the fullest sites.
    area, density
        Columns, where their headers are not the usual ones. Both use one unit of area.
    replicates, seed
        The bootstrap over hauls that gives the standard errors.
    group
        As in :func:`von_bertalanffy`. Each of the result's ``fits`` then has its own ``area_for``.

    References
    ----------
    Fisheries and Oceans Canada, recovery potential modelling of the river darter, Figures 14, 15.
    """
    table = read_table(source)
    hauls = measurements(table, ("area",), group, area=area, density=density)

    def fit(rows: pd.DataFrame) -> DensityCurve:
        line = regression(table, quantile, True, replicates, seed, rows)
        return DensityCurve(**{field.name: getattr(line, field.name) for field in fields(line)})

    return by_group(hauls, fit)
