"""scikit-learn's estimator protocol, without scipy.stats, which takes longer to load than a fit."""

from srkit.imports import postponed

with postponed("scipy.stats"):
    from sklearn.base import BaseEstimator, ClassifierMixin, clone
    from sklearn.utils.validation import check_is_fitted

__all__ = ["BaseEstimator", "ClassifierMixin", "check_is_fitted", "clone"]
