"""Choose the features and the multiplier by how well they predict presences that were held out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srkit.niche.maxent.estimator import MaxEnt
from srkit.niche.maxent.features import choose_kinds
from srkit.niche.maxent.posterior import Bootstrap
from srkit.niche.maxent.protocol import clone
from srkit.parallel import track

MULTIPLIERS = tuple(2 ** (step / 2) for step in range(9))


@dataclass(frozen=True)
class Tuner:
    """The sets of ``features`` to try, and the unit of each presence. Presences come first in X."""

    features: Sequence[str]
    units: np.ndarray
    seed: int

    def choose(self, model: MaxEnt, X: pd.DataFrame, y: np.ndarray) -> tuple[MaxEnt, pd.DataFrame]:
        """The model with the chosen settings, and every setting's scores with the chosen first."""
        scores = [
            self._scores(model, features, X, y, self.units)
            for features in track(self.features, "Tuning", len(self.features))
        ]
        return _chosen(model, pd.concat(scores, ignore_index=True))

    def within(self, model: MaxEnt, X: pd.DataFrame, y: np.ndarray, rows: np.ndarray) -> MaxEnt:
        """Choose on some rows alone, so that the others remain a fair test."""
        units = self.units[rows[y[rows]]]
        if len(np.unique(units)) < 2:
            units = np.arange(len(units))
        scores = [self._scores(model, f, X.iloc[rows], y[rows], units) for f in self.features]
        return _chosen(model, pd.concat(scores, ignore_index=True))[0]

    def _scores(
        self, model: MaxEnt, features: str, X: pd.DataFrame, y: np.ndarray, units: np.ndarray
    ) -> pd.DataFrame:
        bootstrap = Bootstrap(clone(model).set_params(features=features), X, y, units)
        scores = bootstrap.held_out(MULTIPLIERS, self.seed)
        scores.insert(0, "features", features)
        return scores


def _chosen(model: MaxEnt, scores: pd.DataFrame) -> tuple[MaxEnt, pd.DataFrame]:
    """Half the multiplier that predicts best, and at least 1: the best itself smooths too much."""
    features, best = scores.loc[scores["log_density"].idxmax(), ["features", "multiplier"]]
    multiplier = max(float(best) / 2, 1.0)
    scores["chosen"] = (scores["features"] == features) & np.isclose(
        scores["multiplier"], multiplier
    )
    ranked = scores.sort_values(["chosen", "log_density"], ascending=False, ignore_index=True)
    return clone(model).set_params(
        features=choose_kinds(features, 0), multiplier=multiplier
    ), ranked
