"""From a meta-regression to a caribou herd's prospects under paths of disturbance."""

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from srkit.disturbance.ranges.growth import require_rate
from srkit.disturbance.regression.loading import open_regression
from srkit.disturbance.regression.model import MetaRegression
from srkit.errors import Remarks, listening, note, quietly, require, require_count, warn
from srkit.io.cells import plain
from srkit.io.ranges import caution_mapping, footprint_settings
from srkit.monitoring.result import HerdMonitoring, open_monitoring
from srkit.parallel import fan_out
from srkit.projection import scenarios
from srkit.projection.caribou.monitored import monitored_rate, present_disturbance
from srkit.projection.caribou.paths import find_predictor, read_held, read_paths
from srkit.projection.caribou.result import CaribouProjection, RateSource
from srkit.projection.caribou.vital_rates import RECRUITMENT, SURVIVAL, Link, disturbance_limit
from srkit.projection.engine import simulate
from srkit.projection.modelfile.loading import load_model
from srkit.projection.modelfile.model import Model
from srkit.projection.scenarios import Scenarios
from srkit.projection.trajectories import Trajectories
from srkit.quantiles import quantiles
from srkit.result import analysis

# Each adds a source of uncertainty to the one before.
SOURCES = {
    "yearly noise": {"coefficients": False, "between": False},
    "+ coefficients": {"coefficients": True, "between": False},
    "+ variation between herds": {"coefficients": True, "between": True},
}
HERD_SOURCES = {
    "yearly noise": {"coefficients": False, "between": False},
    "+ doubt about the herd's rates": {"coefficients": True, "between": True},
}
_MONITORED = {RECRUITMENT: "recruitment", SURVIVAL: "survival"}


@analysis
def caribou(
    fit: MetaRegression | str | os.PathLike[str] | None = None,
    *,
    herd: HerdMonitoring | str | os.PathLike[str] | None = None,
    herd_name: str | None = None,
    survival_fit: MetaRegression | str | os.PathLike[str] | None = None,
    disturbance: Scenarios = None,
    footprint: Any = None,
    columns: Mapping[str, str] | None = None,
    change: Scenarios = None,
    vary: str | None = None,
    hold: Scenarios = None,
    model: Model | str | os.PathLike[str] = "boreal-caribou",
    variant: str = "base",
    survival: float | None = None,
    start: float | None = None,
    threshold: float | None = None,
    chance: float = 0.6,
    years: int | None = None,
    replicates: int = 2000,
    seed: int = 1,
    executor: Executor | None = None,
) -> CaribouProjection:
    """Project a herd whose recruitment, and perhaps survival, follows disturbance.

    Each replicate is a new herd, with one joint draw of the coefficients and a lasting rank among
    herds; or, with ``herd``, one draw of that herd's own rates. Scenarios are given as one value, a
    list, or a dictionary that names them.

    Parameters
    ----------
    fit, survival_fit
        Meta-regressions of recruitment and of adult female survival: results, where they were
        saved, or names of published models such as ``"national-2008"``.
    herd, herd_name
        The result of :func:`srkit.monitoring.herd` or where it was saved, and which of its herds.
        The regressions then say only how its rates change with disturbance, and may be left out.
    disturbance
        Percentages of the range: 35 is held, and ``"0:35,50:70"`` grows to 70 by year 50.
    footprint, change
        A footprint or a table like it (which may have years), and paths of points to add to it.
    columns
        The footprint's column for each predictor that it names otherwise.
    vary, hold
        Of several predictors, the one that paths describe (by default the first), and the values
        of the others, such as ``{"fire_outside_human": 10}``.
    model, variant
        A matrix model with the parameters ``recruitment`` and ``adult_survival``.
    survival, start, threshold, years
        In place of the model's own. Abundances count females.
    chance
        The chance of being self-sustaining whose disturbance is sought.

    References
    ----------
    Environment Canada (2008), scientific review for boreal caribou critical habitat, annexes 6.5
    and 6.6.

    Examples
    --------
    >>> herd = caribou("national-2008", disturbance={"Low": 10, "High": 80}, replicates=200)
    >>> herd.summary().sort_values("risk").scenario.tolist()
    ['Low', 'High']
    """
    require(
        survival is None or survival_fit is None, "Give `survival=` or `survival_fit=`, not both."
    )
    require(0 < scenarios.share(chance, "`chance=`") < 1, "`chance=` must be above 0 and below 1.")
    require_count(replicates, "The number of replicates")
    population = _population(model, variant, survival, start)
    years = population.spec.viability.years if years is None else years
    require_count(years, "The number of years")
    threshold = population.spec.viability.threshold if threshold is None else threshold
    require(0 < threshold < np.inf, "`threshold=` must be above 0.")
    sources = {RECRUITMENT: fit, SURVIVAL: survival_fit}
    fits = {rate: _regression(one, rate) for rate, one in sources.items() if one is not None}
    require(herd is not None or fit is not None, "Give `fit=`, `herd=` or both.")
    require(herd is not None or herd_name is None, "`herd_name=` needs `herd=`.")
    if fits:
        vary, held, predictors = _predictors(fits, vary, hold)
        for regression in fits.values():
            caution_mapping(regression.settings, footprint_settings(footprint))
        paths = read_paths(
            disturbance, footprint, columns or {}, change, vary, held, predictors, years
        )
        held = next(iter(paths.values())).iloc[-1].drop(vary).to_dict() | held
    else:
        require(
            footprint is None and not any(map(scenarios.labelled, (disturbance, change, hold))),
            "Paths of disturbance need `fit=`, to say how the herd's rates change with it.",
        )
        vary, held, paths = "", {}, {"As monitored": pd.DataFrame(index=range(years + 1))}
    name, own = _monitored(herd, herd_name, fits, paths, survival)
    link = Link(population, fits | own, seed)
    require(RECRUITMENT in link.fits, f"{name} has no composition surveys. Give `fit=` too.")

    work = partial(_scenario, link, threshold, replicates)
    results = list(fan_out(work, list(paths.items()), label="Projecting", executor=executor))
    runs, rows, yearly, cautions = zip(*results, strict=True)
    for caution in dict.fromkeys(text for texts in cautions for text in texts):
        warn(caution)
    curve, limit = (
        _limit(link, fits, vary, held, chance, replicates) if fits else (pd.DataFrame(), {})
    )
    return CaribouProjection(
        dict(zip(paths, runs, strict=True)),
        pd.concat(rows, ignore_index=True),
        pd.concat(yearly, ignore_index=True),
        curve,
        limit,
        vary,
        held,
        threshold,
        link,
        population,
        {rate: _described(fits.get(rate), rate in own) for rate in link.fits},
        seed,
        name,
    )


