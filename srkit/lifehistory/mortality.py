"""Mortality from the ages in a catch, from longevity, or from growth."""

import math
from functools import partial
from numbers import Real
from typing import Literal

import numpy as np
import pandas as pd

from srkit.errors import require, warn
from srkit.io.table import Source, read_table
from srkit.lifehistory.catches import read_catches
from srkit.lifehistory.estimate import Curve, Estimate, Quantity
from srkit.lifehistory.groups import by_group, each_group, joined
from srkit.lifehistory.measurements import Groups, plus_group
from srkit.lifehistory.shapes import STRAIGHT, survival, with_intercept
from srkit.result import analysis

_CENTIMETRES = {"mm": 0.1, "cm": 1, "m": 100}


@analysis
def catch_curve(
    source: Source,
    *,
    age: str | None = None,
    count: str | Literal[False] | None = None,
    group: Groups = None,
    first_age: float | None = None,
    last_age: float | None = None,
    weighted: bool = True,
) -> Curve:
    """Total ``mortality`` (Z) and annual ``survival`` from the decline of log catch with age.

    Parameters
    ----------
    source
        A table with a row per fish, a row per age with its count, or a column per age.
    age, count
        Columns, where their headers are not the usual ones. ``count=False`` says that each row is
        one fish.
    group
        As in :func:`von_bertalanffy`.
    first_age, last_age
        The ages that the gear catches fully. By default, from the most common age to the oldest.
    weighted
        Weight each age by the log catch that an unweighted line predicts, so that a few old fish
        do not flatten the slope.

    References
    ----------
    Maceina and Bettoli (1998), as applied in Fisheries and Oceans Canada's recovery potential
    modelling of the river darter.

    Examples
    --------
    >>> catches = pd.DataFrame({"age": [2, 3, 4, 5], "count": [400, 200, 100, 50]})
    >>> round(catch_curve(catches)["survival"], 3)
    0.5
    """
    table = read_table(source)
    fish = read_catches(table, age, count, group)
    if "age" in table.roles:
        column = table.roles["age"][0]
        require(
            "count" in table.roles or fish["age"].duplicated().any(),
            f"{table.name} has one row for each age. Name its column of counts with `count=`.",
        )
        whole = (fish["age"] - fish["age"].min()).round(9) % 1 == 0
        table.check(
            whole, column, "is not a whole year apart from the other ages. Use age classes."
        )
    if weighted and (fish["count"] % 1).any():
        warn(
            "The counts are not whole fish, and the weights depend on their unit. Give numbers of "
            "fish, or `weighted=False`."
        )
    return by_group(fish, partial(_catch_curve, first_age, last_age, weighted))


def _catch_curve(
    first_age: float | None, last_age: float | None, weighted: bool, fish: pd.DataFrame
) -> Curve:
    from statsmodels.regression.linear_model import OLS, WLS

    ages = fish.groupby("age", as_index=False)["count"].sum()
    first = ages["age"][ages["count"].idxmax()] if first_age is None else first_age
    limb = ages["age"].between(first, math.inf if last_age is None else last_age)
    if len(empty := ages["age"][limb & (ages["count"] == 0)]):
        warn(f"Left out age {', '.join(f'{a:g}' for a in empty)}: no fish, so no logarithm.")
    used = ages[limb & (ages["count"] > 0)]
    require(len(used) >= 3, f"A catch curve needs fish of three ages from age {first:g} on.")
    design, logs = with_intercept(used["age"]), np.log(used["count"].to_numpy())
    weights = OLS(logs, design).fit().fittedvalues if weighted else np.ones(len(used))
    kept = weights > 0
    require(
        kept.sum() >= 3,
        "Fewer than three ages are predicted to hold more than one fish. Give numbers of fish, "
        "not shares or rates, or use `weighted=False`.",
    )
    if not kept.all():
        listed = ", ".join(f"{a:g}" for a in used["age"][~kept])
        warn(f"Left out age {listed}: a predicted catch below one fish has no weight.")
    fit = WLS(logs[kept], design[kept], weights[kept]).fit()
    if fit.params[1] >= 0:
        warn("The catch does not decline with age, so this is not an estimate of mortality.")
    elif fit.conf_int()[1, 1] > 0:
        warn("The limits of mortality include 0: these ages are too few or too uneven to tell it.")
    ages["fitted"] = ages.index.isin(used.index[kept])
    quantities = {"mortality": Quantity(1, np.negative), "survival": Quantity(1, np.exp)}
    statistics = {"n": int(kept.sum()), "first_age": float(first)}
    found = (fit.params, fit.cov_params(), fit.df_resid, statistics)
    return Curve("Catch curve", quantities, *found, ages, STRAIGHT, np.exp)


