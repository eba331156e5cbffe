"""From a niche map to carrying capacity, held against a minimum viable population."""

import os
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from srkit.errors import require, require_count, warn
from srkit.io.nodata import NoData
from srkit.niche import NicheFit, suitable_area
from srkit.niche.data.matching import Match
from srkit.niche.storage import open_fit
from srkit.parallel import track
from srkit.projection import scenarios
from srkit.projection.engine import simulate
from srkit.projection.landscape.occupied import occupied_areas, open_occupancy
from srkit.projection.modelfile.loading import load_model
from srkit.projection.modelfile.model import Model
from srkit.projection.randomness import assign_draws, lognormal, own_seed
from srkit.projection.scenarios import Scenarios
from srkit.projection.trajectories import RUNS_80, Trajectories, by_year, record_with_bands
from srkit.projection.viability.mvp import minimum_viable_population
from srkit.projection.viability.states import caution_decline
from srkit.quantiles import quantiles
from srkit.result import Advice, Result, analysis


@dataclass(frozen=True, eq=False, repr=False)
class CapacityProjection(Result, kind="capacity_projection"):
    """Carrying capacities by range, climate and density, with the risk at each.

    Attributes
    ----------
    areas
        Each draw's or member's suitable area.
    trajectories
        Every replicate of each scenario, in the animals that the model counts.
    mvp, unit
        The minimum viable population (NaN if none was found), and what it and the densities count.
    extinction_risk
        The risk that a computed ``mvp`` holds to; None if it was given.
    habitat
        What the areas are: "suitable" by a niche model, or "occupied" by an occupancy model.
    """

    table: pd.DataFrame
    areas: pd.DataFrame
    trajectories: dict[str, Trajectories]
    model: Model
    mvp: float
    unit: str
    extinction_risk: float | None
    habitat: str = "suitable"

    def summary(self) -> pd.DataFrame:
        """A row for each range, climate and density."""
        return self.table.copy()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        yearly = by_year(self.trajectories, "scenario")
        return {"summary": self.summary(), "areas": self.areas, "yearly": yearly}

    def advice(self) -> list[Advice]:
        rows, room = list(self.table.itertuples()), f"Carrying capacity ({self.unit})"
        risk = f"Risk of falling below {self.model.spec.viability.threshold:g}"
        return [
            *(Advice(r.scenario, room, r.p50, r.p10, r.p90, RUNS_80) for r in rows),
            *(Advice(r.scenario, "Chance that the habitat is enough", r.p_enough) for r in rows),
            *(Advice(r.scenario, risk, r.risk, mc_se=r.mc_se) for r in rows),
            Advice("", f"Minimum viable population ({self.unit})", self.mvp),
        ]

    def to_record(self) -> dict[str, Any]:
        return record_with_bands(self)


