"""Estimate herds' yearly survival, recruitment and growth."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from srkit.errors import note, require, suggestion, warn
from srkit.io.cells import plain
from srkit.io.ranges import (
    MEASURES,
    caution_mapping,
    footprint_settings,
    footprint_table,
    one_range,
)
from srkit.io.table import Source, read_table
from srkit.monitoring import national
from srkit.monitoring.counts import ROLES, Reading, read_counts
from srkit.monitoring.fitting import Fitting, gathered
from srkit.monitoring.logit import SCALE
from srkit.monitoring.observed import observed, span
from srkit.monitoring.priors import Regression, predictors_of, read_disturbance
from srkit.monitoring.result import HerdMonitoring
from srkit.parallel import seed_sequence, track
from srkit.result import analysis
from srkit.sampling.chains import Sampler


@analysis
def herd(
    collars: Source | None = None,
    composition: Source | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    year_start: int = 4,
    first_year: int | None = None,
    last_year: int | None = None,
    uncertain_deaths: bool = True,
    female_share: float = 0.65,
    estimate_female_share: bool = False,
    bias: float = 1.0,
    trend: bool = False,
    model: str = "logit",
    prior: Regression | str | None = None,
    survival_prior: Regression | str | None = None,
    at: Mapping[str, float | str] | None = None,
    footprint: Any = None,
    engine: str = "pymc",
    seed: int = 1,
    chains: int = 4,
    draws: int = 2000,
    tune: int = 1000,
    target_accept: float = 0.99,
) -> HerdMonitoring:
    """Estimate yearly survival, recruitment and λ of one herd or several.

    Parameters
    ----------
    collars, composition
        Tables as for bboutools: collared adult females and their deaths by month or year, and the
        animals seen in surveys by group or year. Either may be left out; λ needs both.
    columns
        The column of each role or predictor whose header is not a usual one, as
        ``{"cows": "AdF"}``.
    year_start, first_year, last_year
        The month that starts a caribou year, which is named for its start; and the years to use.
    uncertain_deaths
        Whether uncertain mortalities count as deaths.
    female_share, estimate_female_share
        The share of females among unsexed adults, and whether the cows and bulls should update it.
    bias
        Multiplies recruitment in λ; see :func:`composition_bias`.
    trend
        Let each rate change steadily over the years, on the logit scale.
    model
        ``"logit"`` is the model of bboutools. ``"beta"`` is that of caribouMetrics, which always
        has the national prior and lets disturbance change over the years.
    prior, survival_prior
        ``"national"``, for both rates; or meta-regressions of recruitment and of survival.
    at, footprint
        The herd's disturbance, as ``{"human": 50, "fire_outside_human": 5}``; or a footprint, or a
        table like one that may have years.

    Examples
    --------
    >>> collars, composition = srkit.monitoring.simulate_monitoring()
    >>> at = {"human": 25, "fire_outside_human": 10}
    >>> fit = srkit.monitoring.herd(collars, composition, model="beta", at=at, draws=500)
    >>> list(fit.summary()["quantity"][:2])
    ['mean_lambda', 'p_decline']

    References
    ----------
    Dalgarno et al. (2025), the R package bboutools.
    Hughes et al. (2025), the R package caribouMetrics.
    """
    require(year_start in range(1, 13), f"`year_start=` is a month from 1 to 12, not {year_start}.")
    require(0 < female_share < 1, "`female_share=` is a share between 0 and 1, such as 0.65.")
    require(0.2 <= bias <= 5, f"`bias=` is a factor near 1, not {bias}.")
    require(at is None or footprint is None, "Give `at=` or `footprint=`, not both.")
    reading = Reading(columns or {}, year_start, first_year, last_year)
    rows = read_counts(collars, composition, reading, uncertain_deaths)
    priors = _priors(model, prior, survival_prior, list(rows))
    require(
        model == "logit" or not (trend or estimate_female_share),
        '`trend=True` and `estimate_female_share=True` need `model="logit"`.',
    )
    require(
        not estimate_female_share or ("recruitment" in rows and rows["recruitment"]["bulls"].any()),
        "`estimate_female_share=True` needs composition surveys that count bulls.",
    )
    counts = observed(rows.get("survival"), rows.get("recruitment"), female_share)
    disturbance = _disturbance(counts, priors, at, footprint, reading.columns)
    sampler = Sampler(chains, draws, tune, target_accept)
    fitting = Fitting(
        counts, disturbance, trend, female_share, estimate_female_share, engine, sampler
    )

    found, divergences = [], 0
    seeds = dict(zip(SCALE, seed_sequence(seed).spawn(2), strict=True))
    for rate in track(rows, "Estimating rates", len(rows)):
        if model == "beta":
            found.append(fitting.beta(rate, rows[rate], seeds[rate]))
        else:
            own, diverged = fitting.logit(rate, rows[rate], priors.get(rate), seeds[rate])
            found.append(own)
            divergences += diverged
    settings = {"model": model, "trend": trend, "bias": bias, "year_start": year_start}
    settings |= {"female_share": female_share, "engine": engine, "seed": seed, **asdict(sampler)}
    settings["priors"] = {rate: _name(source) for rate, source in priors.items()}
    if disturbance is not None:
        counts = counts.merge(disturbance.reset_index(), "left", ["herd", "year"])
    result = HerdMonitoring(gathered(found), counts, settings, divergences)
    for text in result.cautions():
        warn(text)
    return result


def _priors(
    model: str, prior: Regression | str | None, survival: Regression | str | None, rates: list[str]
) -> dict[str, Regression | str]:
    """The source of each rate's prior, where it has one."""
    require(model in ("logit", "beta"), f"The model is logit or beta, not {model!r}.")
    for source in (prior, survival):
        require(
            source in (None, "national") or hasattr(source, "predict"),
            f"A prior is 'national' or a meta-regression, not {source!r}. Open one with "
            "srkit.load or srkit.disturbance.published_model.",
        )
    given = {"recruitment": prior, "survival": survival}
    if model == "beta":
        own = set(map(_name, filter(None, given.values()))) - {"national"}
        require(not own, 'A regression as the prior needs `model="logit"`.')
    priors: dict[str, Regression | str] = {}
    if model == "beta" or prior == "national":
        priors = dict.fromkeys(rates, "national")
    for rate, source in given.items():
        require(
            rate in rates or source in (None, "national"),
            f"A prior of {rate} was given, but no data of {rate} to update it.",
        )
    return priors | {rate: own for rate, own in given.items() if own is not None and rate in rates}


