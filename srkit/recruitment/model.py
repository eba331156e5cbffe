"""What every stock-recruit model is. Fitting, scoring, yield and projection ask it alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from srkit.errors import require
from srkit.recruitment.brood import Brood, read_brood
from srkit.recruitment.curves import Draws, ricker_benchmarks
from srkit.recruitment.priors import CapacityPrior, Distribution, Normal, as_data, with_data
from srkit.recruitment.process import Belief, Process
from srkit.recruitment.settings import SWITCHES, Settings
from srkit.register import storable


@storable
class Case(NamedTuple):
    """One stock under one capacity prior."""

    brood: Brood
    prior: CapacityPrior

    @property
    def stock(self) -> str:
        return self.brood._first_stock

    @property
    def scale(self) -> float:
        """The twins see spawners as a share of this count."""
        return self.brood._largest_fitted


def unitless(values: Any) -> np.ndarray:
    """Round to seven digits, so that fish, thousands and millions give the very same chains."""
    return np.asarray(values, np.float32).astype(float)


@dataclass
class Model:
    """ln(R/S) = ln α − crowding + covariates + error, for one stock and draws of its parameters.

    This class is the Ricker curve with independent errors; a model overrides what differs.
    ``parameters`` are (chain, draw, ...) arrays. Methods work on ``draws``, which joins the chains,
    and return a column for each draw, with a row for each year where there are years.
    """

    brood: Brood
    settings: Settings
    parameters: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)

    title: ClassVar[str]
    # The name of its files in models/stan and models/pymc.
    twin: ClassVar[str]
    # What is taken from the twins, besides ln_beta and gamma.
    sampled: ClassVar[tuple[str, ...]] = ("ln_alpha", "sigma")
    # Those of them that only describe how the data were observed, not recruitment.
    observational: ClassVar[tuple[str, ...]] = ()
    # Where the twins fit all stocks at once: the variables that have a value for each.
    per_stock: ClassVar[tuple[str, ...]] = ()
    # Default priors beyond those of ln α, β and σ. The twins get them as rho_shape and the like.
    own_priors: ClassVar[Mapping[str, Distribution]] = {}
    # Readers' names for its own quantities, and the axes of those that are not one number.
    labels: ClassVar[Mapping[str, str]] = {}
    dims: ClassVar[Mapping[str, list[str]]] = {}
    capacity_name: ClassVar[str] = "Smax"
    # What its benchmarks assume, as a clause; and those of its own that a finding should give.
    basis: ClassVar[str] = ""
    further_benchmarks: ClassVar[tuple[str, ...]] = ()
    # How many earlier broods' spawners act on a brood's recruits.
    lags: ClassVar[int] = 0
    # The class of its table, and the function that reads one.
    table: ClassVar[type[Brood]] = Brood
    read: ClassVar[Callable[..., Brood]] = staticmethod(read_brood)
    # Its posterior without a sampler, if it has one.
    exact: ClassVar[Any] = None
    # The model to fit in its place when the table gives the spawners' CV.
    with_count_error: ClassVar[str | None] = None
    takes_count_error: ClassVar[bool] = False
    # The sampler's target acceptance, unless the user gives one.
    target_accept: ClassVar[float] = Settings.target_accept
    # Which of the settings in SWITCHES it has.
    switches: ClassVar[tuple[str, ...]] = ()
    # Whether `compare` takes it when no model is named.
    usual_candidate: ClassVar[bool] = False
    # Why it cannot serve "compare", "refit", "power-scaling", "prior-predictive", "yield",
    # "projection" or "forecast".
    cannot: ClassVar[Mapping[str, str]] = {}

    # Data and priors

    @classmethod
    def require_fit_for(cls, use: str) -> None:
        require(use not in cls.cannot, f"{cls.title}: {cls.cannot.get(use)}")

    def check(self) -> None:
        """Refuse data or settings that this model would otherwise ignore."""
        for name in SWITCHES:
            require(
                name in self.switches or not getattr(self.settings, name),
                f"`{name}=True` does not apply to the {self.settings.model} model.",
            )
        require(
            self.takes_count_error or "spawners_cv" not in self.brood.table,
            f"The {self.settings.model} model takes spawners as exact. Leave out `spawner_cv=`, or "
            'fit the plain Ricker model or `model="state-space"`.',
        )

    @classmethod
    def usable(cls, brood: Brood) -> Brood:
        """The table, with the years that this model cannot fit marked as left out."""
        if not cls.lags:
            return brood
        tables = []
        for stock in brood.by_stock().values():
            table, reason = stock.table, stock.table["left_out"]
            lacking = np.isnan(np.hstack(cls._history(stock, table["year"]))).any(axis=1)
            why = f"no spawner count for one of the {cls.lags} broods before"
            tables.append(table.assign(left_out=reason.mask(lacking & (reason == ""), why)))
        return replace(brood, table=pd.concat(tables))

    @property
    def has_exact_form(self) -> bool:
        return self.exact is not None and not self.brood.covariates

    @cached_property
    def priors(self) -> dict[str, Distribution]:
        """Each parameter's prior, but for the capacity's, as the settings have it."""
        usual: Any = {"ln_alpha": self.settings.ln_alpha_prior, "sigma": self.settings.sigma_prior}
        effects = {"gamma": Normal(0.0, 1.0)} if self.brood.covariates else {}
        return with_data({**usual, **effects, **self.own_priors}, self.settings.priors)

    def prior_draws(self, capacity: CapacityPrior, size: int, rng: np.random.Generator) -> Draws:
        drawn = {name: prior.draw(size, rng) for name, prior in self.priors.items()}
        drawn |= {f"gamma_{x}": self.priors["gamma"].draw(size, rng) for x in self.brood.covariates}
        return drawn | {"beta": np.exp(capacity.draw(size, rng))}

    @classmethod
    def twin_data(cls, cases: Sequence[Case], settings: Settings) -> dict[str, Any]:
        """The data of the twins. There is one case, unless they fit all stocks at once."""
        stocks = [cls(case.brood, settings) for case in cases]
        design = np.concatenate([case.brood.design for case in cases])
        counts = [np.hstack(s.history()) / c.scale for s, c in zip(stocks, cases, strict=True)]
        return {
            "N": len(design),
            "K": design.shape[1],
            "J": len(cases),
            "stock": np.repeat(np.arange(len(cases)) + 1, list(map(len, counts))),
            "year": np.concatenate(
                [c.brood.used["year"].to_numpy() // c.brood.step for c in cases]
            ),
            "S": unitless(np.vstack(counts)[:, 0]),
            **({"S_earlier": unitless(np.vstack(counts)[:, 1:])} if cls.lags else {}),
            "y": unitless(np.concatenate([case.brood.log_ratio for case in cases])),
            "X": unitless(design),
        }

    def variables(self) -> list[str]:
        """What to take from the twins."""
        return ["ln_beta", *self.sampled, *(["gamma"] if self.brood.covariates else [])]

    @classmethod
    def from_twin(cls, posterior: Draws, case: Case) -> Draws:
        """One stock's parameters in the user's unit, from its variables in the twins."""
        drawn = {"beta": np.exp(posterior["ln_beta"]) / case.scale}
        drawn |= {name: posterior[name] for name in cls.sampled}
        covariates = enumerate(case.brood.covariates)
        return drawn | {f"gamma_{name}": posterior["gamma"][..., k] for k, name in covariates}

    def complete(self, rng: np.random.Generator) -> Draws:
        """Draws of whatever the twins integrate out, such as ``ln_alpha``."""
        return {}

    def prior_data(self) -> dict[str, float]:
        return as_data({"gamma": Normal(0.0, 1.0), **self.priors})

    # Draws

    @cached_property
    def draws(self) -> Draws:
        return {name: v.reshape(-1, *v.shape[2:]) for name, v in self.parameters.items()}

    def take(self, draws: np.ndarray) -> Self:
        """The model with these of its draws only."""
        return replace(self, parameters={name: v[None, draws] for name, v in self.draws.items()})

    @property
    def ln_beta(self) -> np.ndarray:
        """What the capacity prior is a prior of."""
        return np.log(self.parameters["beta"].ravel())

    def coords(self) -> dict[str, np.ndarray]:
        """The values along each axis of ``dims``."""
        return {}

    # Recruitment

    def crowding(self, spawners: np.ndarray, *earlier: np.ndarray) -> np.ndarray:
        """What a brood's spawners, and those of the ``lags`` broods before, take from ln(R/S)."""
        return self.draws["beta"] * spawners

    def steady_recruits(self, spawners: np.ndarray, ln_alpha: np.ndarray) -> np.ndarray:
        """Recruits when every brood has these spawners, at average covariates."""
        return spawners * np.exp(ln_alpha - self.crowding(*[spawners] * (1 + self.lags)))

    def curve(self, spawners: np.ndarray) -> np.ndarray:
        """Median recruits, in the table's unit, at the productivity of the benchmarks."""
        return self.steady_recruits(spawners, self.draws["ln_alpha"])

    @property
    def has_adults(self) -> bool:
        """Whether recruits are adults in the spawners' unit, or can be converted to them."""
        return not self.brood.smolts or self.settings.smolt_survival is not None

    def benchmark_ln_alpha(self) -> np.ndarray:
        """ln α in adults, for median or mean recruitment."""
        ln_alpha = self.draws["ln_alpha"] + np.log(self.settings.smolt_survival or 1)
        if self.settings.mean_recruitment:
            return ln_alpha + self.process().lasting_variance() / 2
        return ln_alpha

    def benchmarks_at(self, ln_alpha: np.ndarray) -> Draws:
        """The benchmarks of :meth:`steady_recruits`."""
        return ricker_benchmarks(ln_alpha, self.draws["beta"])

    def benchmarks(self) -> Draws:
        found = self.benchmarks_at(self.benchmark_ln_alpha())
        return found if self.has_adults else {k: v for k, v in found.items() if k == "smax"}

    # The fitted years

    @cached_property
    def years(self) -> np.ndarray:
        """Every brood from the first fitted to the last, gaps included."""
        fitted = self.brood.used["year"]
        return np.arange(fitted.min(), fitted.max() + 1, self.brood.step)

    @cached_property
    def rows(self) -> np.ndarray:
        """Where the fitted broods fall among ``years``."""
        return np.searchsorted(self.years, self.brood.used["year"])

    @property
    def period(self) -> slice:
        """Those of ``years`` that the benchmarks describe, where ln α changes."""
        broods = -(-self.settings.generation // self.brood.step)
        return slice(None) if self.settings.period == "all" else slice(-broods, None)

    @property
    def period_name(self) -> str:
        years = self.settings.generation
        last = f"the last {years} brood years" if years > 1 else "the last brood year"
        return "all years" if self.settings.period == "all" else last

    def history(self) -> list[np.ndarray]:
        """The spawners of each fitted brood, then those of each lag. Years left out count too."""
        return self._history(self.brood, self.brood.used["year"])

    @classmethod
    def _history(cls, brood: Brood, years: pd.Series) -> list[np.ndarray]:
        counts, own = brood.spawners_by_year, np.asarray(years)
        lagged = [(own - lag * brood.step).tolist() for lag in range(cls.lags + 1)]
        return [np.array([counts.get(y, np.nan) for y in each], float)[:, None] for each in lagged]

    def log_ratio(self) -> np.ndarray:
        """ln(R/S) of each fitted brood."""
        return self.brood.log_ratio[:, None]

    @cached_property
    def effects(self) -> np.ndarray:
        """What spawners and covariates add to ln α."""
        effects = -self.crowding(*self.history())
        for name, values in zip(self.brood.covariates, self.brood.design.T, strict=True):
            effects += self.draws[f"gamma_{name}"] * values[:, None]
        return effects

    def yearly_ln_alpha(self) -> np.ndarray | None:
        """ln α in each of ``years``, where it changes."""
        return None

    def expected(self) -> np.ndarray:
        """The median ln(R/S) of each fitted brood, under that year's productivity."""
        path = self.yearly_ln_alpha()
        return (self.draws["ln_alpha"] if path is None else path[self.rows]) + self.effects

    # The error process

    def process(self) -> Process:
        return Process.autoregressive(self.draws["sigma"], 0.0)

    def level(self) -> np.ndarray | float:
        """What the process varies around."""
        return self.draws["ln_alpha"]

    @cached_property
    def residuals(self) -> np.ndarray:
        """With a row for each of ``years``, NaN in the gaps."""
        residuals = np.full((len(self.years), self.effects.shape[1]), np.nan)
        residuals[self.rows] = self.log_ratio() - self.level() - self.effects
        return residuals

    def given_others(self) -> np.ndarray:
        """Each year's log density given all other years, as leave-one-out needs."""
        return self._log_density(self.process().leave_one_out(self.residuals))

    def given_earlier(self) -> np.ndarray:
        """Each year's log density given earlier years. These sum to the log-likelihood."""
        return self._log_density(self.process().forecast(self.residuals))

    def _log_density(self, belief: Belief) -> np.ndarray:
        mean, variance = belief[0][self.rows], belief[1][self.rows]
        squares = (self.residuals[self.rows] - mean) ** 2 / variance
        return -0.5 * (squares + np.log(2 * np.pi * variance))

    def replicate(self, rng: np.random.Generator) -> np.ndarray:
        """ln(R/S) simulated anew at the observed spawners."""
        return self.expected() + self.process().simulate(len(self.years), rng)[self.rows]

    # Projection

    def known_broods(self, years: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The spawners and adult recruits of these broods, NaN where the fit does not know them.

        A brood left out of the fit has no recruits here, since it may be incomplete.
        """
        spawners = self.brood.table.set_index("year")["spawners"].reindex(years)
        recruits = self.brood.used.set_index("year")["recruits"].reindex(years)
        survival = self.settings.smolt_survival or 1
        return spawners.to_numpy()[:, None], recruits.to_numpy()[:, None] * survival

    def age_shares(self) -> dict[int, float]:
        """The share of a brood that returns at each age, if the model estimates it."""
        return {}

    def past_states(self, rng: np.random.Generator) -> np.ndarray:
        """One path of the process through ``years`` for each draw."""
        return self.process().draw_states(self.residuals, rng)

    def productivity(self, years: Sequence[int], rng: np.random.Generator) -> np.ndarray:
        """ln(adult recruits per spawner) without crowding, simulated for these broods.

        The process carries on from the last fitted brood, through any years between it and these,
        so an AR1 residual has faded and a random walk has strayed by then.
        """
        past, future = rng.spawn(2)
        rows = (np.asarray(years) - self.years[0]) // self.brood.step
        errors = self.process().carry_on(self.past_states(past), rows, future)
        return self.level() + errors + np.log(self.settings.smolt_survival or 1)

    # Reports

    def estimated_broods(self) -> Brood:
        """The brood table, with posterior medians for whatever the model does not take as exact."""
        return self.brood

    def counted_broods(self) -> Brood:
        """The brood table that takes every count as exact."""
        return self.brood

    def fit_to_counts(self) -> dict[str, pd.DataFrame]:
        """Each series that is counted with error, as ``counts.beside_counts`` gives it."""
        return {}

    def describe_priors(self) -> str:
        return (
            f"Priors: ln α ~ {self.priors['ln_alpha']} and σ ~ {self.priors['sigma']}. A capacity "
            "prior with a centre and an sd is ln β ~ Normal(ln(1/centre), sd)."
        )

    def remarks(self) -> list[str]:
        """Sentences on what sets this model apart, with its own priors."""
        return []

    def cautions(self) -> list[str]:
        """Doubts that only this model raises."""
        return []

    def tables(self) -> dict[str, pd.DataFrame]:
        """Tables beyond the summary, by the name of their CSV file."""
        return {}