@analysis
def capacity(
    fit: NicheFit | str | os.PathLike[str],
    *,
    density: Scenarios,
    density_cv: float = 0.0,
    polygons: Any = None,
    name: str | None = None,
    climate: Any = None,
    match: Match = (),
    nodata: NoData = (),
    model: Model | str | os.PathLike[str] = "boreal-caribou",
    variant: str = "base",
    mvp: float | None = None,
    extinction_risk: float | None = None,
    years: int | None = None,
    replicates: int = 2000,
    seed: int = 1,
    executor: Executor | None = None,
) -> CapacityProjection:
    """Turn suitable area into carrying capacity, and project a population that starts there.

    Each replicate takes one draw or member of the niche model, the same in every range and climate.

    Parameters
    ----------
    fit
        A niche model, an occupancy fit with an occupied area, or the folder that holds one.
    density, density_cv
        Animals per km² of suitable habitat (one value, a list, or a dictionary that names them),
        and their lognormal uncertainty. They count what the model reports: for caribou, both sexes.
    polygons, name
        The ranges, and the column that names them; by default, the whole map.
    climate, match, nodata
        Layers of a second climate, as in :func:`srkit.niche.project_niche`.
    model, variant
        The matrix model that is projected.
    mvp, extinction_risk
        A minimum viable population. By default it is computed, as the smallest capacity at which
        the risk is ``extinction_risk`` (by default the model's first).

    References
    ----------
    van der Lee and Koops (2020), CSAS Research Document 2020/046.
    """
    require_count(replicates, "The number of replicates")
    require(0 <= density_cv <= 2, "`density_cv=` is from 0 to 2. Write 20% as 0.2.")
    require(mvp is None or extinction_risk is None, "Give `mvp=` or `extinction_risk=`, not both.")
    require(mvp is None or 0 < mvp < np.inf, "`mvp=` must be above 0.")
    densities = _densities(density)
    population = model if isinstance(model, Model) else load_model(model)
    population = population if variant == "base" else population.with_variant(variant)
    require(
        population.spec.density, f"{population.name} has no [density], so no use for a capacity."
    )
    if occupancy := open_occupancy(fit):
        require(
            polygons is None and climate is None and name is None,
            "An occupancy result has its areas already. Leave out `polygons=`, `name=` and "
            "`climate=`; give the regions or the layers when predicting occupancy.",
        )
        areas = occupied_areas(occupancy)
    else:
        niche = open_fit(fit if isinstance(fit, NicheFit) else scenarios.saved(fit))
        other: dict[str, Any] = {"climate": climate, "match": match, "nodata": nodata}
        areas = suitable_area(niche, polygons, **other, name=name, executor=executor)

    census, plan = population.spec.population, population.spec.viability
    how: dict[str, Any] = {"years": years, "replicates": replicates, "seed": seed}
    how["executor"] = executor
    if mvp is None:
        extinction_risk = plan.extinction_risks[0] if extinction_risk is None else extinction_risk
        mvp = _viable_capacity(population, extinction_risk, how)
    picking, erring = map(np.random.default_rng, own_seed(seed, "capacity").spawn(2))
    members = assign_draws(areas["member"].nunique(), replicates, picking)
    error = lognormal(density_cv, erring.standard_normal(replicates))
    cases = list(product(areas.groupby(["polygon", "climate"], sort=False), densities.items()))
    rows, runs = [], {}
    for ((polygon, period), own), (label, per_km2) in track(cases, "Projecting", len(cases)):
        area = own["suitable_km2"].to_numpy()[members]
        room = area * per_km2 * error
        counted = room / census.report_factor
        run = simulate(population, overrides={"start": counted, "capacity": counted}, **how)
        runs[scenario := f"{polygon}, {period}, {label}"] = run
        rows.append(
            {"scenario": scenario, "polygon": polygon, "climate": period, "density": per_km2}
            | {f"km2_{key}": quantiles(area)[key] for key in ("p10", "p50", "p90")}
            | quantiles(room)
            | {"mvp": mvp, "km2_needed": mvp / per_km2}
            | {"p_enough": np.nan if np.isnan(mvp) else np.mean(room >= mvp)}
            | dict(zip(("risk", "mc_se"), run.risk(plan.threshold), strict=True))
        )
    unit = census.report_unit or census.unit
    table, habitat = pd.DataFrame(rows), "occupied" if occupancy else "suitable"
    return CapacityProjection(table, areas, runs, population, mvp, unit, extinction_risk, habitat)


def _densities(density: Scenarios) -> dict[str, float]:
    found = []
    for name, value in scenarios.labelled(density):
        problem = f"`density={value!r}`: give animals per km², above 0. 3 per 100 km² is 0.03."
        require((per_km2 := scenarios.amount(value, problem)) > 0, problem)
        found.append((name or f"{per_km2:g} per km²", per_km2))
    require(found, "Give `density=`, in animals per km² of suitable habitat.")
    return scenarios.by_name(found)


def _viable_capacity(model: Model, risk: float, how: dict[str, Any]) -> float:
    """A model may leave room above its start. Habitat does not, so here the two are equal."""
    sizes = [name for name in ("start", "capacity") if name in model.spec.parameters]
    full = model.with_values(**dict.fromkeys(sizes, model.means["start"].item()))
    table = minimum_viable_population(full, risks=[risk], catastrophe_rates=[], **how).summary()
    found = table[table["method"] == "direct"].iloc[0]
    if np.isnan(found["mvp"]):
        warn(
            f"No minimum viable population of {model.name} holds the risk to {risk:g} "
            f"({found['note']}). Give `mvp=`, or a model or `variant=` with other vital rates."
        )
    else:
        caution_decline(model)
    return float(found["mvp"])
