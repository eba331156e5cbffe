"""An occupancy fit: its tables, its advice, and the doubts that its numbers raise."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from srkit.occupancy.absence import shown, visits_needed
from srkit.occupancy.comparison import MATTERS
from srkit.occupancy.fitcheck import OccupancyCheck
from srkit.occupancy.posterior import OccupancyPosterior, describe
from srkit.occupancy.survey import Detections
from srkit.register import storable
from srkit.result import Advice, Result
from srkit.sampling.mixing import quantile_error

if TYPE_CHECKING:
    import xarray as xr

POOR_FIT = 0.05
_MOSTLY_MISSED = 0.5


@storable
@dataclass(frozen=True, eq=False, repr=False)
class OccupancyPrediction:
    """Occupancy away from the survey: at the rows of a table, or in the cells of a map.

    Attributes
    ----------
    totals
        A row for each region and total: the occupied sites or km², out of how many.
    areas
        The occupied km² of each region (a column) in each draw; no columns if areas are unknown.
    sites
        For a table, each row's ψ.
    overview
        For a map, the mean and 80% limits of ψ on a coarse grid.
    """

    totals: pd.DataFrame
    areas: pd.DataFrame
    seed: int
    sites: pd.DataFrame | None = None
    overview: np.ndarray | None = None


@dataclass(frozen=True, eq=False, repr=False)
class OccupancyFit(Result, kind="occupancy"):
    """A single-season occupancy model, fitted and checked.

    Attributes
    ----------
    stated
        The covariates at which the visits needed are counted.
    deviance
        −2 ln L at the maximum of the likelihood.
    check
        The fit check. Single visits have none.
    prediction
        What :func:`predict_occupancy` or :func:`map_occupancy` added.
    """

    survey: Detections
    posterior: OccupancyPosterior
    stated: dict[str, Any]
    deviance: float
    check: OccupancyCheck | None
    details: dict[str, pd.DataFrame]
    settings: dict[str, Any]
    prediction: OccupancyPrediction | None = None

    @property
    def apparent(self) -> bool:
        """Whether each site had one visit, so that ψ is the chance of being occupied and seen."""
        return self.posterior.perfect

    @property
    def draws(self) -> "xr.DataTree":
        """The posterior, as ArviZ takes it."""
        from arviz_base import from_dict

        drawn = self.posterior.totals | self.posterior.named
        return from_dict({"posterior": {name.replace("/", "_"): drawn[name] for name in drawn}})

    @property
    def visits_needed(self) -> dict[str, float]:
        """Visits that find an occupied site 95% of the time, and that leave a site 95% empty."""
        return {} if self.apparent else visits_needed(self.details["absence"])

    @property
    def conditions(self) -> str:
        """The stated covariates, in words."""
        typical = {(term.column, term.typical) for term in self.posterior.terms}
        given = [f"{c} = {shown(v)}" for c, v in self.stated.items() if (c, v) not in typical]
        if len(given) < len(self.stated):
            given.append("other covariates at their average" if given else "average covariates")
        return ", ".join(given)

    def summary(self) -> pd.DataFrame:
        """ψ averaged over the sites, p over the visits, the sites occupied, and each slope."""
        meanings = self.posterior.meanings | self._meanings()
        table = pd.DataFrame(
            {"quantity": name, **describe(draws), "meaning": meanings[name]}
            for name, draws in self.posterior.quantities.items()
        )
        table = table.join(self.posterior.convergence, on="quantity")
        checks = {"divergences": self.posterior.divergences}
        return table.assign(**checks, converged=not self.posterior.problems())

    def _meanings(self) -> dict[str, str]:
        if self.apparent:
            return {
                "psi": "apparent occupancy, mean of the sites",
                "p": "detection, fixed at 1 and not estimated",
                "occupied_sites": "sites with a detection",
            }
        return {
            "psi": "occupancy, mean of the sites",
            "p": "detection per visit, mean of the visits",
            "occupied_sites": "occupied sites among those visited",
        }

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"summary": self.summary(), **self.details}
        if self.check:
            statistics = {"p_value": self.check.p_value, "chi_square": self.check.chi_square}
            tables["fit_check"] = pd.DataFrame([statistics | {"deviance": self.deviance}])
        if self.prediction:
            tables["occupied"] = self.prediction.totals
            if self.prediction.sites is not None:
                tables["predictions"] = self.prediction.sites
        return tables

    def advice(self) -> list[Advice]:
        rows = [self._advice("psi", "Apparent occupancy" if self.apparent else "Occupancy")]
        if not self.apparent:
            visits = self.visits_needed["visits_for_absence"]
            rows.append(self._advice("occupied_sites", "Occupied sites"))
            rows.append(Advice("", "Visits to claim absence", visits))
            rows.append(self._advice("p", "Detection per visit"))
        if self.prediction:
            name = "Apparently occupied area (km²)" if self.apparent else "Occupied area (km²)"
            areas = self.prediction.areas.items()
            rows[2:2] = [
                _interval(str(region), name, km2.to_numpy()[None]) for region, km2 in areas
            ]
        return rows

    def _advice(self, quantity: str, name: str) -> Advice:
        row = _interval("", name, self.posterior.totals[quantity])
        if "sensitivity" not in self.details:
            return row
        return row._replace(
            prior_effect="matters" if quantity in self.prior_matters() else "slight"
        )

    def prior_matters(self) -> list[str]:
        """The quantities whose median moves by over half an sd when the priors' width changes."""
        table = self.details.get("sensitivity")
        if table is None:
            return []
        return list(table.loc[table["shift_sd"].abs() > MATTERS, "quantity"].unique())

    def _cautions(self) -> Iterator[str]:
        if problems := self.posterior.problems():
            yield (
                f"The sampler did not converge: {'; '.join(problems)}. Do not use these numbers. "
                "Raise `draws=` and `target_accept=`, or use fewer covariates."
            )
        yield from self._survey_cautions()
        if self.check and self.check.p_value < POOR_FIT:
            yield (
                f"The model fits the histories poorly (p-value {self.check.p_value:.3f}). "
                "Sites may differ in detection, or visits may not be independent. Occupancy is "
                "then usually too low, and its interval and the visits needed too small."
            )
        if moved := self.prior_matters():
            yield (
                f"The priors matter to {', '.join(moved)}: halving or doubling their width moves "
                "the median by more than half a standard deviation."
            )
        for name in ("sensitivity", "comparison"):
            if name in self.details and not problems and not self.details[name]["converged"].all():
                yield f"Some fits of the {name} table did not converge. It marks which."
        if "comparison" in self.details and self.details["comparison"]["unreliable_sites"].any():
            yield (
                "Some models' leave-one-out scores rest on a few influential sites (Pareto k above "
                "0.7), so trust only large differences between the models."
            )

    def _survey_cautions(self) -> Iterator[str]:
        sites = self.details["sites"].query("visits > 0")
        if self.apparent:
            yield (
                "Each site has one visit, so a site where the species was missed counts as empty. "
                "This is apparent occupancy, which is too low unless detection is certain. If "
                "sites were revisited, name the columns with `site=`, `visit=` and `detection=`."
            )
        elif sites["detections"].max() < 2:
            yield (
                "No site has two detections, so the survey can hardly tell a rare species from one "
                "that is hard to find. Occupancy and detection rest largely on the priors."
            )
        elif (missed := sites["chance_missed"].mean()) > _MOSTLY_MISSED:
            yield (
                f"All its visits together would miss an occupied site {missed:.0%} of the time, so "
                "occupancy rests heavily on the model. More visits to each site would help most."
            )


def _interval(subject: str, quantity: str, draws: np.ndarray) -> Advice:
    median, lower, upper = map(float, np.quantile(draws, [0.5, 0.1, 0.9]))
    error = quantile_error(draws) if np.ptp(draws) else 0.0
    return Advice(subject, quantity, median, lower, upper, "80% credible", error)
