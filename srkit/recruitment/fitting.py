"""Check a table against a model, and fit it for each stock and prior."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from srkit.errors import SrkitError, note, require, suggestion, warn
from srkit.io.spill import Spill
from srkit.io.table import Source
from srkit.parallel import fan_out
from srkit.quantiles import quantiles
from srkit.recruitment.brood import MIN_YEARS, Brood
from srkit.recruitment.grid import Priors
from srkit.recruitment.model import Case
from srkit.recruitment.models import DEFAULT, MODELS, model_named
from srkit.recruitment.pooling import exact_fit
from srkit.recruitment.posterior import draw_parameters, others
from srkit.recruitment.priors import as_data
from srkit.recruitment.result import Fit, Fits
from srkit.recruitment.settings import Settings
from srkit.sampling.engines import check_engine

MAX_FITS_IN_MEMORY = 100
# A sampler this many Monte Carlo errors from the exact median has missed part of the posterior.
MAX_ERRORS = 5


def prepare(source: Brood | Source, keywords: Mapping[str, Any]) -> tuple[Brood, Settings]:
    """The table and the settings that a call's keywords describe. None stands for the default."""
    given = {name: value for name, value in keywords.items() if value is not None}
    given.setdefault("target_accept", model_named(given.get("model", DEFAULT)).target_accept)
    settings = Settings(**{f.name: given[f.name] for f in fields(Settings) if f.name in given})
    known = {name for each in MODELS.values() for name in _reading_keywords(each.read)}
    reading = {name: value for name, value in given.items() if name in known}
    if isinstance(source, Brood):
        require(
            not reading,
            f"Unknown here: {', '.join(reading)}. Columns and years are chosen in read_brood.",
        )
        return source, _allowing_for_error(source, settings)
    brood = read_for(settings.model, source, reading)
    return brood, _allowing_for_error(brood, settings)


def _allowing_for_error(brood: Brood, settings: Settings) -> Settings:
    counterpart = model_named(settings.model).with_count_error
    has_errors = counterpart and type(brood) is Brood and "spawners_cv" in brood.table
    return replace(settings, model=str(counterpart)) if has_errors else settings


def read_for(name: str, source: Source, reading: Mapping[str, Any]) -> Brood:
    """Read the kind of table that this model takes."""
    model = model_named(name)
    unknown = ", ".join(f"`{key}=`" for key in reading.keys() - _reading_keywords(model.read))
    require(not unknown, f"The table of the {name} model takes no {unknown}.")
    return model.read(source, **reading)


def _reading_keywords(read: Callable[..., Brood]) -> list[str]:
    return list(inspect.signature(read).parameters)[1:]


def settable_priors(brood: Brood, settings: Settings) -> dict[str, float]:
    """Every number that `priors=` can set for this model and table."""
    return as_data(model_named(settings.model)(brood, settings).priors)


def with_own_priors(brood: Brood, settings: Settings) -> Settings:
    """The settings without the priors that belong to other models."""
    known = settable_priors(brood, settings)
    return replace(settings, priors={k: v for k, v in settings.priors.items() if k in known})


def require_known_priors(given: Iterable[str], known: Iterable[str]) -> None:
    known = list(dict.fromkeys(known))
    for name in given:
        require(
            name in known,
            f"Nothing here uses the prior '{name}'.{suggestion(str(name), known)} `priors=` can "
            f"set {', '.join(known)}.",
        )


def check(brood: Brood, settings: Settings) -> None:
    """Refuse what cannot work before any long work starts."""
    model = model_named(settings.model)
    require(
        type(brood) is model.table,
        f"The {settings.model} model takes another kind of table. Give it the file itself.",
    )
    require(
        settings.engine != "exact" or model(brood, settings).has_exact_form,
        "The exact engine serves the plain Ricker model without covariates. Use pymc or stan.",
    )
    require(
        not model.per_stock or brood.table["stock"].nunique() > 1,
        f"The {settings.model} model needs two stocks or more. Name their column with `stock=`.",
    )
    require(
        brood.recruit_unit == "smolts" or settings.smolt_survival is None,
        "A smolt-to-adult survival was given, but the recruits are "
        f"{brood.recruit_unit or 'adults'}. Give `smolts=True` if they are smolts, or "
        "convert their unit with `recruit_factor=`.",
    )
    model(brood, settings).check()
    require_known_priors(settings.priors, settable_priors(brood, settings))
    if settings.engine != "exact":
        check_engine(settings.engine)


