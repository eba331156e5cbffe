"""An approximate posterior for MaxEnt, by the Bayesian bootstrap.

References
----------
Newton, Polson and Xu (2021), Canadian Journal of Statistics 49: 421–437.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from srkit.niche.maxent import metrics
from srkit.niche.maxent.estimator import TIE, MaxEnt
from srkit.niche.maxent.penalties import default_penalties
from srkit.niche.maxent.solver import Solution, log_sum_exp, solve
from srkit.parallel import fan_out, seed_sequence

FOLDS = 5
# At full weight, many presences among the background would flatten the best habitat.
_PRESENCES_IN_BACKGROUND = 0.01
_SCORING_TOLERANCE = 1e-5
_DRAWS_PER_TASK = 10


class Draw(NamedTuple):
    """A model, and its threshold under each rule as the log of its raw output."""

    model: MaxEnt
    cuts: dict[str, float]


class Bootstrap:
    """One set of features and penalties, solved under many weightings of the presences.

    ``units`` labels each presence with its record, animal or block: those that share one are
    weighted, and held out, together.
    """

    def __init__(self, model: MaxEnt, X: pd.DataFrame, y: np.ndarray, units: Any) -> None:
        self.model, self.present = model, model.presences_in(y, len(X))
        self.design = model.design(X, self.present)
        self.penalties = default_penalties(self.design, self.present)
        self.units = np.unique(units, return_inverse=True)[1]
        self.count = int(self.units.max()) + 1
        share = _PRESENCES_IN_BACKGROUND * (~self.present).sum() / self.present.sum()
        self.measure = np.where(self.present, min(share, 1), 1.0)

    def _solve(
        self, by_unit: np.ndarray, multiplier: float, start: np.ndarray | None, **precision: float
    ) -> Solution:
        weights = np.zeros(len(self.present))
        weights[self.present] = by_unit[self.units]
        penalties = multiplier * self.penalties
        return solve(self.design, weights, penalties, self.measure, start, **precision)

    def held_out(self, multipliers: Sequence[float], seed: int) -> pd.DataFrame:
        """How each multiplier does on five folds of units, each left out in turn.

        ``log_density`` is the mean log intensity at those presences, relative to the background.
        """
        folds = np.random.default_rng(seed_sequence(seed)).permutation(self.count) % FOLDS
        rows = []
        for fold in np.unique(folds):
            left_out, start = folds[self.units] == fold, None
            for multiplier in sorted(multipliers, reverse=True):  # each starts from a smoother one
                fit = self._solve(folds != fold, multiplier, start, tolerance=_SCORING_TOLERANCE)
                start, found, others = (
                    fit.coefficients,
                    fit.link[self.present],
                    fit.link[~self.present],
                )
                unseen, cut = found[left_out], metrics.threshold(found[~left_out], others, "p10")
                density = left_out.mean() * metrics.log_intensity(unseen, others)
                omitted = np.sum(unseen < cut - TIE) / len(found)
                rows.append((multiplier, metrics.auc(unseen, others), omitted, density))
        scores = pd.DataFrame(rows, columns=["multiplier", "auc", "omitted", "density"])
        return scores.groupby("multiplier", as_index=False).agg(
            auc=("auc", "mean"),
            auc_sd=("auc", "std"),
            omission_p10=("omitted", "sum"),
            log_density=("density", "sum"),
        )

    def mode(self, multiplier: float) -> Draw:
        """The fit that weights all presences alike."""
        return self._as_draw(self._solve(np.ones(self.count), multiplier, None), multiplier)

    def draws(
        self, multiplier: float, count: int, seed: Any, executor: Executor | None = None
    ) -> list[Draw]:
        """The same seed gives the same weights, whatever the features and the multiplier."""
        start = self._solve(np.ones(self.count), multiplier, None).coefficients
        sizes = [min(_DRAWS_PER_TASK, count - done) for done in range(0, count, _DRAWS_PER_TASK)]
        work = partial(self._some_draws, multiplier, start)
        label = "Drawing the posterior in batches"
        batches = fan_out(work, sizes, label=label, seed=seed, executor=executor)
        return [draw for batch in batches for draw in batch]

    def _some_draws(
        self, multiplier: float, start: np.ndarray, count: int, seed: np.random.SeedSequence
    ) -> list[Draw]:
        weights = np.random.default_rng(seed).exponential(size=(count, self.count))
        return [self._as_draw(self._solve(w, multiplier, start), multiplier) for w in weights]

    def _as_draw(self, solution: Solution, multiplier: float) -> Draw:
        model = MaxEnt(**self.model.get_params() | {"multiplier": multiplier})
        model.adopt(self.design, solution, multiplier * self.penalties, self.present)
        model.normaliser_ = log_sum_exp(solution.link + np.log(self.measure))
        log_raw = solution.link - model.normaliser_
        model.keep_percentiles(log_raw, self.measure)
        return Draw(
            model, metrics.density_thresholds(log_raw[self.present], log_raw[~self.present])
        )
