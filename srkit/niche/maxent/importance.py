"""What a fitted model depends on, and how."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd

from srkit.errors import InputError, quietly
from srkit.niche.maxent import metrics
from srkit.niche.maxent.estimator import MaxEnt
from srkit.niche.maxent.features import class_label
from srkit.niche.maxent.posterior import Bootstrap
from srkit.niche.maxent.protocol import clone
from srkit.parallel import fan_out

_SHUFFLES = 3


def permutation_importance(
    model: MaxEnt, X: pd.DataFrame, y: np.ndarray, rng: np.random.Generator
) -> pd.Series:
    """The training AUC lost when each covariate is shuffled, as percentages that add to 100."""
    x = model.encode(X)

    def score() -> float:
        log_raw = model.log_raw(x)
        return metrics.auc(log_raw[y], log_raw[~y])

    intact, losses = score(), np.zeros(len(x))
    for i, values in enumerate(x.copy()):
        for _ in range(_SHUFFLES):
            x[i] = rng.permutation(values)
            losses[i] += intact - score()
        x[i] = values
    losses = losses.clip(0)
    return pd.Series(100 * losses / (losses.sum() or 1), X.columns)


def _gain(
    model: MaxEnt, X: pd.DataFrame, y: np.ndarray, posterior: bool, names: list[str], _: object
) -> float:
    if not (X[names].nunique() > 1).any():
        return 0.0
    categorical = [name for name in model.categorical or () if name in names]
    model = clone(model).set_params(categorical=categorical)
    try:
        with quietly():
            if posterior:  # its presences count for less in the background, which raises the gain
                bootstrap = Bootstrap(model, X[names], y, np.arange(y.sum()))
                return bootstrap.mode(model.multiplier).model.gain_
            return model.fit(X[names], y).gain_
    except InputError:  # products alone leave a single covariate no feature
        return 0.0


def jackknife(
    model: MaxEnt, X: pd.DataFrame, y: np.ndarray, posterior: bool, executor: Executor | None
) -> pd.DataFrame:
    """The regularised gain with each covariate alone, and with all but that one."""
    names = list(X.columns)
    tasks = [[name] for name in names] + [[n for n in names if n != name] for name in names]
    work = partial(_gain, model, X, y, posterior)
    gains = list(fan_out(work, tasks, label="Jackknife", executor=executor))
    return pd.DataFrame(np.reshape(gains, (2, -1)).T, names, ["gain_alone", "gain_without"])


def response_points(
    model: MaxEnt, presences: pd.DataFrame, points: int = 101
) -> dict[str, pd.DataFrame]:
    """Values along each covariate, with the others at their mean or mode at the presences."""
    described = model.response_.covariates
    typical = {
        c.name: class_label(presences[c.name].mode()[0]) if c.classes else presences[c.name].mean()
        for c in described
    }
    return {
        name: pd.DataFrame(typical | {name: list(classes) or np.linspace(low, high, points)})
        for name, low, high, classes in described
    }
