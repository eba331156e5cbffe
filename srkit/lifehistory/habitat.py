"""Abundance against the amount of habitat."""

import math
from dataclasses import dataclass
from functools import partial
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, stats

from srkit.errors import require, warn
from srkit.io.table import Source, Table, read_table
from srkit.lifehistory.estimate import Curve, Quantity
from srkit.lifehistory.groups import by_group
from srkit.lifehistory.measurements import USUAL, Groups, measurements, require_spread
from srkit.lifehistory.regression import LINE, regression
from srkit.lifehistory.shapes import STRAIGHT, squared, with_intercept
from srkit.register import storable
from srkit.result import analysis

_LOG_THETA = (-6.0, 12.0)  # beyond the upper end, counts are as good as Poisson


@storable
@dataclass(frozen=True, eq=False, repr=False)
class HabitatCurve(Curve):
    """Mean abundance as (intercept + slope × habitat)²."""

    def habitat_for(self, abundance: ArrayLike) -> pd.DataFrame:
        """The habitat whose mean abundance is this, with Fieller's 95% limits.

        The limits are where the curve's confidence band crosses that abundance. They are for the
        mean: single populations scatter far more widely.
        """
        wanted = np.atleast_1d(np.asarray(abundance, float))
        require((wanted > 0).all(), "Abundance must be positive.")
        (intercept, slope), band = self.parameters[:2], self._t95**2 * self.covariance
        a = slope**2 - band[1, 1]
        require(slope > 0 and a > 0, "These data do not show that abundance rises with habitat.")
        rise = np.sqrt(wanted) - intercept
        b, c = slope * rise + band[0, 1], rise**2 - band[0, 0]
        low, high = ((b + sign * np.sqrt(b**2 - a * c)) / a for sign in (-1, 1))
        if not pd.Series(rise / slope).between(*self.data["habitat"].agg(["min", "max"])).all():
            warn("The habitat needed is outside the observed range, so is extrapolated.")
        found = pd.DataFrame({"habitat": rise / slope, "lower95": low, "upper95": high})
        return found.clip(lower=0).set_axis(pd.Index(wanted, name="abundance")).reset_index()


@overload
def habitat_abundance(
    source: Source, *, habitat: str | None = None, abundance: str | None = None
) -> HabitatCurve: ...
@overload
def habitat_abundance(
    source: Source, *, habitat: str | None = None, abundance: str | None = None, group: Groups
) -> Curve: ...
@analysis
def habitat_abundance(
    source: Source,
    *,
    habitat: str | None = None,
    abundance: str | None = None,
    group: Groups = None,
) -> Curve:
    """Negative binomial regression with a square-root link: ``intercept``, ``slope``, ``theta``.

    Counts have mean μ = (intercept + slope × habitat)² and variance μ + μ²/θ.

    Parameters
    ----------
    source
        A table with a row per population.
    habitat, abundance
        Columns, where their headers are not the usual ones.
    group
        As in :func:`von_bertalanffy`.

    References
    ----------
    van der Lee and Koops (2020). Can. Sci. Advis. Sec. Res. Doc. 2020/046, equation 22.
    """
    table = read_table(source)
    abundance = table.column(abundance, "abundance", USUAL["abundance"])
    sites = measurements(table, (), group, habitat=habitat, abundance=abundance)
    whole = sites["abundance"] % 1 == 0
    table.check(
        whole, abundance, "is not a count. Round it, or use habitat_quantile for densities."
    )
    return by_group(sites, partial(_negative_binomial, table))


def _negative_binomial(table: Table, sites: pd.DataFrame) -> HabitatCurve:
    require_spread(table, sites["habitat"], distinct=2, rows=5)
    require((sites["abundance"] > 0).sum() >= 3, f"{table.name} needs three counts above zero.")
    x, counts = sites.to_numpy().T
    ends = np.array([x.min(), x.max()])
    # Fitting the logarithm of the line at both ends keeps it positive between them, and makes
    # the search the same in any unit of habitat.
    to_line = np.linalg.inv(with_intercept(ends))
    design = with_intercept(x) @ to_line

    def cost(p: np.ndarray) -> float:
        mean, theta = (design @ np.exp(p[:2])) ** 2, np.exp(p[2])
        return -stats.nbinom.logpmf(counts, theta, theta / (theta + mean)).sum()

    level = math.log(counts.mean()) / 2
    limits = [(level - 12, level + 8)] * 2 + [_LOG_THETA]
    search = {"xatol": 1e-6, "fatol": 1e-8, "maxfev": 5000, "maxiter": 5000}
    simplex = np.array([level, level, 0]) + np.vstack([np.zeros(3), np.eye(3) / 2])
    found = optimize.minimize(
        cost,
        simplex[0],
        method="Nelder-Mead",
        bounds=limits,
        options=search | {"initial_simplex": simplex},
    )
    require(found.success, f"The regression on {table.name} did not converge. Check its values.")
    if found.x[:2].min() < level - 6:
        warn("The curve reaches zero at an end of the data, where its limits are unreliable.")
    line, theta = to_line @ np.exp(found.x[:2]), math.exp(found.x[2])
    # Expected information, as for any generalised linear model; θ is orthogonal to the mean.
    weights = 4 / (1 + (with_intercept(x) @ line) ** 2 / theta)
    covariance = np.zeros((3, 3))
    covariance[:2, :2] = to_line @ np.linalg.inv(design.T * weights @ design) @ to_line.T
    quantities, step = dict(LINE), np.array([0, 0, 0.01])
    curvature = (cost(found.x + step) - 2 * found.fun + cost(found.x - step)) / 0.01**2
    if curvature > 0.04:
        covariance[2, 2], quantities["theta"] = 1 / curvature, Quantity(2, np.exp)
    else:
        warn("The counts vary no more than Poisson counts do, so θ is not estimated.")
    statistics = {"n": len(sites), "aic": float(2 * found.fun + 6)}
    fitted = (np.append(line, found.x[2]), covariance, len(sites) - 2, statistics)
    name = "Negative binomial regression"
    return HabitatCurve(name, quantities, *fitted, sites, STRAIGHT, squared)


@analysis
def habitat_quantile(
    source: Source,
    *,
    quantile: float | None = 0.75,
    log: bool = True,
    habitat: str | None = None,
    abundance: str | None = None,
    group: Groups = None,
    replicates: int = 200,
    seed: int = 1,
) -> Curve:
    """Quantile regression of abundance or density on habitat: ``intercept`` and ``slope``.

    An upper quantile follows the sites that are nearest their capacity.

    Parameters
    ----------
    quantile
        Between 0 and 1, or None for least squares.
    log
        Fit the natural logarithms of both columns. Zeros are then left out.
    replicates, seed
        The bootstrap over sites that gives the standard errors.

    Notes
    -----
    The other parameters are those of :func:`habitat_abundance`.

    References
    ----------
    Fisheries and Oceans Canada, recovery potential modelling of the river darter, Figure 14.
    """
    table = read_table(source)
    sites = measurements(table, (), group, habitat=habitat, abundance=abundance)
    return by_group(sites, partial(regression, table, quantile, log, replicates, seed))