def _predictors(
    fits: dict[str, MetaRegression], vary: str | None, hold: Scenarios
) -> tuple[str, dict[str, Any], list[str]]:
    """The predictor that paths describe, the values of those that are held, and all of them."""
    predictors = list({plain(p): p for each in fits.values() for p in each.predictors}.values())
    categorical = [name for each in fits.values() for name in each.levels]
    numeric = [name for name in predictors if name not in categorical]
    require(
        numeric, "This fit has no predictor that is a number, so disturbance would change nothing."
    )
    vary = find_predictor(vary or numeric[0], numeric, "`vary=`")
    _require_percent(fits, vary)
    return vary, read_held(hold, predictors, vary, categorical), predictors


def _monitored(
    herd: HerdMonitoring | str | os.PathLike[str] | None,
    name: str | None,
    fits: dict[str, MetaRegression],
    paths: dict[str, pd.DataFrame],
    survival: float | None,
) -> tuple[str, dict[str, Any]]:
    """The herd's name, and those of its rates that were monitored."""
    if herd is None:
        return "", {}
    result = open_monitoring(herd)
    require(
        name or len(result.herds) == 1, f"Choose from {', '.join(result.herds)} with `herd_name=`."
    )
    name = result.named(name)
    present = present_disturbance(result, name, paths)
    rates = {
        r: monitored_rate(result, name, own, fits.get(r), present) for r, own in _MONITORED.items()
    }
    if survival is not None and rates.pop(SURVIVAL):
        note(f"The survival of {name} is set to {survival:g}, in place of what its collars say.")
    return name, {rate: own for rate, own in rates.items() if own}


def _described(fit: MetaRegression | None, monitored: bool) -> RateSource:
    if fit is None:
        return RateSource([], "", "", True, [], monitored)
    noise = monitored or fit.has_yearly_noise
    return RateSource(
        list(fit.predictors), fit.method, fit.family.name, noise, list(fit.notes), monitored
    )


