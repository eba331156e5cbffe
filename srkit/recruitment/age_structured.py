"""What the state-space models share: true spawners, harvests and recruits behind their counts."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from srkit.errors import require
from srkit.quantiles import quantile_table
from srkit.recruitment.brood import Brood
from srkit.recruitment.counts import beside_counts
from srkit.recruitment.curves import Draws
from srkit.recruitment.model import Case, Model
from srkit.recruitment.priors import CapacityPrior, Distribution, Normal, with_data
from srkit.recruitment.reconstruction import Reconstruction
from srkit.recruitment.returns import Returns, as_brood_table, read_returns
from srkit.recruitment.settings import Settings

_LATENT = "its spawners and recruits are estimates that neighbouring years share"
_REFIT = "Fit it again with another `last_year=`, or with a count left blank."


class AgeStructured(Model):
    """Comes before the error process among a model's bases."""

    brood: Returns
    twin = "state_space"
    table = Returns
    read = staticmethod(read_returns)
    usual_candidate = False
    takes_count_error = True
    target_accept = 0.9  # its parameters are nearly independent, so longer steps do not diverge
    switches: ClassVar[tuple[str, ...]] = ("flat_priors", "pool_harvest")
    cannot: ClassVar[dict[str, str]] = {
        "compare": f"{_LATENT}, so no year can be scored on its own.",
        "power-scaling": f"{_LATENT}.",
        "refit": f"{_LATENT}, so a brood cannot be dropped. {_REFIT}",
    }
    state_labels: ClassVar[dict[str, str]] = {
        "D": "D, the steadiness of maturity",
        "mean_harvest_rate": "mean harvest rate",
    }
    state_dims: ClassVar[dict[str, list[str]]] = {
        "true_spawners": ["return_year"],
        "true_harvest": ["return_year"],
        "true_recruits": ["brood_year"],
        "age_shares": ["return_year", "age"],
    }

    @property
    def observational(self) -> tuple[str, ...]:  # type: ignore[override]
        of_curve = "beta", *self.sampled, "true_spawners", "true_recruits"
        return tuple(name for name in self.parameters if name not in of_curve)

    # Data and priors

    @cached_property
    def priors(self) -> dict[str, Distribution]:
        own = {"ln_first": Normal(0.0, 2.0), "ln_sigma_first": Normal(float(np.log(0.5)), 0.5)}
        if self.brood.indices:
            own["ln_q"] = Normal(0.0, 2.0)
        return super().priors | with_data(own, self.settings.priors)

    def prior_data(self) -> dict[str, float]:
        """The twins serve both error processes, so the other one's prior is a placeholder."""
        idle = {"rho_shape": 2.0, "sigma_walk_scale": 1.0, "ln_q_mean": 0.0, "ln_q_sd": 1.0}
        return idle | super().prior_data()

    def prior_draws(self, capacity: CapacityPrior, size: int, rng: np.random.Generator) -> Draws:
        drawn = super().prior_draws(capacity, size, rng)
        return {"beta": drawn["beta"]} if self.settings.flat_priors else drawn

    @classmethod
    def twin_data(cls, cases: Sequence[Case], settings: Settings) -> dict[str, Any]:
        (case,) = cases
        assert isinstance(case.brood, Returns)
        switches = {"flat": int(settings.flat_priors), "pooled": int(settings.pool_harvest)}
        return Reconstruction(case.brood, case.scale).twin_data() | switches

    def check(self) -> None:
        super().check()
        usual = Settings()
        is_usual = (self.settings.ln_alpha_prior, self.settings.sigma_prior) == (
            usual.ln_alpha_prior,
            usual.sigma_prior,
        )
        require(
            not self.settings.flat_priors or (is_usual and not self.settings.priors),
            "`flat_priors=True` sets every prior but the capacity's. Leave out the others.",
        )

    def variables(self) -> list[str]:
        names = [*super().variables(), "ln_S", "ln_H", "ln_R"]
        if len(self.brood.ages) > 1:
            names += ["D", "maturity", "ln_share"]
        if self.brood.indices:
            names.append("ln_q")
        if self.settings.pool_harvest:
            names.append("rate_mean")
        return names

    @classmethod
    def from_twin(cls, posterior: Draws, case: Case) -> Draws:
        assert isinstance(case.brood, Returns)
        drawn, fished = super().from_twin(posterior, case), case.brood.table["harvest"] != 0
        states = {
            "true_spawners": np.exp(posterior["ln_S"]) * case.scale,
            "true_harvest": np.exp(posterior["ln_H"]) * case.scale * fished.to_numpy(),
            "true_recruits": np.exp(posterior["ln_R"]) * case.scale,
        }
        if "maturity" in posterior:
            drawn["D"], states["age_shares"] = posterior["D"], np.exp(posterior["ln_share"])
            for a, age in enumerate(case.brood.ages):
                drawn[f"share_age{age}"] = posterior["maturity"][..., a]
        for i, name in enumerate(case.brood.indices):
            drawn[f"q_{name}"] = np.exp(posterior["ln_q"][..., i])
        if "rate_mean" in posterior:
            drawn["mean_harvest_rate"] = posterior["rate_mean"]
        return drawn | {name: values.astype(np.float32) for name, values in states.items()}

    # The true states

    @property
    def return_years(self) -> np.ndarray:
        return self.brood.table["year"].to_numpy()

    @property
    def brood_years(self) -> np.ndarray:
        """Every brood that returns in the table. The first ones have no spawners in it."""
        first, last = self.return_years[0], self.return_years[-1]
        return np.arange(
            first - self.brood.ages[-1], last - self.brood.ages[0] + 1, self.brood.step
        )

    def coords(self) -> dict[str, np.ndarray]:
        own = {"return_year": self.return_years, "brood_year": self.brood_years}
        if len(self.brood.ages) > 1:
            own["age"] = np.array(self.brood.ages)
        return super().coords() | own

    def _by_year(self, name: str, years: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(self.draws[name].T.astype(float), years)

    @cached_property
    def spawners(self) -> pd.DataFrame:
        return self._by_year("true_spawners", self.return_years)

    @cached_property
    def harvest(self) -> pd.DataFrame:
        return self._by_year("true_harvest", self.return_years)

    @cached_property
    def recruits(self) -> pd.DataFrame:
        return self._by_year("true_recruits", self.brood_years)

    def history(self) -> list[np.ndarray]:
        return [self.spawners.loc[self.years].to_numpy()]

    def log_ratio(self) -> np.ndarray:
        return np.log(self.recruits.loc[self.years].to_numpy() / self.history()[0])

    def known_broods(self, years: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """Each draw's own spawners and recruits, with the ages that it predicts are yet to come."""
        return self.spawners.reindex(years).to_numpy(), self.recruits.reindex(years).to_numpy()

    def age_shares(self) -> dict[int, float]:
        if len(self.brood.ages) == 1:
            return {self.brood.ages[0]: 1.0}
        return {age: float(self.draws[f"share_age{age}"].mean()) for age in self.brood.ages}

    # Reports

    def estimated_broods(self) -> Brood:
        recruits = self.recruits.median(axis=1).reindex(self.return_years)
        return as_brood_table(
            self.brood, self.spawners.median(axis=1).to_numpy(), recruits.to_numpy()
        )

    def counted_broods(self) -> Brood:
        rough = Reconstruction(self.brood)
        return as_brood_table(self.brood, np.exp(rough.ln_spawners), rough.recruits())

    def fit_to_counts(self) -> dict[str, pd.DataFrame]:
        counts = self.brood.table.set_index("year")
        series = {"Spawners": (self.spawners, "spawners"), "Harvest": (self.harvest, "harvest")}
        for name in self.brood.indices:
            series[f"Index {name}"] = self.spawners * self.draws[f"q_{name}"], f"index_{name}"
        found = {
            label: beside_counts(draws, counts[column], counts[f"{column}_cv"])
            for label, (draws, column) in series.items()
        }
        if len(self.brood.ages) > 1:
            sampled = pd.DataFrame(self.brood.age_counts, self.return_years)
            sampled = sampled.div(sampled.sum(axis=1), axis=0)
            for a, age in enumerate(self.brood.ages):
                draws = pd.DataFrame(self.draws["age_shares"][..., a].T, self.return_years)
                found[f"Share of age {age}"] = beside_counts(draws, sampled[a], sampled[a] * np.nan)
        return found

    def tables(self) -> dict[str, pd.DataFrame]:
        run = self.spawners + self.harvest
        yearly = {"spawners": self.spawners, "harvest": self.harvest, "run": run}
        runs = quantile_table(yearly | {"harvest_rate": self.harvest / run}, "year")
        ratio = (self.recruits / self.spawners).dropna()
        by_brood = {"spawners": self.spawners, "recruits": self.recruits}
        broods = quantile_table(by_brood | {"recruits_per_spawner": ratio}, "brood_year")
        returning = broods["brood_year"].to_numpy()[:, None] + self.brood.ages
        is_whole = np.isin(returning, self.return_years).all(axis=1)
        broods["partly_predicted"] = ~is_whole & (broods["quantity"] != "spawners")
        return {"runs": runs, "broods": broods}

    def describe_priors(self) -> str:
        if self.settings.flat_priors:
            return (
                "Priors are flat, as in Alaskan reports: uniform on ln α and on each ln q, "
                "ρ ~ Uniform(−0.98, 0.98), and 1/σ² ~ Gamma(0.001, 0.001)."
            )
        return super().describe_priors()

    def remarks(self) -> list[str]:
        ages = self.brood.ages
        maturing = f"All fish return at age {ages[0]}."
        if len(ages) > 1:
            last = "brood is" if len(ages) == 2 else f"{len(ages) - 1} broods are"
            maturing = (
                f"Each brood returns at ages {ages[0]} to {ages[-1]}, in shares that are Dirichlet "
                f"around their means. The last {last} partly predicted."
            )
        rates = "share a beta distribution" if self.settings.pool_harvest else "are each uniform"
        counts = f"Counts are lognormal around the truth, with their CVs. Harvest rates {rates}."
        process = [] if self.settings.flat_priors else super().remarks()
        return [f"{counts} {maturing}", *process]

    def cautions(self) -> list[str]:
        found = [
            f"the index {name} overlaps neither a count of all spawners nor an index that does, so "
            "its scale rests on the model and the priors."
            for name in Reconstruction(self.brood).unscaled_indices()
        ]
        for name in self.brood.indices:
            prior = self.priors["ln_q"]
            assert isinstance(prior, Normal)
            ln_q = np.log(self.draws[f"q_{name}"]).mean()
            if not self.settings.flat_priors and abs(ln_q - prior.mean) > 3 * prior.sd:
                found.append(
                    f"the index {name} is on a scale far from its prior. Rescale it, or give "
                    f'`priors={{"ln_q_mean": {ln_q:.0f}}}`.'
                )
        return found
