"""Ricker whose spawners are counted with error, for a brood table with CVs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from srkit.errors import require
from srkit.recruitment.brood import Brood
from srkit.recruitment.counts import beside_counts, log_sd
from srkit.recruitment.curves import Draws
from srkit.recruitment.model import Case, Model, unitless
from srkit.recruitment.priors import HalfNormal, Normal
from srkit.recruitment.settings import Settings

_LATENT = "its spawners are estimates, so its years are not scored as other models' are."


class ErrorsInVariables(Model):
    title = "Ricker with errors in the spawner counts"
    twin = "ricker_counted"
    own_priors = {"ln_spawners": Normal(0.0, 2.0), "spawners_spread": HalfNormal(1.0)}
    takes_count_error = True
    dims = {"true_spawners": ["fitted_year"]}
    cannot = {"compare": _LATENT, "power-scaling": _LATENT}

    def check(self) -> None:
        super().check()
        require(
            "spawners_cv" in self.brood.table,
            f"{self.title} needs their CV. Name its column, or give a number, with `spawner_cv=`.",
        )

    def variables(self) -> list[str]:
        return [*super().variables(), "error"]

    @classmethod
    def twin_data(cls, cases: Sequence[Case], settings: Settings) -> dict[str, Any]:
        error_sd = unitless(log_sd(cases[0].brood.used["spawners_cv"]))
        return Model.twin_data(cases, settings) | {"error_sd": error_sd}

    @classmethod
    def from_twin(cls, posterior: Draws, case: Case) -> Draws:
        used = case.brood.used
        errors = log_sd(used["spawners_cv"]) * posterior["error"][..., : len(used)]
        true = used["spawners"].to_numpy() * np.exp(-errors)
        return super().from_twin(posterior, case) | {"true_spawners": true.astype(np.float32)}

    def coords(self) -> dict[str, np.ndarray]:
        return {"fitted_year": self.brood.used["year"].to_numpy()}

    def history(self) -> list[np.ndarray]:
        return [self.draws["true_spawners"].T.astype(float)]

    def log_ratio(self) -> np.ndarray:
        return np.log(self.brood.used[["recruits"]].to_numpy() / self.history()[0])

    def _spawners(self) -> pd.DataFrame:
        return pd.DataFrame(self.history()[0], self.brood.used["year"].to_numpy())

    def known_broods(self, years: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        counted, recruits = super().known_broods(years)
        true = self._spawners().reindex(years).to_numpy()
        return np.where(np.isnan(true), counted, true), recruits

    def estimated_broods(self) -> Brood:
        table = self.brood.table
        medians = table["year"].map(self._spawners().median(axis=1))
        return replace(self.brood, table=table.assign(spawners=medians.fillna(table["spawners"])))

    def counted_broods(self) -> Brood:
        return replace(
            self.brood, table=self.brood.table.drop(columns="spawners_cv"), covariates=()
        )

    def fit_to_counts(self) -> dict[str, pd.DataFrame]:
        counts = self.brood.used.set_index("year")
        table = beside_counts(self._spawners(), counts["spawners"], counts["spawners_cv"])
        return {"Spawners": table.reindex(self.years)}  # a year left out has no estimate

    def remarks(self) -> list[str]:
        return [
            "True log spawners are normal across years, and each count is lognormal around them "
            "with its CV. Recruits are taken as exact. This corrects for errors in spawners, but "
            "not for time-series bias: the state-space model does both."
        ]
