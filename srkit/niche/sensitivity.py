"""Whether the penalty, the features, the threshold or the unit changes the area or the decision."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from srkit.errors import InputError, quietly, require
from srkit.io.layers import Layers
from srkit.io.nodata import NoData
from srkit.io.rasterfiles import Rasters
from srkit.niche.data import units
from srkit.niche.data.matching import Match
from srkit.niche.maps.areas import suitable_area
from srkit.niche.maps.mapping import map_niche
from srkit.niche.mapset import NicheMaps, NicheSource, area_advice, area_quantiles
from srkit.niche.maxent.crossvalidation import TUNING_FEATURES
from srkit.niche.maxent.metrics import RULES
from srkit.niche.maxent.posterior import Bootstrap
from srkit.niche.maxent.protocol import clone
from srkit.niche.members import Members, draw_posterior
from srkit.niche.result import NicheFit
from srkit.parallel import track, watching
from srkit.result import Advice, Result, analysis

FACTORS = (0.5, 1, 2, 4)
FEATURES = TUNING_FEATURES[1:]
MOST_SHIFT = 0.5  # posterior standard deviations


class Setting(NamedTuple):
    """One way to fit. ``choice`` says how it differs from the default."""

    choice: str
    features: str
    multiplier: float
    threshold: str
    unit: str


@dataclass(repr=False)
class NicheSensitivity(Result, kind="niche_sensitivity"):
    """A posterior under each penalty and set of features, then under other rules and units.

    Attributes
    ----------
    settings
        A row for each setting, the default first: how well it predicts, and how its map differs.
    areas
        A row for each setting, polygon and climate, with the area's quantiles in km². ``shift`` is
        its median less the default's, in the default's standard deviations. ``p_enough`` is the
        chance that the area reaches ``needed_km2``, and ``reversed`` whether that crosses a half.
    member_areas
        The area in each draw of the default.
    """

    settings: pd.DataFrame
    areas: pd.DataFrame
    member_areas: pd.DataFrame
    source: NicheSource
    needed_km2: float | None
    seed: int

    def summary(self) -> pd.DataFrame:
        return self.areas

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.areas, "settings": self.settings}

    def priors(self) -> dict[tuple[str, str], pd.DataFrame]:
        """For each polygon and climate, the rows of the grid of priors, the default first."""
        grid = self.areas[self.areas["choice"].isin(["default", "prior"])]
        return dict(iter(grid.groupby(["polygon", "climate"], sort=False)))

    def advice(self) -> list[Advice]:
        rows = []
        areas = area_advice(self.member_areas, self.source)
        for area, own in zip(areas, self.priors().values(), strict=True):
            moved = own["shift"].abs().max()
            rows.append(area._replace(prior_effect=f"moves the median by up to {moved:.1f} sd"))
            if self.needed_km2 is not None:
                chance = own["p_enough"].iloc[0]
                error = np.sqrt(chance * (1 - chance) / self.source.members)
                effect = "reverses the decision" if own["reversed"].any() else "same decision"
                quantity = area.quantity.replace("Suitable", "Chance of enough").removesuffix(
                    " (km²)"
                )
                rows.append(
                    Advice(area.subject, quantity, chance, mc_se=error, prior_effect=effect)
                )
        return rows

    def _cautions(self) -> Iterator[str]:
        for (polygon, climate), own in self.priors().items():
            where = f"{polygon}, {climate}"
            if own["moved"].any():
                yield (
                    f"{where}: {own['moved'].sum()} of the {len(own) - 1} other priors move the "
                    "median area by over half a posterior standard deviation."
                )
            if own["reversed"].any():
                yield f"{where}: whether there is enough habitat depends on the prior."


@analysis
def niche_sensitivity(
    fit: NicheFit,
    polygons: Any = None,
    *,
    name: str | None = None,
    climate: Rasters | Layers | None = None,
    match: Match = (),
    nodata: NoData = (),
    density: float | None = None,
    mvp: float | None = None,
    executor: Executor | None = None,
) -> NicheSensitivity:
    """Draw a posterior again under ½, 1, 2 and 4 times its multiplier, and three sets of features.

    Every cell of that grid reuses the same random weights, so differences are the prior's. The
    other threshold rules and units of resampling are listed apart, since they are not priors.

    Parameters
    ----------
    fit
        What ``fit_niche(..., draws=100)`` returned for layers. A saved fit lacks the records.
    polygons, name, climate, match, nodata
        As in :func:`suitable_area`.
    density, mvp
        Animals per km² of suitable habitat, and how many are needed. Together they give
        ``p_enough``, the chance that a polygon has room for them.
    """
    needed = needed_area(density, mvp)
    if not (isinstance(fit, NicheFit) and fit.posterior and fit.training and fit.layers):
        raise InputError(
            "A sensitivity analysis needs a fresh fit with `rasters=` and `draws=`. "
            "A saved fit does not hold the records."
        )
    where: dict[str, Any] = {"climate": climate, "name": name, "match": match, "nodata": nodata}
    drawn = suitable_area(fit, polygons, **where, executor=executor)
    default, settings, areas = map_niche(fit, output="cloglog", executor=executor), [], []
    refits = _Refits(fit, executor)
    tried = refits.settings()
    for setting in track(tried, "Trying each setting", len(tried)):
        with quietly(), watching(lambda *_: None):
            other, scores = refits.under(setting)
            maps = map_niche(other, output="cloglog", executor=executor)
            members = suitable_area(other, polygons, **where, executor=executor)
        settings.append(setting._asdict() | scores | _map_difference(default, maps))
        table = _against_default(members, drawn, needed)
        areas += [setting._asdict() | row for row in table.to_dict("records")]
    tables = pd.DataFrame(settings), pd.DataFrame(areas), drawn.summary()
    return NicheSensitivity(*tables, fit.source, needed, fit.seed)


def needed_area(density: float | None, mvp: float | None) -> float | None:
    require((density is None) == (mvp is None), "Give both `density=` and `mvp=`, or neither.")
    if density is None or mvp is None:
        return None
    require(density > 0 and mvp > 0, "`density=` and `mvp=` must be above zero.")
    return mvp / density


class _Refits:
    """The posterior of one set of records under other settings."""

    def __init__(self, fit: NicheFit, executor: Executor | None) -> None:
        assert fit.posterior and fit.training
        self.fit, self.training, self.executor = fit, fit.training, executor
        self.mode, unit, count = fit.posterior
        self.blocks = count if unit == "block" else units.BLOCKS
        kinds = ",".join(self.mode.kinds_)
        self.default = Setting("default", kinds, self.mode.multiplier, fit.rule, unit)
        self.drawn: dict[tuple[str, float, str], tuple[Members, dict[str, float]]] = {}

    def settings(self) -> list[Setting]:
        default = self.default
        priors = [
            default._replace(choice="prior", features=features, multiplier=multiplier)
            for features, factor in product(FEATURES, FACTORS)
            if (features, multiplier := factor * default.multiplier) != default[1:3]
        ]
        rules = [rule for rule in RULES if rule != default.threshold]
        others = [unit for unit in units.UNITS if unit != default.unit and self._can_resample(unit)]
        return [
            default,
            *priors,
            *(default._replace(choice="threshold", threshold=rule) for rule in rules),
            *(default._replace(choice="unit", unit=unit) for unit in others),
        ]

    def _labels(self, unit: str) -> np.ndarray:
        return units.label_units(self.training, unit, self.blocks, self.fit.seed)

    def _can_resample(self, unit: str) -> bool:
        try:
            self._labels(unit)
        except InputError:
            return False
        return True

    def under(self, setting: Setting) -> tuple[NicheFit, dict[str, float]]:
        """The fit, with its held-out log density and the median number of features in use."""
        key = setting.features, setting.multiplier, setting.unit
        if key not in self.drawn:
            self.drawn[key] = self._draw(*key)
        (models, cuts, posterior), scores = self.drawn[key]
        rule = setting.threshold
        return self.fit.changed(
            members=models, cuts=cuts[rule], rule=rule, posterior=posterior
        ), scores

    def _draw(
        self, features: str, multiplier: float, unit: str
    ) -> tuple[Members, dict[str, float]]:
        model = clone(self.mode).set_params(features=features, multiplier=multiplier)
        labels, count, seed = self._labels(unit), len(self.fit.members), self.fit.seed
        members = draw_posterior(model, self.training, unit, labels, count, seed, self.executor)
        held_out = Bootstrap(model, *self.training.stacked(), labels).held_out([multiplier], seed)
        used = np.median([len(draw.response_.terms) for draw in members.models])
        return members, {"log_density": held_out["log_density"].item(), "features_used": used}


def _map_difference(default: NicheMaps, other: NicheMaps) -> dict[str, float]:
    """Schoener's D of the mean maps, and the share of the area that changes class."""
    mapped = ~np.isnan(default.maps["suitable"])
    km2 = default.grid.cell_areas()[mapped]
    p, q = (maps.maps["suitability"][mapped] * km2 for maps in (default, other))
    changed = (default.maps["suitable"] != other.maps["suitable"])[mapped]
    return {
        "schoener_d": np.minimum(p / p.sum(), q / q.sum()).sum(),
        "changed_share": km2[changed].sum() / km2.sum(),
    }


def _against_default(
    members: pd.DataFrame, default: pd.DataFrame, needed: float | None
) -> pd.DataFrame:
    def enough(areas: pd.DataFrame) -> np.ndarray:
        reached = areas["suitable_km2"] >= (needed or np.nan)
        return reached.groupby([areas["polygon"], areas["climate"]], sort=False).mean().to_numpy()

    table, usual = area_quantiles(members), area_quantiles(default)
    table["shift"] = ((table["p50"] - usual["p50"]) / usual["sd"]).fillna(0)
    table["moved"] = table["shift"].abs() > MOST_SHIFT
    table["p_enough"] = np.nan if needed is None else enough(members)
    table["reversed"] = (enough(members) >= 0.5) != (enough(default) >= 0.5)
    return table.drop(columns=["mean", "min", "max"])
