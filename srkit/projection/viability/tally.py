"""Count the runs lost at each abundance, in groups that a jackknife can leave out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from srkit.parallel import track
from srkit.projection.engine import run
from srkit.projection.modelfile.model import Model
from srkit.projection.modelfile.parameters import Values
from srkit.projection.trajectories import Measure, below
from srkit.projection.viability.logistic import fit_logistic
from srkit.projection.years import Scenario

GROUPS = 40  # of replicates, each left out in turn for the Monte Carlo error
_RATE_CLASSES = 20


@dataclass
class Tally:
    """Sums over replicates, by jackknife group, class of catastrophe rate and abundance."""

    abundances: np.ndarray
    events: np.ndarray
    trials: np.ndarray
    rates: np.ndarray  # the mean catastrophe rate of each class
    extremes: np.ndarray  # the 2.5% and 97.5% points of the rate
    needed: np.ndarray | None  # the least start at which each replicate would have persisted

    def resampled(self, statistic: Callable[[np.ndarray, np.ndarray], Any]) -> np.ndarray:
        """A statistic of events and trials: of them all, then without each group in turn."""
        events, trials = self.events.sum(0), self.trials.sum(0)
        groups = [(0, 0), *zip(self.events, self.trials, strict=True)]
        return np.array([statistic(events - e, trials - t) for e, t in groups])

    @cached_property
    def design(self) -> np.ndarray:
        rate, size = np.meshgrid(self.rates, np.log10(self.abundances), indexing="ij")
        columns = [np.ones(size.size), size.ravel()]
        if len(self.rates) > 1:
            columns.append(rate.ravel())
        return np.column_stack(columns)

    @cached_property
    def fits(self) -> np.ndarray:
        """The logistic's coefficients, resampled."""

        def fit(events: np.ndarray, trials: np.ndarray) -> np.ndarray:
            trials = np.broadcast_to(trials, events.shape)
            return fit_logistic(self.design, events.ravel(), trials.ravel())[0]

        return self.resampled(fit)


def jackknife(resampled: np.ndarray) -> tuple[Any, Any]:
    """An estimate and its standard error."""
    return resampled[0], np.sqrt(GROUPS - 1) * resampled[1:].std(0)


def _with_rates(scores: np.ndarray, values: Values) -> np.ndarray:
    """Each replicate's score, above its catastrophe rate."""
    return np.vstack(np.broadcast_arrays(scores, values.get("catastrophe_rate", 0.0)))


def _least_start(threshold: float, abundance: np.ndarray, values: Values) -> np.ndarray:
    return _with_rates(threshold / np.maximum(abundance.min(0), 1e-300), values)


def _score(threshold: float, measure: Measure, abundance: np.ndarray, values: Values) -> np.ndarray:
    return _with_rates(below(abundance, threshold, measure), values)


def tally_runs(
    model: Model, scenario: Scenario, grid: np.ndarray, measure: Measure, **how: Any
) -> Tally:
    threshold = model.spec.viability.threshold

    def simulated(abundance: float, reduce: Any) -> np.ndarray:
        sized = replace(scenario, abundance=abundance)
        return np.hstack(list(run(model, sized, reduce, **how)))

    if model.scales and measure == "ever-below":
        needed, rates = simulated(1, partial(_least_start, threshold))
        runs = ((needed > size, rates) for size in grid)
    else:
        needed, sizes = None, track(grid, "Risk against abundance", len(grid))
        runs = (simulated(size, partial(_score, threshold, measure)) for size in sizes)  # type: ignore[misc]
    events: list[np.ndarray] = []
    for scores, rates in runs:
        if not events:
            edges = np.unique(np.quantile(rates, np.linspace(0, 1, _RATE_CLASSES + 1))[1:-1])
            classes = np.unique(np.searchsorted(edges, rates), return_inverse=True)[1]
            cells, shape = classes * GROUPS + np.arange(len(rates)) % GROUPS, (-1, GROUPS)
            count = partial(np.bincount, cells, minlength=(classes.max() + 1) * GROUPS)
        events.append(count(scores).reshape(shape).T)
    means = np.bincount(classes, rates) / np.bincount(classes)
    trials, extremes = count().reshape(shape).T[..., None], np.quantile(rates, [0.025, 0.975])
    return Tally(grid, np.stack(events, -1), trials, means, extremes, needed)
