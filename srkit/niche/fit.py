"""From occurrence records and layers to a judged ensemble."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from srkit.errors import require
from srkit.io.layers import Layers, match_name, open_layers
from srkit.io.nodata import NoData
from srkit.io.polygons import read_polygons
from srkit.io.rasterfiles import Rasters
from srkit.io.table import Source, read_table
from srkit.niche import evaluation
from srkit.niche.data import units
from srkit.niche.data.background import screen_covariates
from srkit.niche.data.from_layers import choose_layers, from_layers
from srkit.niche.data.from_tables import from_tables
from srkit.niche.data.occurrences import Occurrences, read_occurrences
from srkit.niche.data.studyarea import StudyArea
from srkit.niche.data.subsets import assign_zones, draw_subsets
from srkit.niche.data.training import Sampling, Training, check_covariates
from srkit.niche.maxent import importance
from srkit.niche.maxent.crossvalidation import TUNING_FEATURES
from srkit.niche.maxent.estimator import MaxEnt, check_output
from srkit.niche.maxent.features import choose_kinds
from srkit.niche.maxent.metrics import check_rule
from srkit.niche.maxent.similarity import thin_reference
from srkit.niche.maxent.tuning import Tuner
from srkit.niche.members import Members, draw_posterior, fit_subsets
from srkit.niche.result import NicheFit
from srkit.parallel import seed_sequence
from srkit.result import analysis

Names = str | Sequence[str]


class _Unset(float):
    """A default that can be told from the same number given on purpose."""


UNSET_MULTIPLIER = _Unset(1)


@analysis
def fit_niche(
    presences: Source | Occurrences,
    rasters: Rasters | Layers | None = None,
    *,
    background: Source | None = None,
    covariates: Names = (),
    categorical: Names = (),
    thin: Names | None = None,
    background_points: int = 10_000,
    mask: Any = None,
    bias: Any = None,
    screen: bool = False,
    max_correlation: float = 0.7,
    prefer: Names = (),
    subsets: int = 1,
    subset_size: int | None = None,
    zones: Any = None,
    zone_name: str | None = None,
    features: Names = "auto",
    multiplier: float = UNSET_MULTIPLIER,
    clamp: bool = True,
    output: str = "cloglog",
    threshold: str = "max-sss",
    folds: int = 4,
    sightings: Source | Occurrences | None = None,
    jackknife: bool = False,
    tuning: bool = False,
    seed: int = 1,
    executor: Executor | None = None,
    draws: int = 0,
    resample: str | None = None,
    blocks: int = units.BLOCKS,
    target_group: bool = False,
    buffer_km: float | None = None,
    thin_km: float | None = None,
    nodata: NoData = (),
) -> NicheFit:
    """Fit MaxEnt to presences against a background, and judge it.

    Parameters
    ----------
    presences
        A file, a DataFrame, or the result of :func:`read_occurrences` and its filters.
    rasters, nodata
        Layers (files, a folder or a pattern), and any values in them that mean no data although
        the files do not say so: a number, or ``"rain=0"`` for one layer.
    background
        Points to compare the presences with, in place of random cells. Without layers, both
        tables hold the covariates.
    draws, resample, blocks
        The number of draws from an approximate posterior; 200 is enough. It resamples by
        ``"record"``, by ``"animal"`` (the default where they are known) or by spatial ``"block"``.
    target_group
        Take as background every place with a record of any species, in ``background`` or else in
        the file of presences. This offsets uneven search effort.
    buffer_km, thin_km
        Keep the background within this distance of a record; keep no two records this close.
    covariates, categorical
        The covariates to use, by default all; and those that are classes.
    thin
        ``"day"`` keeps one fix per animal per day, ``"cell"`` one per cell (the default with
        layers, as in Maxent), ``"day,cell"`` both and ``"none"`` neither.
    background_points, mask, bias
        How many cells to draw, a raster or polygons to draw within, and a raster of effort.
    screen, max_correlation, prefer
        Drop correlated covariates, keeping those in ``prefer`` first. ``prefer`` implies it.
    subsets, subset_size, zones, zone_name
        Fit one model to each of several subsets, by default of 75% of the records up to 10,000,
        stratified by the areas of ``zones``, polygons named by the column ``zone_name``.
    features, multiplier, clamp, output
        As in :class:`MaxEnt`. A posterior chooses its own multiplier, unless one is given.
    threshold
        The rule for suitable habitat: max-sss, equal-ss, p10 or minimum.
    folds, sightings
        The number of spatial blocks to test on, or 0; and independent records to test on.
    jackknife, tuning
        Also refit with and without each covariate; choose the multiplier, and automatic
        features, on held-out presences. Both, like the folds, use the first subset.

    Examples
    --------
    >>> folder = "data/simulated"
    >>> fit = fit_niche(f"{folder}/sightings.csv", f"{folder}/warmer", draws=20, folds=0)
    >>> len(fit.members), fit.posterior.unit
    (20, 'record')

    References
    ----------
    Environment Canada (2008), Scientific review for the identification of critical habitat for
    woodland caribou, boreal population, annex 6.4.
    """
    has_layers = rasters is not None
    check_settings(has_layers, background, target_group, [mask, bias, zones], draws, subsets)
    check_output(output)
    check_rule(threshold)
    choose_kinds(features, 0)
    drawing, subsetting, shuffling = map(np.random.default_rng, seed_sequence(seed).spawn(3))
    records = read_occurrences(presences)
    records = replace(records, table=read_table(records.table))  # roles of this fit alone
    sighted = None if sightings is None else records.read_alike(sightings)
    covariates, categorical, prefer = map(_names, (covariates, categorical, prefer))
    thin = _names(("cell" if has_layers else "none") if thin is None else thin)
    sampling = Sampling(thin, thin_km, background, target_group, buffer_km, background_points, seed)

    tables = {}
    if rasters is None:
        training = from_tables(records, sampling, covariates, categorical)
    else:
        layers = open_layers(rasters, nodata=nodata)
        layers = choose_layers(layers, covariates, categorical, [mask, bias])
        strata = {} if zones is None else read_polygons(zones, layers.grid, zone_name)
        training, area = from_layers(records, StudyArea.open(layers, mask, bias), sampling, drawing)
    if zones is None:
        labels, areas = np.zeros(len(training.presences)), pd.Series([1.0])
        chosen, _ = draw_subsets(labels, areas, subsets, subset_size, subsetting)
    else:
        labels, areas = assign_zones(training, area, strata)
        chosen, tables["zones"] = draw_subsets(labels, areas, subsets, subset_size, subsetting)
    if screen or prefer:
        training, tables["screening"] = _screen(training, max_correlation, prefer)
    check_covariates(training)

    # Folds and the jackknife test the feature classes of the whole fit, not a smaller fit's.
    first, kinds = training.part(chosen[0]), choose_kinds(features, len(chosen[0]))
    model, tuner = (
        MaxEnt(kinds, float(multiplier), training.categorical, clamp=clamp, output=output),
        None,
    )
    if draws or tuning:
        unit = resample or units.usual_unit(first)
        labels = units.label_units(first, unit, blocks, seed)
    training.records.account()
    if tuning or (draws and multiplier is UNSET_MULTIPLIER):
        free = tuning and _names(features) == ["auto"]
        tuner = Tuner(TUNING_FEATURES if free else [",".join(kinds)], labels, seed)
        model, tables["tuning"] = tuner.choose(model, *first.stacked())
    if draws:
        members = draw_posterior(model, first, unit, labels, draws, seed, executor)
    else:
        members = fit_subsets(model, training, chosen, executor)

    fit = _judged(members, training, chosen, threshold, sighted, seed)
    if (tests := evaluation.choose_folds(first, folds, seed))[0]:
        scores = evaluation.fold_scores(model, first, tests, threshold, tuner, executor)
        fit.tables["evaluation"] = pd.concat([fit.summary(), scores], ignore_index=True)
    best = [fit.posterior.mode] if fit.posterior else fit.members
    ranked = evaluation.permutation_importance(best, training, chosen, shuffling)
    if jackknife:
        ranked = ranked.join(importance.jackknife(model, *first.stacked(), draws > 0, executor))
    fit.tables |= tables | {"importance": ranked.rename_axis("covariate").reset_index()}
    return fit


def check_settings(
    has_layers: bool, background: Any, target_group: bool, maps: list[Any], draws: int, subsets: int
) -> None:
    """``maps`` are the settings that only layers can use."""
    require(
        has_layers or background is not None or target_group,
        "Give either `rasters=` or `background=`.",
    )
    require(
        has_layers or all(each is None for each in maps),
        "`mask=`, `bias=` and `zones=` need `rasters=`.",
    )
    require(draws == 0 or draws >= 2, "`draws=` must be 2 or more, or 0 for no posterior.")
    require(not draws or subsets == 1, "Give `draws=` or `subsets=`, not both.")


def _names(names: Names) -> list[str]:
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)


def _screen(
    training: Training, limit: float, prefer: Sequence[str]
) -> tuple[Training, pd.DataFrame]:
    continuous = training.background.drop(columns=training.categorical)
    spelled = [match_name(name, continuous.columns) or name for name in prefer]
    table = screen_covariates(continuous, limit, spelled)
    dropped = table[~table["kept"].astype(bool)]
    training.notes += [
        f"{row.covariate} is not used: its correlation with {row.closest} is {row.r:.2f}."
        for row in dropped.itertuples()
    ]
    return training.keep([n for n in training.background if n not in set(dropped.covariate)]), table


def _judged(
    members: Members,
    training: Training,
    subsets: list[np.ndarray],
    rule: str,
    sightings: Occurrences | None,
    seed: int,
) -> NicheFit:
    used = training.part(np.unique(np.concatenate(subsets)))
    points = used.stacked()[0].drop(columns=training.categorical)
    fit = NicheFit(
        members.models,
        members.cuts[rule],
        rule,
        members.models[0].output,
        seed,
        reference={str(name): thin_reference(values) for name, values in points.items()},
        species=training.records.species_name(),
        notes=training.notes,
        layers=training.layers,
        left_out=training.records.left_out(),
        locations=training.xy,
        posterior=members.posterior,
        training=used,
    )
    scores, thresholds = evaluation.evaluate(fit, used, members.cuts, sightings)
    fit.tables = {
        "records": training.records.summary(),
        "evaluation": scores,
        "thresholds": thresholds,
        "responses": evaluation.response_curves(fit, used.presences),
        "features": fit.features(),
        "left_out": fit.left_out,
    }
    return fit
