"""MaxEnt as a scikit-learn estimator."""

import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import expit

from srkit.errors import require, warn
from srkit.niche.maxent import lambdas, modelfile
from srkit.niche.maxent.encoding import as_frame, describe, encode_frame, has_names
from srkit.niche.maxent.features import Covariate, Design, Feature, choose_kinds
from srkit.niche.maxent.metrics import auc
from srkit.niche.maxent.penalties import default_penalties
from srkit.niche.maxent.protocol import BaseEstimator, ClassifierMixin, check_is_fitted
from srkit.niche.maxent.response import Response
from srkit.niche.maxent.solver import TOLERANCE, Solution, log_sum_exp, solve

OUTPUTS = ("raw", "cloglog", "cumulative", "logistic")
FEW_PRESENCES = 10
# Log densities this close are equal, so that rounding on another machine changes no rank.
TIE = 1e-8
_PERCENTILES = np.linspace(0, 100, 201)


class MaxEnt(ClassifierMixin, BaseEstimator):
    """The maximum-entropy niche model, with Maxent's penalties, solved to convergence.

    Parameters
    ----------
    features
        Any of linear, quadratic, product, hinge and threshold, or ``"auto"`` for Maxent's choice
        by sample size. Categorical covariates always get their features.
    multiplier
        Scales every penalty. Larger values give smoother models.
    categorical
        Names or positions of categorical covariates. Text and ``category`` columns are always so.
    knots
        Evenly spaced knots per covariate, for hinges and thresholds.
    clamp
        Hold covariates and features within their training range when predicting.
    output
        What :meth:`predict` gives: cloglog, logistic, cumulative or raw.

    Attributes
    ----------
    gain_, entropy_
        The regularised training gain, and the entropy of the fitted density.
    violation_
        The largest departure from the optimality conditions.

    References
    ----------
    Phillips, Anderson and Schapire (2006), Ecological Modelling 190: 231–259.
    Phillips and Dudík (2008), Ecography 31: 161–175.
    """

    def __init__(
        self,
        features: str | Sequence[str] = "auto",
        multiplier: float = 1.0,
        categorical: Sequence[str | int] | None = None,
        knots: int = 50,
        clamp: bool = True,
        output: str = "cloglog",
    ) -> None:
        self.features = features
        self.multiplier = multiplier
        self.categorical = categorical
        self.knots = knots
        self.clamp = clamp
        self.output = output

    def fit(self, X: Any, y: Any) -> Self:
        """Fit to covariates ``X``, where ``y`` is 1 for a presence and 0 for the background."""
        present = self.presences_in(y, len(X))
        design = self.design(X, present)
        penalties = self.multiplier * default_penalties(design, present)
        self.adopt(design, solve(design, present, penalties), penalties, present, has_names(X))
        link = self.response_(design.x)
        self.normaliser_ = log_sum_exp(link)
        self._keep_points(np.sort(link - self.normaliser_).round(10))
        self.caution()
        return self

    def design(self, X: Any, present: np.ndarray) -> Design:
        """Every feature that these settings offer over the training points."""
        frame = as_frame(X)
        covariates = describe(frame, self.categorical)
        kinds = choose_kinds(self.features, present.sum())
        design = Design(encode_frame(frame, covariates), covariates, kinds, self.knots)
        require(design.features, "There is nothing to fit: no covariate varies or has a feature.")
        return design

    def adopt(
        self,
        design: Design,
        solution: Solution,
        penalties: np.ndarray,
        present: np.ndarray,
        named: bool = True,
    ) -> None:
        """Take the coefficients of a solved problem."""
        used = np.flatnonzero(solution.coefficients)
        terms = [(design.features[j], float(solution.coefficients[j])) for j in used]
        self._set_response(Response(design.covariates, terms, self.knots), named)
        self.kinds_, self.penalties_ = design.asked, penalties[used]
        self.presences_, self.points_ = int(present.sum()), len(present)
        self.gain_, self.violation_, self.n_iter_ = (
            solution.gain,
            solution.violation,
            solution.steps,
        )

    def presences_in(self, y: Any, rows: int) -> np.ndarray:
        """Which rows are presences, once the settings have been checked."""
        check_output(self.output)
        require(0 < self.multiplier < np.inf, "The multiplier must be above zero.")
        require(isinstance(self.knots, Integral) and self.knots > 2, "Use 3 knots or more.")
        y = np.asarray(y).ravel()
        require(len(y) == rows, f"There are {rows} rows of covariates but {len(y)} values of y.")
        require(
            set(y.tolist()) == {0, 1},
            "y must hold both 1, for presences, and 0, for background points, and nothing else.",
        )
        return y == 1

    def _keep_points(self, log_raw: np.ndarray) -> None:
        """Set the entropy and the cumulative scale from every point's sorted log density."""
        raw = np.exp(log_raw)
        self.log_raw_, self.entropy_ = log_raw, float(-(raw * log_raw).sum())
        running = np.append(0, raw.cumsum())
        self._cumulative: np.ndarray | None = 100 * (running / running[-1])

    def keep_percentiles(self, log_raw: np.ndarray, measure: np.ndarray) -> None:
        """The same for points of unequal weight, in few enough numbers to store many models."""
        order = np.argsort(log_raw)
        log_raw, mass = log_raw[order], (measure * np.exp(log_raw))[order]
        self.entropy_, self._cumulative = float(-mass @ log_raw), None
        self.log_raw_ = np.interp(_PERCENTILES, 100 * mass.cumsum(), log_raw).round(5)

    @property
    def imported(self) -> bool:
        """Whether it came from Java Maxent's file, which says little of the training data."""
        return self.response_.knots == 0

    def _set_response(self, response: Response, named: bool) -> None:
        self.response_ = response
        self.classes_ = np.array([0, 1])
        self.n_features_in_ = len(self.response_.covariates)
        self.__dict__.pop("feature_names_in_", None)
        if named:
            self.feature_names_in_ = np.array([c.name for c in self.response_.covariates], object)

    def caution(self) -> None:
        """Warn of whatever makes this fit doubtful."""
        for name, low, high, classes in self.response_.covariates:
            if low == high and len(classes) < 2:
                warn(f"The covariate '{name}' has one value throughout, so it is not used.")
        if self.presences_ < FEW_PRESENCES:
            warn(f"Fewer than {FEW_PRESENCES} presences give only a rough outline of a niche.")
        if not self.response_.terms:
            warn("No feature outweighs its penalty, so the model finds every place alike.")
        self.caution_convergence()

    def caution_convergence(self) -> None:
        if self.violation_ > TOLERANCE:
            warn(
                f"The fit stopped {self.violation_:.1g} short of its optimality conditions. "
                "Raise the multiplier, or use fewer feature classes."
            )

    def encode(self, X: Any) -> np.ndarray:
        """The covariates as an array of covariate × point, with classes as their positions."""
        check_is_fitted(self)
        covariates = self.response_.covariates
        frame = as_frame(X)
        if not (has_names(X) and hasattr(self, "feature_names_in_")):
            require(
                frame.shape[1] == len(covariates),
                f"The model has {len(covariates)} covariates, not {frame.shape[1]}.",
            )
            frame.columns = [covariate.name for covariate in covariates]
        return encode_frame(frame, covariates, all_classes=not self.imported)

    def decision_function(self, X: Any) -> np.ndarray:
        """The log of the raw output, or NaN for a row with a missing covariate."""
        x = self.encode(X)
        complete = np.isfinite(x).all(axis=0)
        log_raw = np.full(len(complete), np.nan)
        log_raw[complete] = self.log_raw(x[:, complete])
        return log_raw

    def log_raw(self, x: np.ndarray) -> np.ndarray:
        """As :meth:`decision_function`, for an array from :meth:`encode` with no gaps."""
        return self.response_(x, self.clamp) - self.normaliser_

    def rescale(self, log_raw: np.ndarray, output: str) -> np.ndarray:
        """Turn the log of the raw output into any output."""
        check_output(output)
        if output == "cumulative":
            return self._cumulate(log_raw)
        if output == "logistic":
            return expit(log_raw + self.entropy_)
        with np.errstate(over="ignore"):
            if output == "raw":
                return np.exp(log_raw)
            return -np.expm1(-np.exp(log_raw + self.entropy_))

    def _cumulate(self, log_raw: np.ndarray) -> np.ndarray:
        if self.imported:
            return np.full_like(log_raw, np.nan)
        if self._cumulative is None:
            return np.interp(log_raw + TIE, self.log_raw_, _PERCENTILES)
        below = np.searchsorted(self.log_raw_, log_raw + TIE, side="right")
        return np.where(np.isnan(log_raw), np.nan, self._cumulative[below])

    def predict(self, X: Any, output: str | None = None) -> np.ndarray:
        """Suitability for each row. A DataFrame's covariates are matched by name."""
        check_is_fitted(self)
        self.check_scale(output or self.output)
        return self.rescale(self.decision_function(X), output or self.output)

    def check_scale(self, output: str) -> None:
        check_output(output)
        require(
            output != "cumulative" or not self.imported,
            "A .lambdas file does not hold the cumulative scale. Use cloglog, logistic or raw.",
        )

    def predict_proba(self, X: Any) -> np.ndarray:
        """The cloglog output and its complement, as scikit-learn's scorers expect."""
        cloglog = self.predict(X, "cloglog")
        return np.column_stack([1 - cloglog, cloglog])

    def score(self, X: Any, y: Any) -> float:
        """The AUC."""
        scores, present = self.decision_function(X), np.asarray(y) == 1
        return auc(scores[present], scores[~present])

    def summary(self) -> pd.DataFrame:
        """The features in use: each rises from 0 at ``low`` to 1 at ``high``."""
        check_is_fitted(self)
        rows = []
        for (feature, weight), penalty in zip(self.response_.terms, self.penalties_, strict=True):
            kind, first, second, low, high = feature
            one, other = (self.response_.covariates[i] for i in (first, second))
            times = other.name if kind == "product" else ""
            label = one.classes[int(low)] if one.classes else ""
            rows.append((kind, one.name, times, label, low, high, weight, penalty))
        return pd.DataFrame(rows, columns=modelfile.FEATURE_COLUMNS)

    def to_record(self) -> dict[str, Any]:
        """Everything that predictions depend on, as plain values."""
        return {
            "settings": self.get_params(),
            "feature_classes": self.kinds_,
            **{name: getattr(self, f"{name}_") for name in modelfile.FIGURES},
            "entropy": self.entropy_,
            "named": hasattr(self, "feature_names_in_"),
            "covariates": [covariate._asdict() for covariate in self.response_.covariates],
            "features": self.summary().to_dict("records"),
            "points": self.points_,
            "percentiles" if self._cumulative is None else "log_raw": self.log_raw_,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        model = cls(**record["settings"])
        covariates = [
            Covariate(c["name"], float(c["low"]), float(c["high"]), tuple(c["classes"]))
            for c in record["covariates"]
        ]
        position = {covariate.name: i for i, covariate in enumerate(covariates)}
        terms = []
        for f in record["features"]:
            places = position[f["covariate"]], position[f["times"] or f["covariate"]]
            feature = Feature(f["kind"], *places, float(f["low"]), float(f["high"]))
            terms.append((feature, float(f["coefficient"])))
        model._set_response(Response(covariates, terms, model.knots), record["named"])
        model.kinds_ = tuple(record["feature_classes"])
        model.penalties_ = np.array([f["penalty"] for f in record["features"]], float)
        model.__dict__.update({f"{name}_": record[name] for name in modelfile.FIGURES})
        if "log_raw" in record:
            model._keep_points(np.array(record["log_raw"], float))
        else:
            model.log_raw_, model._cumulative = np.array(record["percentiles"], float), None
            model.entropy_ = record["entropy"]
        model.points_ = record["points"]
        return model

    @classmethod
    def _from_lambdas(cls, java: lambdas.Lambdas) -> Self:
        used = {feature.kind for feature, _ in java.response.terms}
        kinds = choose_kinds(sorted(used), 0)
        model = cls(kinds, categorical=[c.name for c in java.response.covariates if c.classes])
        model._set_response(java.response, named=True)
        model.knots, model.kinds_ = 0, kinds
        model.normaliser_, model.entropy_, model.points_ = java[1:]
        model.penalties_ = np.full(len(java.response.terms), np.nan)
        model.presences_, model.n_iter_, model.gain_, model.violation_ = 0, 0, np.nan, np.nan
        model.log_raw_, model._cumulative = np.empty(0), None
        return model

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned JSON file or, if the name ends in ``.lambdas``, Java Maxent's file."""
        if lambdas.is_lambdas(path):
            java = lambdas.Lambdas(self.response_, self.normaliser_, self.entropy_, self.points_)
            lambdas.write(java, path)
        else:
            modelfile.write(path, "maxent", self.to_record())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what :meth:`save` or Java Maxent wrote. The model predicts as it did."""
        if lambdas.is_lambdas(path):
            return cls._from_lambdas(lambdas.read(path))
        with modelfile.reading(path, "maxent") as record:
            return cls.from_record(record)


def check_output(output: str) -> None:
    require(output in OUTPUTS, f"'{output}' is not an output. Use one of {', '.join(OUTPUTS)}.")