@analysis
def mortality_from_longevity(
    longevity: float | Source,
    *,
    age: str | None = None,
    count: str | Literal[False] | None = None,
    group: Groups = None,
    log_sd: float = 0.45,
) -> Estimate:
    """Natural ``mortality``, M = 4.899·t_max^−0.916, and annual ``survival``.

    Parameters
    ----------
    longevity
        The greatest age in years, or a table of aged fish.
    age, count, group
        That table's columns, as in :func:`catch_curve`.
    log_sd
        The standard deviation of ln M around this relationship among species. It is an
        assumption, not an estimate from the data given.

    References
    ----------
    Then, Hoenig, Hall and Hewitt (2015). Evaluating the predictive performance of empirical
    estimators of natural mortality rate using information on over 200 fish species. ICES J. Mar.
    Sci. 72: 82–92.
    """
    if isinstance(longevity, Real | float):
        return _from_longevity(float(longevity), log_sd)
    table = read_table(longevity)
    if count is None and not any((table.texts(column) == "0").any() for column in table.columns):
        count = False  # counts only matter here if some age was never caught
    fish = read_catches(table, age, count, group).query("count > 0")
    for column in table.roles.get("age", []):
        older = plus_group(table, column)
        table.check(~older, column, "is a plus group. Give the greatest age as a number.")

    def fit(rows: pd.DataFrame) -> Estimate:
        return _from_longevity(float(rows["age"].max()), log_sd)

    return Estimate(*joined(each_group(fish, fit)[0])) if "group" in fish else fit(fish)


def _from_longevity(oldest: float, log_sd: float) -> Estimate:
    require(0 < oldest < math.inf, f"Longevity is a positive number of years, not {oldest}.")
    return _mortality("From longevity", 4.899 * oldest**-0.916, log_sd, {"longevity": oldest})


@analysis
def mortality_from_growth(
    growth: Estimate | None = None,
    *,
    unit: str,
    k: float | None = None,
    l_inf: float | None = None,
    log_sd: float = 0.6,
) -> Estimate:
    """Natural ``mortality``, M = 4.118·k^0.73·L∞^−0.33 with L∞ in cm, and annual ``survival``.

    Parameters
    ----------
    growth
        A fitted growth curve, whose uncertainty is added. Or give ``k`` (per year) and ``l_inf``.
    unit
        The unit of length that L∞ is given in: ``"mm"``, ``"cm"`` or ``"m"``.
    log_sd
        As in :func:`mortality_from_longevity`; growth predicts M less well than longevity does.

    References
    ----------
    Then, Hoenig, Hall and Hewitt (2015). ICES J. Mar. Sci. 72: 82–92.
    """
    require(unit in _CENTIMETRES, f"`unit=` is 'mm', 'cm' or 'm', not {unit!r}.")
    require(
        (growth is None) == (k is not None) == (l_inf is not None),
        "Give a fitted growth curve, or both `k=` and `l_inf=`.",
    )
    powers, fitted_sd = np.array([0.73, -0.33]), 0.0
    if growth is not None:
        require(
            {"k", "l_inf"} <= growth.quantities.keys(),
            "This needs one growth curve, with k and l_inf. Take a group's own from its fits.",
        )
        k, l_inf = growth["k"], growth["l_inf"]
        at = [growth.quantities[name].position for name in ("k", "l_inf")]  # fitted as logarithms
        fitted_sd = math.sqrt(powers @ growth.covariance[np.ix_(at, at)] @ powers)
    assert k is not None and l_inf is not None
    require(0 < k < math.inf and 0 < l_inf < math.inf, "`k=` and `l_inf=` must be positive.")
    rate = 4.118 * math.prod([k, l_inf * _CENTIMETRES[unit]] ** powers)
    return _mortality("From growth", rate, log_sd, {"k": k, "l_inf": l_inf}, fitted_sd)


def _mortality(
    name: str, rate: float, log_sd: float, inputs: dict[str, float], fitted_sd: float = 0
) -> Estimate:
    require(0 <= log_sd < math.inf, "`log_sd=` cannot be negative.")
    quantities = {"mortality": Quantity(0, np.exp), "survival": Quantity(0, survival)}
    variance = np.array([[log_sd**2 + fitted_sd**2]])
    return Estimate(
        name, quantities, np.log([rate]), variance, math.inf, inputs | {"log_sd": log_sd}
    )