def _population(model: Any, variant: str, survival: float | None, start: float | None) -> Model:
    loaded = model if isinstance(model, Model) else load_model(model)
    loaded = loaded if variant == "base" else loaded.with_variant(variant)
    require(
        all(len(loaded.means.get(rate, ())) == 1 for rate in (RECRUITMENT, SURVIVAL)),
        f"{loaded.name} needs the parameters {RECRUITMENT} (calves per 100 cows) and {SURVIVAL}, "
        "each one number. Start from a copy of the model boreal-caribou.",
    )
    if survival is not None:
        loaded = loaded.with_values(**{SURVIVAL: scenarios.share(survival, "`survival=`")})
    return loaded if start is None else loaded.with_values(start=start)


def _regression(source: Any, rate: str) -> MetaRegression:
    fit = open_regression(source if isinstance(source, MetaRegression) else scenarios.saved(source))
    require_rate(fit, "recruitment" if rate == RECRUITMENT else "survival")
    return fit


def _require_percent(fits: dict[str, MetaRegression], vary: str) -> None:
    for fit in fits.values():
        for name, (low, high) in fit.limits.items():
            require(
                plain(name) != plain(vary) or (low >= 0 and 1 < high <= 100),
                f"'{name}' was fitted on {low:g} to {high:g}, so is not a percentage of the range. "
                "Fit again with values from 0 to 100, or choose another predictor with `vary=`.",
            )


def _scenario(
    link: Link, threshold: float, replicates: int, task: tuple[str, pd.DataFrame], _: object
) -> tuple[Trajectories, pd.DataFrame, pd.DataFrame, list[str]]:
    """Warnings are handed back, since a worker's would be lost."""
    (name, path), rows = task, []
    said = Remarks()
    with quietly(), listening(said):
        for label, switches in (HERD_SOURCES if link.is_monitored else SOURCES).items():
            herds = link.herds(replicates, **switches)
            means = link.means(herds, path)
            rates = means | link.noise(herds, path, means)
            run = simulate(
                link.model,
                years=len(path) - 1,
                replicates=replicates,
                seed=link.seed,
                overrides={key: _compact(values[:, :-1]) for key, values in rates.items()},
            )
            sustaining = (means[RECRUITMENT] >= link.needed(means.get(SURVIVAL))).mean(0)
            growth = quantiles(link.growth({key: v[:, -1] for key, v in means.items()}))
            rows.append(
                {"scenario": name, "uncertainty": label}
                | {"p_sustaining_start": sustaining[0], "p_sustaining_end": sustaining[-1]}
                | {f"lambda_{key}": growth[key] for key in ("p10", "p50", "p90")}
                | dict(zip(("risk", "mc_se"), run.risk(threshold), strict=True))
                | {"years_below": run.risk(threshold, "years-below")[0]}
                | quantiles(run.abundance[:, -1])
            )
    yearly = run.summary().assign(
        p_sustaining=sustaining, risk=run.risk_by_year(threshold).to_numpy()
    )
    yearly = pd.concat([yearly, path.add_prefix("at_")], axis=1)
    yearly.insert(0, "scenario", name)
    rare = link.cautions(rates, 0) - link.cautions(rates, 0.01)
    cautions = [text for text in said.warnings if text not in rare]
    return run, pd.DataFrame(rows), yearly, cautions


def _compact(values: np.ndarray) -> np.ndarray:
    """Drop an axis along which nothing varies: the engine is faster without it."""
    values = values[:1] if (values == values[0]).all() else values
    return values[:, :1] if (values == values[:, :1]).all() else values


def _limit(
    link: Link,
    fits: dict[str, MetaRegression],
    vary: str,
    held: dict[str, float],
    chance: float,
    replicates: int,
) -> tuple[pd.DataFrame, dict[str, float]]:
    levels = np.linspace(0, 100, 201 if link.is_monitored else 21)
    with quietly():  # the ends extrapolate
        shares = link.sustaining(pd.DataFrame({vary: levels, **held}), replicates)
    curve, limit = disturbance_limit(levels, shares, chance)
    if link.is_monitored:  # in any one draw the chance is 0 or 1
        curve[["p10", "p90"]] = np.nan
    for fit in fits.values():
        low, high = fit.limits.get(vary, (0, 100))
        if np.isfinite(limit["disturbance"]) and not low <= limit["disturbance"] <= high:
            warn(
                f"The disturbance that a herd can bear, {limit['disturbance']:.0f}%, is an "
                f"extrapolation: '{vary}' was fitted from {low:g} to {high:g}%."
            )
    return curve, limit
