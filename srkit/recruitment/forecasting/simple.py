"""Forecasts that need no stock-recruit curve: sibling regressions and naive rules."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from srkit.recruitment.forecasting.runs import Runs, Unavailable

DRAWS = 20_000
MIN_BROODS, MIN_ERRORS = 5, 3
NAIVE = ("LLY", "R1C", "R2C", "RAC")


def _lognormal_t(median: float, scale: float, df: int, rng: np.random.Generator) -> np.ndarray:
    """Evenly spaced quantiles in random order, so that only sums have Monte Carlo error."""
    knots = np.linspace(-1, 1, 401)
    shares = (np.arange(DRAWS) + 0.5) / DRAWS
    # Inverting the t distribution is slow, and its quantiles are smooth in the log odds.
    reach = np.log(2 * DRAWS)
    t = stdtrit(df, 1 / (1 + np.exp(-reach * knots)))
    spread = np.interp(np.log(shares / (1 - shares)), reach * knots, t)
    return rng.permutation(median * np.exp(np.minimum(scale * spread, 50)))


class Sibling(NamedTuple):
    """ln(fish at an age) against ln(the same brood's fish a year younger), under flat priors."""

    younger: pd.Series
    intercept: float
    slope: float
    sd: float
    zeros: list[int]

    def predict(self, count: float, rng: np.random.Generator) -> np.ndarray:
        x, n = np.log(self.younger), len(self.younger)
        leverage = 1 / n + (np.log(count) - x.mean()) ** 2 / ((x - x.mean()) ** 2).sum()
        median = np.exp(self.intercept + self.slope * np.log(count))
        return _lognormal_t(median, self.sd * np.sqrt(1 + leverage), n - 2, rng)


def regress(runs: Runs, age: int, first_brood: int | None) -> Sibling:
    pairs = runs.by_brood().reindex(columns=[age - 1, age]).dropna()
    pairs = pairs.drop(index=list(runs.unwanted), errors="ignore").loc[first_brood:]
    positive = (pairs > 0).all(axis=1)
    younger, older = pairs[age - 1][positive], pairs[age][positive]
    if len(younger) < MIN_BROODS or younger.nunique() == 1:
        raise Unavailable(f"fewer than {MIN_BROODS} broods have both ages {age - 1} and {age}")
    slope, intercept = np.polyfit(np.log(younger), np.log(older), 1)
    residuals = np.log(older) - intercept - slope * np.log(younger)
    sd = np.sqrt((residuals**2).sum() / (len(younger) - 2))
    return Sibling(younger, intercept, slope, sd, list(pairs.index[~positive]))


def sibling(
    runs: Runs, age: int, year: int, first_brood: int | None, rng: np.random.Generator
) -> np.ndarray:
    regression = regress(runs, age, first_brood)
    count = runs.at_age[age - 1].get(year - 1, np.nan)
    if not count > 0:
        raise Unavailable(f"no fish of age {age - 1} are known in the run of {year - 1}")
    return regression.predict(count, rng)


def naive(
    rule: str, runs: pd.Series, year: int, cycle: int, rng: np.random.Generator
) -> np.ndarray:
    """The rule's value is the median. Its own past errors, on the log scale, give the spread."""
    known = runs.to_dict()
    median = _by_rule(rule, known, year, cycle)
    if np.isnan(median):
        raise Unavailable("a run that it rests on is unknown")
    pairs = ((run, _by_rule(rule, known, past, cycle)) for past, run in known.items())
    errors = [np.log(run / guess) for run, guess in pairs if run > 0 and guess > 0]
    if len(errors) < MIN_ERRORS:
        raise Unavailable(f"fewer than {MIN_ERRORS} earlier years show how far it errs")
    return _lognormal_t(median, np.sqrt(np.mean(np.square(errors))), len(errors), rng)


def _by_rule(rule: str, runs: dict[int, float], year: int, cycle: int) -> float:
    line = [year - past for past in runs if past < year and (year - past) % cycle == 0]
    back = {"LLY": [1], "R1C": [cycle], "R2C": [cycle, 2 * cycle], "RAC": line}[rule]
    return sum(runs.get(year - years, np.nan) for years in back) / len(back) if back else np.nan
