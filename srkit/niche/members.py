"""The members of a fit, with their thresholds: a model for each subset, or a posterior's draws."""

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from srkit.errors import quietly, warn
from srkit.niche.data.training import Training
from srkit.niche.data.units import has_repeated_animals
from srkit.niche.maxent import metrics
from srkit.niche.maxent.estimator import MaxEnt
from srkit.niche.maxent.posterior import Bootstrap, Draw
from srkit.niche.maxent.protocol import clone
from srkit.niche.result import Posterior
from srkit.parallel import fan_out, seed_sequence


class Members(NamedTuple):
    """Models, and for each rule their thresholds."""

    models: list[MaxEnt]
    cuts: dict[str, list[float]]
    posterior: Posterior | None = None


def _together(draws: list[Draw], posterior: Posterior | None = None) -> Members:
    cuts = {rule: [draw.cuts[rule] for draw in draws] for rule in metrics.RULES}
    return Members([draw.model for draw in draws], cuts, posterior)


def _fit_subset(model: MaxEnt, training: Training, subset: np.ndarray, _: object) -> Draw:
    X, y = training.stacked(subset)
    with quietly():
        model = clone(model).fit(X, y)
    log_raw = model.decision_function(X)
    return Draw(model, {r: metrics.threshold(log_raw[y], log_raw[~y], r) for r in metrics.RULES})


def fit_subsets(
    model: MaxEnt, training: Training, subsets: list[np.ndarray], executor: Executor | None
) -> Members:
    work = partial(_fit_subset, model, training)
    members = _together(list(fan_out(work, subsets, label="Fitting", executor=executor)))
    for member in members.models:  # here, since a worker's warnings would not reach the user
        member.caution()
    return members


def draw_posterior(
    model: MaxEnt,
    training: Training,
    unit: str,
    labels: np.ndarray,
    count: int,
    seed: int,
    executor: Executor | None,
) -> Members:
    bootstrap = Bootstrap(model, *training.stacked(), labels)
    mode = bootstrap.mode(model.multiplier).model
    draws = bootstrap.draws(model.multiplier, count, seed_sequence(seed).spawn(4)[3], executor)
    mode.caution()
    max((draw.model for draw in draws), key=lambda each: each.violation_).caution_convergence()
    if unit == "record" and has_repeated_animals(training):
        warn(
            "Records of one animal are resampled as if they were independent, so the intervals "
            'are too narrow. Use `resample="animal"` or `resample="block"`.'
        )
    return _together(draws, Posterior(mode, unit, bootstrap.count))
