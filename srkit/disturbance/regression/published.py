"""The national models of boreal caribou, usable like a fit of one's own."""

import tomllib
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from srkit.disturbance.regression.classical import COLUMNS, Z95
from srkit.disturbance.regression.family import UNITS, Family
from srkit.disturbance.regression.model import MetaRegression, draws_tree
from srkit.errors import require
from srkit.parallel import seed_sequence
from srkit.resources import DATA
from srkit.result import analysis

DRAWS = 8000


def published_models() -> dict[str, dict[str, Any]]:
    return tomllib.loads((DATA / "caribou" / "national.toml").read_text(encoding="utf-8"))


@analysis
def published_model(name: str, *, seed: int = 1) -> MetaRegression:
    """A national model. Its ``notes`` say what is assumed where the source is silent.

    Parameters
    ----------
    name
        Recruitment: ``"national-2008"`` (on ``total``), ``"national-2008-human"``,
        ``"national-2008-fire"``, or ``"national-2020"`` (on ``human`` and
        ``fire_outside_human``). Survival: ``"national-2020-survival"`` (on ``human``).
        Predictors are percentages of the range, as :func:`footprint` gives them. The 2008
        models count the fires of 50 years, and the 2020 models those of 40.

    Examples
    --------
    >>> srkit.disturbance.published_model("national-2020").predictors
    ('human', 'fire_outside_human')

    References
    ----------
    Environment Canada (2008), scientific review for boreal caribou critical habitat, annex 6.5.
    Johnson et al. (2020), Journal of Applied Ecology 57: 1314–1327.
    """
    models = published_models()
    require(
        name in models, f"No published model is named {name!r}. Choose from {', '.join(models)}."
    )
    entry, rng = models[name], np.random.default_rng(seed_sequence(seed))
    build = _beta_regression if "precision" in entry else _least_squares
    family, table, draws, assumed = build(entry, rng)
    predictors = tuple(entry["coefficients"])[1:]
    return MetaRegression(
        entry["response"],
        predictors,
        entry["unit"],
        "published",
        family,
        pd.DataFrame(table, columns=COLUMNS),
        draws_tree({key: values[None] for key, values in draws.items()}, predictors),
        {key: tuple(ends) for key, ends in entry.get("limits", {}).items()},
        [f"{name} is from {entry['source']}.", *assumed],
        {"name": name, "seed": seed, "mapping": entry["mapping"]},
    )


_Built = tuple[Family, list[tuple[Any, ...]], dict[str, np.ndarray], list[str]]


def _least_squares(entry: dict[str, Any], rng: np.random.Generator) -> _Built:
    """Recover the covariance from var(intercept) = s²/n + mean(x)² var(slope)."""
    estimates, errors = np.array(list(entry["coefficients"].values())).T
    count, df = entry["populations"], entry["populations"] - 2
    residual_sd = entry["response_sd"] * np.sqrt((1 - entry["r2"]) * (count - 1) / df)
    correlation = -np.sqrt(1 - residual_sd**2 / count / errors[0] ** 2)
    covariance = np.outer(errors, errors) * [[1, correlation], [correlation, 1]]
    stretch = np.sqrt(df / rng.chisquare(df, DRAWS))
    noise = rng.multivariate_normal([0, 0], covariance, DRAWS, method="cholesky")
    draws = {"coefficient": estimates + noise * stretch[:, None], "tau": residual_sd * stretch}
    reach = errors * stats.t.ppf(0.975, df)
    columns = entry["coefficients"], estimates, errors, estimates - reach, estimates + reach
    assumed = [
        f"The residual standard deviation was not published. It is taken as {residual_sd:.1f} "
        f"calves per 100 cows, from R² and the spread of recruitment in the same {count} "
        "populations, and all of it as lasting variation between herds.",
        f"The covariance was not published. The standard errors and that residual imply a "
        f"correlation of {correlation:.2f} between intercept and slope, which is used.",
        "The span of fitted values is taken from a later mapping of the same populations.",
    ]
    return Family(), list(zip(*columns, strict=True)), draws, assumed


def _beta_regression(entry: dict[str, Any], rng: np.random.Generator) -> _Built:
    estimates, lower, upper = np.array(list(entry["coefficients"].values())).T
    errors = (upper - lower) / (2 * Z95)
    mean, sd = entry["precision"]
    precision = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    draws = {
        "coefficient": rng.normal(estimates, errors, (DRAWS, len(errors))),
        "precision": precision.rvs(DRAWS, random_state=rng),
    }
    table = [
        *zip(entry["coefficients"], estimates, errors, lower, upper, strict=True),
        ("precision", mean, sd, *precision.interval(0.95)),
    ]
    assumed = [
        "No covariance is available, so coefficients are drawn independently, with standard errors "
        "from their 95% intervals. Intercept and slopes are usually negatively correlated, so this "
        "probably overstates the uncertainty of the line in disturbed ranges.",
        "The precision is taken as lasting variation between herds; the model has no yearly noise.",
        "The span of fitted values is not available, so extrapolation is not flagged.",
    ]
    if count := entry.get("stretch"):
        assumed.append(
            f"The formula's {entry['response']} s is rescaled as ({count} s − 0.5) / {count - 1}, "
            "to match the published curves."
        )
    return Family.beta(UNITS[entry["unit"]], count), table, draws, assumed
