"""Length at age, and weight at length."""

import math
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from srkit.errors import require, warn
from srkit.io.table import Source, Table, read_table
from srkit.lifehistory.estimate import Curve, Quantity
from srkit.lifehistory.groups import by_group
from srkit.lifehistory.measurements import Groups, measurements, require_spread
from srkit.lifehistory.random_effects import mixed_biphasic
from srkit.lifehistory.shapes import POWER, CurveShape, same, with_intercept
from srkit.result import analysis

_TRIAL_RATES = np.geomspace(0.05, 20, 25)  # k times the span of ages


@analysis
def von_bertalanffy(
    source: Source,
    *,
    age: str | None = None,
    length: str | None = None,
    group: Groups = None,
    lognormal: bool = False,
) -> Curve:
    """Fit L(t) = L∞(1 − exp(−k(t − t₀))) by least squares: ``l_inf``, ``k`` and ``t0``.

    Parameters
    ----------
    source
        A table with a row per fish.
    age, length
        Columns, where their headers are not the usual ones.
    group
        A column such as the lake, or several. Each group is fitted apart, and its quantities are
        named as ``k[North]``. An empty list pools all rows on purpose.
    lognormal
        Scatter grows in proportion to length, so fit the logarithms.

    References
    ----------
    van der Lee and Koops (2020). Can. Sci. Advis. Sec. Res. Doc. 2020/046, equation 1.

    Examples
    --------
    >>> fish = pd.DataFrame({"age": [1, 2, 3, 4, 5, 6], "length": [39, 64, 77, 87, 91, 95]})
    >>> round(von_bertalanffy(fish)["l_inf"])
    99
    """
    table = read_table(source)
    fish = measurements(table, ("length",), group, age=age, length=length)
    return by_group(fish, partial(_von_bertalanffy, table, lognormal))


def _von_bertalanffy(table: Table, lognormal: bool, fish: pd.DataFrame) -> Curve:
    require_spread(table, fish["age"], distinct=3, rows=5)
    youngest, span, longest = fish["age"].min(), np.ptp(fish["age"]), fish["length"].quantile(0.95)
    trials = [
        [np.log(scale * longest), np.log(rate / span), youngest - lead * span]
        for rate, scale, lead in product(_TRIAL_RATES, (1, 1.3, 2), (0.05, 0.2, 0.6))
    ]
    model = CurveShape("von-bertalanffy")
    start = _best_start(fish, model, trials)
    quantities = {"l_inf": Quantity(0, np.exp), "k": Quantity(1, np.exp), "t0": Quantity(2)}
    return _fit("von Bertalanffy growth", fish, model, start, quantities, lognormal)


@analysis
def biphasic_growth(
    source: Source,
    *,
    hatch_length: float,
    break_age: float,
    age: str | None = None,
    length: str | None = None,
    group: Groups = None,
    random_effects: bool = False,
    lognormal: bool = False,
) -> Curve:
    """Fit linear growth up to a break, then von Bertalanffy: ``k``, ``l_inf`` and ``l_break``.

    Parameters
    ----------
    hatch_length, break_age
        The length at age 0, and the age at which growth slows. Both are taken as known.
    group
        A column such as the river. Groups share ``k``; each has its own ``l_inf[name]`` and
        ``l_break[name]``.
    random_effects
        Draw the groups' lengths from a common normal distribution, so that a group with few fish
        borrows from the others. Its means are ``l_inf`` and ``l_break``, and its spread is in
        ``statistics``.

    Notes
    -----
    The other parameters are those of :func:`von_bertalanffy`.

    References
    ----------
    Fisheries and Oceans Canada, recovery potential modelling of the river darter, equation 3.
    """
    require(0 <= hatch_length < math.inf, "`hatch_length=` is a length, in the table's unit.")
    require(0 < break_age < math.inf, "`break_age=` is a positive age.")
    table = read_table(source)
    fish = measurements(table, ("length",), group, age=age, length=length)
    require_spread(table, fish["age"].clip(lower=break_age), distinct=3, rows=5)
    if random_effects:
        require(group, "`random_effects=True` needs `group=`, the column of rivers or lakes.")
        require(not lognormal, "Give `random_effects=True` or `lognormal=True`, not both.")
        return mixed_biphasic(fish, hatch_length, break_age)
    quantities, lengths = {"k": Quantity(0, np.exp)}, []
    for i, (name, own) in enumerate(fish.groupby("group", sort=False) if group else [("", fish)]):
        older = own["age"].clip(lower=break_age)
        require(older.nunique() > 1, f"{table.name}: '{name}' needs two ages from the break on.")
        label = f"[{name}]" if group else ""
        quantities[f"l_inf{label}"] = Quantity(1 + 2 * i, np.exp)
        quantities[f"l_break{label}"] = Quantity(2 + 2 * i, np.exp)
        lengths += list(own["length"].quantile([0.95, 0.2]))
    model = CurveShape("biphasic", (hatch_length, break_age))
    trials = [np.log([k, *lengths]) for k in _TRIAL_RATES / np.ptp(fish["age"])]
    start = _best_start(fish, model, trials)
    return _fit("Biphasic growth", fish, model, start, quantities, lognormal)