def usable_stocks(brood: Brood, settings: Settings) -> tuple[list[Brood], dict[str, str]]:
    """Each stock's table as the model can use it, and why any stock cannot be fitted."""
    usable = model_named(settings.model).usable(brood)
    note(*usable.notes())
    stocks, failed = [], dict(brood.failed)
    for name, stock in usable.by_stock().items():
        if len(stock.used) >= MIN_YEARS:
            stocks.append(stock)
        else:
            failed[name] = f"Too few years of {name} are left: a fit needs {MIN_YEARS}."
    require(stocks, " ".join(failed.values()))
    return stocks, failed


def fit_all(brood: Brood, priors: Priors, settings: Settings, executor: Executor | None) -> Fits:
    check(brood, settings)
    stocks, failed = usable_stocks(brood, settings)
    grids = [[Case(stock, prior) for prior in priors(stock)] for stock in stocks]
    tasks: list[Sequence[Case]] = [[case] for grid in grids for case in grid]
    if model_named(settings.model).per_stock:
        tasks = list(zip(*grids, strict=True))
    work = partial(_attempt, settings)
    label = f"Fitting {settings.model}"
    outcomes = fan_out(work, tasks, label=label, seed=settings.seed, executor=executor)
    fits = []
    spill = Spill() if len(grids) * len(grids[0]) > MAX_FITS_IN_MEMORY else None
    for cases, outcome in zip(tasks, outcomes, strict=True):
        if isinstance(outcome, str):
            failed |= {case.stock: outcome for case in cases}
        else:
            fits += [fit._spilled(spill) if spill else fit for fit in outcome]
    fits = sorted((fit for fit in fits if fit.stock not in failed), key=lambda fit: fit.stock)
    if not fits:
        raise SrkitError(" ".join(dict.fromkeys(failed.values())))
    result = Fits(tuple(fits), failed=failed)
    for text in result.cautions():
        warn(text)
    return result


def fit_cases(cases: Sequence[Case], settings: Settings, seed: np.random.SeedSequence) -> list[Fit]:
    drawn, diverging = draw_parameters(cases, settings, seed)
    return [
        Fit(case.stock, case.prior, settings, case.brood, own, diverging, others(cases, case))
        for case, own in zip(cases, drawn, strict=True)
    ]


def _attempt(
    settings: Settings, cases: Sequence[Case], seed: np.random.SeedSequence
) -> list[Fit] | str:
    try:
        fits = fit_cases(cases, settings, seed)
    except SrkitError as error:
        return str(error)
    for fit in fits:
        _doubt_if_far_from_exact(fit)
        _ = fit.failures, fit.cautions()  # computed and kept while still on the worker
    return fits


def fit_without(fit: Fit, without: Iterable[int], seed: np.random.SeedSequence) -> Fit:
    """The same fit without some of its years. Other stocks of a hierarchy keep all of theirs."""
    cases = [Case(fit.brood.without(without), fit.prior), *fit.peers]
    return fit_cases(cases, fit.settings, seed)[0]


def distance_from_exact(fit: Fit) -> pd.DataFrame:
    """Each median less the exact one, as a share of it and in Monte Carlo standard errors."""
    ours, exact = fit._summary, exact_fit(fit, fit.prior, 2**14).quantities
    gap = ours["p50"] - pd.Series({name: quantiles(v)["p50"] for name, v in exact.items()})
    return pd.DataFrame({"share": gap / (ours["p50"] - gap), "errors": gap / ours["mcse_p50"]})


def _doubt_if_far_from_exact(fit: Fit) -> None:
    if fit.settings.engine == "exact" or not fit.model.has_exact_form:
        return
    if not fit.failures and (errors := distance_from_exact(fit)["errors"].abs().max()) > MAX_ERRORS:
        fit.remarks.warnings.append(
            f"{fit.stock} (prior {fit.prior}): the sampler is {errors:.0f} Monte Carlo errors "
            'from the exact posterior, which may have two modes. Use `engine="exact"`.'
        )
