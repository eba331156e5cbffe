"""Judge a model on data that it has not seen."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from srkit.errors import quietly, require, suggests_keywords
from srkit.niche.maxent import metrics
from srkit.niche.maxent.estimator import TIE, MaxEnt
from srkit.niche.maxent.protocol import clone
from srkit.parallel import fan_out, seed_sequence

if TYPE_CHECKING:
    from sklearn.model_selection import PredefinedSplit

Chooser = Callable[[MaxEnt, pd.DataFrame, np.ndarray, np.ndarray], MaxEnt]

TUNING_FEATURES = (
    "linear",
    "linear,quadratic",
    "linear,quadratic,hinge",
    "linear,quadratic,product,hinge",
)
TUNING_MULTIPLIERS = (4.0, 2.0, 1.0, 0.5)


@suggests_keywords
def spatial_folds(xy: Any, y: Any, folds: int = 4, seed: int = 1) -> "PredefinedSplit":
    """Spatial blocks, to pass as ``cv`` to scikit-learn.

    The presences are clustered by elapid's ``GeographicKFold``, and every point joins the nearest
    cluster, so that each block has presences and the background around them.

    References
    ----------
    Roberts and others (2017), Ecography 40: 913–929.
    """
    import geopandas as gpd
    from elapid import GeographicKFold
    from sklearn.metrics import pairwise_distances_argmin
    from sklearn.model_selection import PredefinedSplit

    xy = np.asarray(xy, float)
    sites = xy[np.asarray(y) == 1]
    require(
        2 <= folds <= len(np.unique(sites, axis=0)),
        "Use two folds or more, and no more than there are places with a presence.",
    )
    splitter = GeographicKFold(folds, int(seed_sequence(seed).generate_state(1)[0]))
    blocks = splitter.split(gpd.GeoSeries.from_xy(*sites.T))
    centres = [sites[block].mean(axis=0) for _, block in blocks]
    return PredefinedSplit(pairwise_distances_argmin(xy, centres))


def _test_fold(
    X: pd.DataFrame, y: np.ndarray, rule: str, choose: Chooser | None, task: Any, _: object
) -> dict[str, float]:
    model, (train, test) = task
    scores = {"presences": y[test].sum(), "auc": np.nan, "boyce": np.nan, "omission": np.nan}
    if y[train].all():  # the whole background lies in this fold
        return scores
    with quietly():
        model = clone(model) if choose is None else choose(model, X, y, train)
        log_raw = model.fit(X.iloc[train], y[train]).decision_function(X)
    cut = metrics.threshold(log_raw[train][y[train]], log_raw[train][~y[train]], rule)
    found, others = log_raw[test][y[test]], log_raw[test][~y[test]]
    return scores | {
        "auc": metrics.auc(found, others),
        "boyce": metrics.boyce(model.rescale(found, "cloglog"), model.rescale(others, "cloglog")),
        "omission": float(np.mean(found < cut - TIE)),
    }


def cross_validate(
    models: Sequence[MaxEnt],
    X: pd.DataFrame,
    y: Any,
    cv: Any,
    rule: str,
    executor: Executor | None,
    choose: Chooser | None = None,
) -> list[pd.DataFrame]:
    """For each model, its scores on each held-out fold.

    ``choose(model, X, y, rows)`` tunes the model anew on each fold's training rows.
    """
    y = np.asarray(y) == 1
    splits = list(cv.split(X, y))
    work, tasks = partial(_test_fold, X, y, rule, choose), list(product(models, splits))
    scores = list(fan_out(work, tasks, label="Cross-validating", executor=executor))
    return [pd.DataFrame(scores[i : i + len(splits)]) for i in range(0, len(tasks), len(splits))]


@suggests_keywords
def tune(
    model: MaxEnt,
    X: pd.DataFrame,
    y: Any,
    cv: Any,
    *,
    features: Sequence[str] = TUNING_FEATURES,
    multipliers: Sequence[float] = TUNING_MULTIPLIERS,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Each pair of feature classes and multiplier, best first by mean AUC on the held-out folds.

    The best score flatters its settings, since the same folds chose them.

    References
    ----------
    Radosavljevic and Anderson (2014), Journal of Biogeography 41: 629–643.
    """
    grid = pd.DataFrame(product(features, multipliers), columns=["features", "multiplier"])
    models = [clone(model).set_params(**settings) for settings in grid.to_dict("records")]
    folds = cross_validate(models, X, y, cv, "p10", executor)
    grid["auc"] = [scores["auc"].mean() for scores in folds]
    grid["auc_sd"] = [scores["auc"].std() for scores in folds]
    grid["omission_p10"] = [scores["omission"].mean() for scores in folds]
    return grid.sort_values("auc", ascending=False, kind="stable", ignore_index=True)
