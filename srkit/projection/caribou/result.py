"""A herd's prospects under each path of disturbance."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from srkit.projection.caribou.vital_rates import Link
from srkit.projection.modelfile.model import Model
from srkit.projection.trajectories import RUNS_80, Trajectories, record_with_bands
from srkit.register import storable
from srkit.result import Advice, Result


@storable
class RateSource(NamedTuple):
    """What a report says of the regression or the monitoring behind a vital rate."""

    predictors: list[str]
    method: str
    errors: str
    has_yearly_noise: bool
    notes: list[str]
    monitored: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class CaribouProjection(Result, kind="caribou_projection"):
    """Paths of disturbance side by side.

    Attributes
    ----------
    trajectories
        Every replicate of each scenario, with all sources of uncertainty.
    sources
        The summary again, as each source of uncertainty is added.
    yearly
        Disturbance, abundance, the chance of λ ≥ 1 and the risk so far, by year.
    curve, limit
        The chance of λ ≥ 1 against ``vary``, the other predictors being ``held``; and the
        ``disturbance`` at which it falls to the chosen ``chance``, with ``p10`` and ``p90``.
    link
        The regressions themselves. A saved projection keeps only ``rates``, which describes them.
    herd
        The monitored herd whose own rates were used, if any. Without a regression nothing
        follows disturbance, and ``vary``, ``curve`` and ``limit`` are empty.
    """

    trajectories: dict[str, Trajectories]
    sources: pd.DataFrame
    yearly: pd.DataFrame
    curve: pd.DataFrame
    limit: dict[str, float]
    vary: str
    held: dict[str, float]
    threshold: float
    link: Link | None
    model: Model
    rates: dict[str, RateSource]
    seed: int
    herd: str = ""

    def summary(self) -> pd.DataFrame:
        """A row for each scenario. λ and the quantiles of abundance are those of the last year."""
        rows = self.sources[self.sources["uncertainty"] == self.sources["uncertainty"].iloc[-1]]
        return rows.drop(columns="uncertainty").reset_index(drop=True)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"summary": self.summary(), "sources": self.sources, "yearly": self.yearly}
        if self.limit:
            tables["curve"] = self.curve
            tables["limit"] = pd.DataFrame([{"predictor": self.vary} | self.limit])
        return tables

    def _bearable(self) -> Advice:
        limit, share = self.limit, f"{100 * self.limit['chance']:g}%"
        title = f"Disturbance at which {share} of herds are self-sustaining (%)"
        if self.herd:
            title = f"Disturbance at which the chance of being self-sustaining is {share} (%)"
        level = {-np.inf: "none", np.inf: "any amount"}.get(limit["disturbance"])
        low, high = np.clip([limit["p10"], limit["p90"]], 0, 100)
        return Advice(self.vary, title, level or limit["disturbance"], low, high, "80% credible")

    def advice(self) -> list[Advice]:
        table, rows = self.summary(), [self._bearable()] if self.limit else []
        risk = f"Risk of fewer than {self.threshold:g} females"
        rows += [Advice(r.scenario, risk, r.risk, mc_se=r.mc_se) for r in table.itertuples()]
        return rows + [
            Advice(r.scenario, "λ at the end", r.lambda_p50, r.lambda_p10, r.lambda_p90, RUNS_80)
            for r in table.itertuples()
        ]

    def to_record(self) -> dict[str, Any]:
        return record_with_bands(self) | {"link": None}