def _groups(fish: pd.DataFrame) -> tuple[Any, tuple[str, ...]]:
    if "group" not in fish:
        return 0, ()
    codes, names = pd.factorize(fish["group"])
    return codes, tuple(names)


def _best_start(fish: pd.DataFrame, model: CurveShape, trials: list) -> np.ndarray:
    age, length, group = fish["age"].to_numpy(), fish["length"].to_numpy(), _groups(fish)[0]
    return min(np.array(trials), key=lambda p: np.sum((model(p, age, group) - length) ** 2))


def _fit(
    name: str,
    fish: pd.DataFrame,
    model: CurveShape,
    start: np.ndarray,
    quantities: dict[str, Quantity],
    lognormal: bool,
) -> Curve:
    line = replace(model, logged=lognormal)
    age, length, (group, groups) = fish["age"].to_numpy(), fish["length"].to_numpy(), _groups(fish)
    observed = np.log(length) if lognormal else length
    with np.errstate(over="ignore", invalid="ignore"):
        found = least_squares(
            lambda p: line(p, age, group) - observed, start, "3-point", xtol=1e-12, ftol=1e-12
        )
    df = len(fish) - len(start)
    require(
        found.success and df > 0 and np.linalg.cond(found.jac) < 1e6,
        f"{name} cannot be fitted: these lengths do not rise with age and then level off. Add "
        "older or younger fish.",
    )
    variance = 2 * found.cost / df
    covariance = variance * np.linalg.inv(found.jac.T @ found.jac)
    statistics = {"n": len(fish), "residual_sd": math.sqrt(variance)}
    back = np.exp if lognormal else same
    curve = Curve(name, quantities, found.x, covariance, df, statistics, fish, line, back, groups)
    asymptotes = [q.position for key, q in quantities.items() if key.startswith("l_inf")]
    if np.sqrt(np.diag(covariance))[asymptotes].max() > 0.25:
        warn(f"{name}: L∞ is poorly determined, and its limits are rough. Add older fish.")
    return curve


@analysis
def length_weight(
    source: Source, *, length: str | None = None, weight: str | None = None, group: Groups = None
) -> Curve:
    """Fit W = a·Lᵇ by least squares on logarithms: ``a`` and ``b``.

    The curve is the median weight. Multiply it by ``statistics["mean_factor"]`` for the mean.
    ``group`` is as in :func:`von_bertalanffy`.

    References
    ----------
    Fisheries and Oceans Canada, recovery potential modelling of the river darter, equation 4.
    """
    table = read_table(source)
    fish = measurements(table, ("length", "weight"), group, length=length, weight=weight)
    return by_group(fish, partial(_length_weight, table))


def _length_weight(table: Table, fish: pd.DataFrame) -> Curve:
    from statsmodels.regression.linear_model import OLS

    require_spread(table, fish["length"], distinct=2, rows=3)
    logs = np.log(fish.to_numpy())
    fit = OLS(logs[:, 1], with_intercept(logs[:, 0])).fit()
    statistics = {
        "n": len(fish),
        "residual_sd": math.sqrt(fit.scale),
        "mean_factor": math.exp(fit.scale / 2),
    }
    quantities = {"a": Quantity(0, np.exp), "b": Quantity(1)}
    found = (fit.params, fit.cov_params(), fit.df_resid, statistics)
    return Curve("Length and weight", quantities, *found, fish, POWER, np.exp)