def _name(prior: Regression | str) -> str:
    if isinstance(prior, str):
        return prior
    return prior.settings["name"] if prior.studies is None else f"a regression of {prior.response}"


def _disturbance(
    counts: pd.DataFrame,
    priors: dict[str, Regression | str],
    at: Mapping[str, float | str] | None,
    footprint: Any,
    columns: Mapping[str, str],
) -> pd.DataFrame | None:
    predictors = {k: v for prior in priors.values() for k, v in predictors_of(prior).items()}
    known = dict.fromkeys([*predictors, *MEASURES])
    for name in [*(at or {}), *(role for role in columns if role not in ROLES)]:
        hint = suggestion(name, [*ROLES, *known])
        require(plain(name) in map(plain, known), f"'{name}' is no role or predictor.{hint}")
    for prior in priors.values():
        settings = national.SETTINGS if isinstance(prior, str) else prior.settings
        caution_mapping(settings, footprint_settings(footprint))
        if isinstance(prior, str) or prior.studies is None:
            note(
                "If a herd's data went into the national model, they count twice in its estimates."
            )
    if footprint is None:
        for name in predictors:
            require(
                plain(name) in map(plain, at or {}),
                f"The prior needs the herd's {name}. "
                f'Give `at={{"{name}": VALUE}}` or `footprint=`.',
            )
        if not at:
            return None
    years = {str(name): span(own["year"]) for name, own in counts.groupby("herd")}
    require(
        not at or len(years) == 1,
        "`at=` describes one herd. For several, give `footprint=` with a row for each.",
    )
    source = one_range(next(iter(years)), at) if at else footprint_table(footprint)
    return read_disturbance(read_table(source), years, predictors, columns)
