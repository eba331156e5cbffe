"""Elasticities of λ, and of equilibrium abundance, to the vital rates."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srkit.errors import require, require_count, suggests_keywords
from srkit.projection.equilibrium import equilibrium, fixed_point, next_year
from srkit.projection.modelfile.arithmetic import dominant
from srkit.projection.modelfile.cycle import Cycle
from srkit.projection.modelfile.forms import Target
from srkit.projection.modelfile.model import Model
from srkit.projection.modelfile.parameters import Values, row
from srkit.projection.population import Population
from srkit.projection.viability.states import AnyState, mean_population, rates_at
from srkit.projection.viability.tables import Elasticities
from srkit.quantiles import QUANTILES
from srkit.result import analysis

_STEP = 1e-5
_LABELS = ["kind", "name", "stage"]


def _perturbations(model: Model) -> Iterator[tuple[str, str, str, Sequence[Target]]]:
    """kind, name, stage and rates, for each target, each rate and each of its stages."""
    for name, targets in model.spec.targets.items():
        yield "target", name, "all", targets
    for rate in model.cycle.rates:
        yield "rate", rate, "all", [Target(rate)]
        if len(model.means[rate]) > 1 or rate in model.spec.life_cycle.survival:
            present = np.broadcast_to(model.means[rate][:, 0] > 0, len(model.stages))
            for stage in np.array(model.stages)[present].tolist():
                yield "rate", rate, stage, [Target(rate, stage)]


def growth_elasticity(cycle: Cycle, values: Values) -> Callable[[Sequence[Target]], np.ndarray]:
    """A function from some rates to the elasticity of λ to them, in each replicate."""
    growth, right, left = dominant(cycle.matrices(values))

    def elasticity(targets: Sequence[Target]) -> np.ndarray:
        up, down = (
            cycle.step(right.T, cycle.scaled(values, targets, 1 + h)) for h in (_STEP, -_STEP)
        )
        return (left.T * (up - down)).sum(0) / (2 * _STEP * growth * (left * right).sum(1))

    return elasticity


@analysis
def elasticities(model: Model, state: AnyState = None) -> Elasticities:
    """The proportional change in λ for a proportional change in each vital rate.

    Every matrix entry that contains the rate is counted. Uncertain parameters take their means;
    see :func:`elasticity_draws`. ``state`` is as in :func:`analyse_model`.

    Returns
    -------
    Elasticities
        kind (``target`` or ``rate``), name, stage (``all`` for the total) and elasticity.

    References
    ----------
    Caswell (2001), Matrix Population Models.
    """
    elasticity = growth_elasticity(model.cycle, rates_at(mean_population(model), state))
    rows = [(*label, elasticity(targets)[0]) for *label, targets in _perturbations(model)]
    return Elasticities.of(rows, [*_LABELS, "elasticity"])


@analysis
def elasticity_draws(
    model: Model, *, density: ArrayLike = 1.0, replicates: int = 2000, seed: int = 1
) -> Elasticities:
    """Quantiles of the elasticities of λ over the uncertain parameters.

    ``density`` is the share of capacity: one number, or one per replicate.

    Returns
    -------
    Elasticities
        kind, name and stage, as from :func:`elasticities`, then p10 to p90.
    """
    elasticity = growth_elasticity(model.cycle, _drawn_rates(model, density, replicates, seed))
    levels = list(QUANTILES.values())
    rows = [(*label, *np.quantile(elasticity(t), levels)) for *label, t in _perturbations(model)]
    return Elasticities.of(rows, [*_LABELS, *QUANTILES], seed=seed)


@suggests_keywords
def elasticity_by_draw(
    model: Model, *, density: ArrayLike = 1.0, replicates: int = 2000, seed: int = 1
) -> pd.DataFrame:
    """The elasticities behind :func:`elasticity_draws`, to plot against λ or a parameter.

    Returns
    -------
    DataFrame
        draw, kind, name, stage, elasticity and that draw's lambda, with the seed in ``attrs``.
        ``model.draw(replicates, seed)`` gives each draw's parameters.

    References
    ----------
    Fisheries and Oceans Canada, recovery potential modelling of the northern brook lamprey,
    Figure 3.
    """
    rates = _drawn_rates(model, density, replicates, seed)
    elasticity = growth_elasticity(model.cycle, rates)
    growth = dominant(model.cycle.matrices(rates))[0]
    parts = []
    for *label, targets in _perturbations(model):
        names = dict(zip(_LABELS, label, strict=True))
        parts.append(pd.DataFrame(names | {"elasticity": elasticity(targets), "lambda": growth}))
    table = pd.concat(parts).rename_axis("draw").reset_index()
    table.attrs["seed"] = seed
    return table


def _drawn_rates(model: Model, density: ArrayLike, replicates: int, seed: int) -> Values:
    require_count(replicates, "The number of replicates")
    ratio = row(density)
    require(
        ratio.size in (1, replicates) and (ratio >= 0).all(),
        "`density=` takes one number, or one per replicate, none negative.",
    )
    population = Population(model, model.draw(replicates, seed))
    rates = population.at_density(ratio)
    population.warn()
    return rates


def _with_habitat(population: Population, factors: Mapping[str, float]) -> Population:
    changed = mean_population(population.model)
    changed.rules = {
        name: replace(rule, per_counted=rule.per_counted * factors.get(name, 1))
        for name, rule in population.rules.items()
    }
    return changed


@analysis
def abundance_elasticities(
    model: Model, *, surplus: Mapping[str, float] | None = None
) -> Elasticities:
    """Elasticities of the counted abundance at equilibrium, to vital rates and to capacities.

    Each changes alone, the other capacities staying as they are.

    Parameters
    ----------
    surplus
        Habitat to spare: a factor on the capacity of some density rules, as ``{"juveniles": 10}``.

    Returns
    -------
    Elasticities
        As from :func:`elasticities`, with rows of kind ``capacity`` for the density rules, and the
        equilibrium itself in ``attrs["abundance"]``.

    References
    ----------
    van der Lee and Koops (2020), CSAS Research Document 2020/046.
    """
    rules, cycle = model.spec.density, model.cycle
    require(rules, f"{model.name} has no density dependence, so no equilibrium.")
    for name, factor in (surplus or {}).items():
        require(name in rules, f"'{name}' is not a density rule. Choose from {', '.join(rules)}.")
        require(0 < factor < np.inf, f"The surplus of '{name}' must be a factor above 0.")
    population = _with_habitat(mean_population(model), surplus or {})
    values, n = population.values, equilibrium(population)
    require(np.isfinite(n).all(), f"{model.name} has no equilibrium above zero without noise.")
    counted = cycle.mask(model.spec.population.counted)

    def elasticity(step_at: Callable[[float], Callable[[np.ndarray], np.ndarray]]) -> float:
        up, down = (fixed_point(step_at(1 + h), n)[counted].sum() for h in (_STEP, -_STEP))
        return (up - down) / (2 * _STEP * n[counted].sum())

    def rate(targets: Sequence[Target], by: float) -> Callable[[np.ndarray], np.ndarray]:
        return partial(next_year, population, cycle.scaled(values, targets, by))

    def capacity(name: str, by: float) -> Callable[[np.ndarray], np.ndarray]:
        return partial(next_year, _with_habitat(population, {name: by}), values)

    rows = [(*label, elasticity(partial(rate, t))) for *label, t in _perturbations(model)]
    rows += [("capacity", name, "all", elasticity(partial(capacity, name))) for name in rules]
    return Elasticities.of(rows, [*_LABELS, "elasticity"], abundance=float(n[counted].sum()))
