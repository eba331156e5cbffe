"""Ricker whose ln α takes a random walk. The twins integrate the walk out."""

import numpy as np

from srkit.recruitment.curves import Draws
from srkit.recruitment.model import Model
from srkit.recruitment.priors import CapacityPrior, HalfNormal
from srkit.recruitment.process import Process


class RandomWalk(Model):
    title = "Ricker with random-walk productivity"
    twin = "ricker_walk"
    sampled = ("sigma", "sigma_walk")
    own_priors = {"sigma_walk": HalfNormal(0.5)}
    labels = {"sigma_walk": "σ of the walk"}
    dims = {"ln_alpha_year": ["walk_year"]}
    usual_candidate = True

    @property
    def basis(self) -> str:  # type: ignore[override]
        return f"benchmarks are for the mean ln α of {self.period_name}"

    def coords(self) -> dict[str, np.ndarray]:
        return {"walk_year": self.years}

    def level(self) -> float:
        return self.settings.ln_alpha_prior.mean

    def process(self) -> Process:
        start = self.settings.ln_alpha_prior.sd
        return Process.walk(start, self.draws["sigma_walk"], self.draws["sigma"])

    def complete(self, rng: np.random.Generator) -> Draws:
        path = self.level() + self.process().draw_states(self.residuals, rng).T
        return {"ln_alpha": path[:, self.period].mean(axis=1), "ln_alpha_year": path}

    def yearly_ln_alpha(self) -> np.ndarray:
        return self.draws["ln_alpha_year"].T

    def past_states(self, rng: np.random.Generator) -> np.ndarray:
        return self.yearly_ln_alpha() - self.level()

    def replicate(self, rng: np.random.Generator) -> np.ndarray:
        return rng.normal(self.expected(), self.draws["sigma"])

    def prior_draws(self, capacity: CapacityPrior, size: int, rng: np.random.Generator) -> Draws:
        drawn = super().prior_draws(capacity, size, rng)
        steps = np.arange(len(self.years))[self.period]
        spread = np.sqrt(np.minimum.outer(steps, steps).mean())
        return drawn | {"ln_alpha": rng.normal(drawn["ln_alpha"], drawn["sigma_walk"] * spread)}

    def remarks(self) -> list[str]:
        return [
            f"The walk's yearly step has the prior {self.priors['sigma_walk']} on its sd. "
            f"The curve and the {self.basis}."
        ]
