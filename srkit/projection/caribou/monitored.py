"""A monitored herd's own rates, in place of those that a regression gives a new herd."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from srkit.disturbance.regression.herds import Herds
from srkit.disturbance.regression.model import MetaRegression
from srkit.errors import note, require
from srkit.io.cells import plain
from srkit.monitoring.result import HerdMonitoring
from srkit.projection.randomness import assign_draws


@dataclass(frozen=True, eq=False)
class MonitoredRate:
    """Posterior draws of one long-run rate, as a share, and of its variation between years.

    With a regression, the rate moves from the herd's ``present`` disturbance as the regression's
    line does: in proportion under a log link, and otherwise by the same amount.
    """

    means: np.ndarray
    cvs: np.ndarray
    fit: MetaRegression | None
    present: Mapping[str, Any]

    per_one = 1.0
    has_yearly_noise = True

    def herds(
        self,
        replicates: int,
        *,
        seed: np.random.SeedSequence,
        coefficients: bool = True,
        between: bool = True,
    ) -> "MonitoredHerds":
        """``coefficients`` switches all doubt about the rate. There is no other herd to be."""
        own, slopes = seed.spawn(2)
        chosen = assign_draws(len(self.means), replicates, np.random.default_rng(own))
        means, cvs = self.means[chosen], self.cvs[chosen]
        if not coefficients:
            means, cvs = (np.full(replicates, np.median(one)) for one in (self.means, self.cvs))
        lines = None
        if self.fit is not None:
            lines = self.fit.herds(
                replicates, seed=slopes, coefficients=coefficients, between=False
            )
        return MonitoredHerds(self, means[:, None], cvs[:, None], lines)


@dataclass(frozen=True, eq=False)
class MonitoredHerds:
    """The herd in each replicate. Methods give an array by replicate and row of ``at``."""

    model: MonitoredRate
    means: np.ndarray
    cvs: np.ndarray
    lines: Herds | None

    def mean(self, at: pd.DataFrame) -> np.ndarray:
        fit = self.model.fit
        if fit is None or self.lines is None:
            return np.repeat(self.means, len(at), axis=1)
        then, now = self.lines.mean(at), self.lines.mean(pd.DataFrame([self.model.present]))
        if fit.family.name == "beta":
            return self.means * then / now.clip(1e-9)
        return self.means + (then - now) / fit.per_one

    def yearly_sd(self, at: pd.DataFrame) -> np.ndarray:
        return self.cvs * self.mean(at).clip(0, 1)


def monitored_rate(
    result: HerdMonitoring,
    herd: str,
    rate: str,
    fit: MetaRegression | None,
    present: Mapping[str, Any],
) -> MonitoredRate | None:
    """A herd's ``survival`` or ``recruitment``, if it was monitored."""
    own = result.quantities(herd)
    if rate not in own:
        return None
    means, sds = (
        own[name].to_numpy().ravel() for name in (f"expected_{rate}", f"{rate}_yearly_sd")
    )
    scale = result.settings["bias"] / 100 if rate == "recruitment" else 1
    return MonitoredRate(scale * means, sds / means, fit, present)


def present_disturbance(
    result: HerdMonitoring, herd: str, paths: Mapping[str, pd.DataFrame]
) -> dict[str, Any]:
    """Where the herd stands: as its monitoring recorded, or else where every path starts."""
    recorded = {plain(k): v for k, v in result.disturbance.loc[herd].dropna().to_dict().items()}
    if {"human", "fireoutsidehuman"} <= recorded.keys():
        recorded.setdefault("total", recorded["human"] + recorded["fireoutsidehuman"])
    starts, present = pd.concat([path.head(1) for path in paths.values()]), {}
    for name in map(str, starts.columns):
        present[name] = recorded.get(plain(name), starts[name].iloc[0])
        require(
            plain(name) in recorded or starts[name].nunique() == 1,
            f"The scenarios start at different values of '{name}', and that of {herd} is not "
            "known. Start them all at its present value, or give that to srkit herd.",
        )
        value = present[name] if isinstance(present[name], str) else f"{present[name]:.4g}"
        source = "as its monitoring recorded" if plain(name) in recorded else "where paths start"
        note(f"The rates of {herd} are taken to be those at {name} = {value}, {source}.")
    return present
