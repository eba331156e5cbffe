"""A fitted or published meta-regression, and what it predicts."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from srkit.disturbance.regression.bayes import by_term
from srkit.disturbance.regression.categories import Levels, indicators, terms_of
from srkit.disturbance.regression.family import UNITS, Family
from srkit.disturbance.regression.herds import At, Herds
from srkit.disturbance.regression.studies import SAVED_COLUMNS, Studies
from srkit.errors import InputError, require, warn
from srkit.io.cells import plain
from srkit.io.store import save_tree
from srkit.parallel import seed_sequence
from srkit.resources import model_source
from srkit.result import Advice, Result
from srkit.sampling.diagnostics import convergence, problems
from srkit.sampling.mixing import quantile_error

METHODS = {
    "bayes": "Bayesian",
    "reml": "REML",
    "ols": "least-squares",
    "dl": "DerSimonian–Laird",
    "fixed": "fixed-effect",
    "published": "published",
}
MAX_REPLICATES = 10**6
KIND, VERSION = "metareg", 2  # version 2 adds levels, checks and remarks
SAVED_FIELDS = ("response", "unit", "method", "notes", "settings", "levels")


@dataclass(frozen=True, repr=False)
class MetaRegression(Result, kind=KIND):
    """A vital rate against disturbance, from :func:`metareg` or :func:`published_model`.

    Attributes
    ----------
    unit
        ``"percent"`` (calves per 100 cows, survival in percent), ``"share"`` (calves per cow,
        survival from 0 to 1), or None if it was not stated.
    draws
        ``coefficient`` by term and, where they apply, ``tau`` (standard deviation between
        populations), ``sigma`` (between years) and ``precision`` (of the beta). They are
        posterior draws if ``method`` is ``"bayes"``, and otherwise from a sampling distribution.
    limits
        Each numeric predictor's lowest and highest fitted value, where known.
    notes
        Rows left out, and what was assumed.
    levels
        Each categorical predictor's levels, the reference first.
    checks
        The tables that :func:`check_metareg` adds.
    """

    file_name = "posterior.nc"

    response: str
    predictors: tuple[str, ...]
    unit: str | None
    method: str
    family: Family
    coefficients: pd.DataFrame
    draws: xr.DataTree
    limits: dict[str, tuple[float, float]]
    notes: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    studies: Studies | None = None
    levels: Levels = field(default_factory=dict)
    checks: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the slopes: one for a number, and one for each category but the first."""
        return terms_of(self.predictors, self.levels)

    def summary(self) -> pd.DataFrame:
        """Each term's estimate, standard error and 95% interval."""
        return self.coefficients.copy()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"coefficients": self.summary(), **self.checks}

    def advice(self) -> list[Advice]:
        is_bayes = self.method == "bayes"
        interval = "95% credible" if is_bayes else "95% confidence"
        chains, rows = by_term(self._chains, self.terms), []
        table = self.coefficients.set_index("term")[["estimate", "lower", "upper"]]
        for term in ("intercept", *self.terms):
            quantity = term if term == "intercept" else f"effect of {term}"
            error = quantile_error(chains[term]) if is_bayes else 0.0
            estimate, low, high = table.loc[term].to_numpy(float)
            effect = self._prior_effect(term)
            rows.append(
                Advice(self.response, quantity, estimate, low, high, interval, error, effect)
            )
        return rows

    def _prior_effect(self, term: str) -> str:
        if "priors" not in self.checks:
            return ""
        refits = self.checks["priors"]
        shift = refits.loc[refits["term"] == term, "shift"].abs().max()
        return f"other widths move it by up to {shift:.2f} sd"

    def _cautions(self) -> Iterator[str]:
        if found := self.problems:
            yield (
                f"The sampler failed its checks: {'; '.join(found)}. Do not rely on this fit of "
                f"'{self.response}'. Raise `draws=`, `tune=` or `target_accept=`."
            )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF file that ArviZ and :func:`srkit.load` open."""
        record = {name: getattr(self, name) for name in (*SAVED_FIELDS, "predictors", "limits")}
        record["family"], record["remarks"] = asdict(self.family), vars(self.remarks)
        record["coefficients"] = self.coefficients.to_dict("list")
        record["checks"] = {name: table.to_dict("list") for name, table in self.checks.items()}
        record["studies"] = self.studies and {c: getattr(self.studies, c) for c in SAVED_COLUMNS}
        file = Path(path) / self.file_name if Path(path).is_dir() else path
        save_tree(self.draws, file, kind=KIND, version=VERSION, record=record)

    @property
    def source(self) -> str:
        """The model's text, in the language that sampled it."""
        require(self.method == "bayes", "Only a Bayesian fit was sampled from a model's text.")
        return model_source("metareg", self.settings["engine"])

    @property
    def per_one(self) -> float:
        """What to divide the response by to have calves per cow, or survival as a share."""
        if self.unit is None:
            raise InputError(
                f"The unit of '{self.response}' was not stated when it was fitted. Fit again with "
                '`unit="percent"` (calves per 100 cows, survival in percent) or `unit="share"`.'
            )
        return UNITS[self.unit]

    @property
    def has_yearly_noise(self) -> bool:
        """Only repeated years of a herd, fitted with a group, part yearly noise from the rest."""
        return self.studies is not None and self.studies.grouped

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """The draws as arrays, with the chains end to end."""
        return {name: np.concatenate(chains) for name, chains in self._chains.items()}

    @property
    def _chains(self) -> dict[str, np.ndarray]:
        return {str(k): v.to_numpy() for k, v in self.draws["posterior"].data_vars.items()}

    def convergence(self) -> pd.DataFrame:
        """R-hat and effective sample sizes of a Bayesian fit."""
        require(self.method == "bayes", "Only a Bayesian fit has convergence to check.")
        return convergence(by_term(self._chains, self.terms))

    @property
    def problems(self) -> list[str]:
        """Each failed convergence check in words."""
        if self.method != "bayes":
            return []
        return problems(self.convergence(), int(self.draws["sample_stats"]["diverging"].sum()))

    def herds(
        self,
        replicates: int | None = None,
        *,
        seed: int | np.random.SeedSequence = 1,
        coefficients: bool = True,
        between: bool = True,
    ) -> Herds:
        """Draw new herds, whose response can then be had at any disturbance.

        Parameters
        ----------
        replicates
            By default, one for each stored draw, in order.
        coefficients
            False fixes every parameter at its estimate.
        between
            False makes every herd the typical one. Neither switch moves the other's draws.
        """
        choosing, ranking = map(np.random.default_rng, seed_sequence(seed).spawn(2))
        parameters = self.parameters
        chosen = np.arange(len(parameters["coefficient"]))
        if replicates is not None:
            require(
                isinstance(replicates, int | np.integer) and 1 <= replicates <= MAX_REPLICATES,
                f"Ask for 1 to {MAX_REPLICATES:,} replicates, not {replicates!r}.",
            )
            chosen = np.resize(choosing.permutation(chosen), replicates)
        if coefficients:
            parameters = {name: values[chosen] for name, values in parameters.items()}
        else:
            parameters = {k: np.repeat([v], len(chosen), axis=0) for k, v in self.estimates.items()}
        return Herds(self, parameters, ranking.standard_normal(len(chosen)) if between else None)

    @property
    def estimates(self) -> dict[str, np.ndarray]:
        """The point estimate of each of ``parameters``."""
        table = self.coefficients.set_index("term")["estimate"]
        found = {name: np.median(values, axis=0) for name, values in self.parameters.items()}
        found |= {name: np.sqrt(table[f"{name}2"]) for name in found if f"{name}2" in table}
        return found | {"coefficient": table.iloc[: len(self.terms) + 1].to_numpy()}

    def predict(
        self,
        at: At,
        *,
        level: str = "herd",
        replicates: int | None = None,
        seed: int | np.random.SeedSequence = 1,
    ) -> np.ndarray:
        """Draws of the response for new ranges, shaped ``(replicates, *shape of the values)``.

        Parameters
        ----------
        at
            Predictor values by name, such as ``{"total": [20, 35]}`` or a DataFrame. Values
            outside those fitted give a warning.
        level
            ``"line"`` has the uncertainty of the coefficients alone; ``"herd"`` adds variation
            between herds; ``"year"`` adds yearly noise, where the model has any.
        """
        require(
            level in ("line", "herd", "year"), f"The level is line, herd or year, not {level!r}."
        )
        herds = self.herds(replicates, seed=seed, between=level != "line")
        if level != "year":
            return herds.mean(at)
        shape = (len(herds.parameters["coefficient"]), *self.design(at)[1])
        noise = np.random.default_rng(seed_sequence(seed).spawn(3)[2])
        return herds.yearly(at, noise.standard_normal(shape))

    def design(self, at: At) -> tuple[np.ndarray, tuple[int, ...]]:
        """A row of the design matrix for each point, and the points' shape."""
        values = self._values(at)
        for name, column in zip(self.terms, values, strict=True):
            self._check_range(name, column)
        rows = at.shape[:1] if isinstance(at, pd.DataFrame) else ()  # if there is no predictor
        shape = values[0].shape if values else rows
        return np.column_stack([np.ones(shape).ravel(), *(v.ravel() for v in values)]), shape

    def _values(self, at: At) -> list[np.ndarray]:
        wanted = ", ".join(f"'{name}'" for name in self.predictors)
        if isinstance(at, pd.Series) and set(self.predictors) <= set(at.index):
            at = at.to_dict()
        if not isinstance(at, Mapping | pd.DataFrame):
            require(len(self.predictors) <= 1, f"Give the values of {wanted} by name.")
            at = dict.fromkeys(self.predictors, at)
        columns = []
        for name in self.predictors:
            terms = terms_of([name], self.levels)
            if name not in at and all(term in at for term in terms):  # a mix of categories
                columns += [at[term] for term in terms]
                continue
            keys = [name] if name in at else [key for key in at if plain(key) == plain(name)]
            require(
                len(keys) == 1, f"Give one set of values for '{name}'. The model needs {wanted}."
            )
            given = at[keys[0]]
            columns += (
                indicators(name, self.levels[name], given) if name in self.levels else [given]
            )
        try:
            return list(np.broadcast_arrays(*(np.asarray(column, float) for column in columns)))
        except (TypeError, ValueError):
            raise InputError(f"The values of {wanted} must be numbers, as many of each.") from None

    def _check_range(self, name: str, values: np.ndarray) -> None:
        require(values.size and np.isfinite(values).all(), f"A value of '{name}' is missing.")
        if self.method == "published":
            inside = (values >= 0) & (values <= 100 + 1e-9)
            require(inside.all(), f"'{name}' is a percentage of the range. Give 0 to 100.")
        low, high = self.limits.get(name, (-np.inf, np.inf))
        if values.min() < low or values.max() > high:
            farthest = values.max() if values.max() - high > low - values.min() else values.min()
            warn(
                f"'{name}' reaches {farthest:.4g}, outside the {low:.4g} to {high:.4g} on which "
                f"the model of {self.response} was fitted. Predictions there are extrapolations."
            )


def draws_tree(
    draws: dict[str, np.ndarray], terms: tuple[str, ...], diverging: np.ndarray | None = None
) -> xr.DataTree:
    """Label arrays that start with (chain, draw). Only a sampler's come with ``diverging``."""
    chains, length = draws["coefficient"].shape[:2]
    axes = {"chain": np.arange(chains), "draw": np.arange(length)}
    origin = "sampling distribution, not a posterior" if diverging is None else "posterior"
    posterior = xr.Dataset(
        {name: (("chain", "draw", "term")[: v.ndim], v) for name, v in draws.items()},
        axes | {"term": ["intercept", *terms]},
        {"drawn_from": origin},
    )
    groups = {"posterior": posterior}
    if diverging is not None:
        groups["sample_stats"] = xr.Dataset({"diverging": (tuple(axes), diverging)}, axes)
    return xr.DataTree.from_dict(groups)
