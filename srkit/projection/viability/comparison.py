"""Recovery actions side by side, on common random numbers."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from srkit.errors import require, warn
from srkit.parallel import track
from srkit.projection.engine import simulate
from srkit.projection.modelfile.actions import NO_ACTION, Action
from srkit.projection.modelfile.model import Model
from srkit.projection.trajectories import (
    RUNS_80,
    Trajectories,
    below,
    by_year,
    mean_and_error,
    record_with_bands,
)
from srkit.quantiles import quantiles
from srkit.result import Advice, Result, analysis


@dataclass(frozen=True, eq=False, repr=False)
class ActionComparison(Result, kind="actions"):
    """Each recovery action against doing nothing.

    Attributes
    ----------
    yearly
        action, year, the mean and p10 to p90 of the counted abundance, and the risk so far.
    trajectories
        Every replicate of each action.
    """

    table: pd.DataFrame
    yearly: pd.DataFrame
    trajectories: dict[str, Trajectories]
    threshold: float
    unit: str
    years: int
    replicates: int
    seed: int

    def summary(self) -> pd.DataFrame:
        """A row for each action.

        risk and mc_se; risk_change against no action, and its paired risk_change_mc_se;
        p_below_at_end; the last year's mean and p10 to p90; mean_change and mean_change_mc_se; and
        the numbers that are to be added and removed in all.
        """
        return self.table.copy()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"actions": self.summary(), "actions_yearly": self.yearly}

    def advice(self) -> list[Advice]:
        rows = list(self.table.itertuples())
        risk, size = f"Risk of falling below {self.threshold:g}", f"Median {self.unit} at the end"
        return [
            *(Advice(row.action, risk, row.risk, mc_se=row.mc_se) for row in rows),
            *(Advice(row.action, size, row.p50, row.p10, row.p90, RUNS_80) for row in rows),
        ]

    def to_record(self) -> dict[str, Any]:
        return record_with_bands(self)


@analysis
def compare_actions(
    model: Model,
    actions: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    years: int | None = None,
    replicates: int = 4000,
    seed: int = 1,
    executor: Executor | None = None,
) -> ActionComparison:
    """Project a population under each recovery action, and under none.

    Every action meets the same parameter draws, weather and catastrophes, so that differences
    between them are known far better than the risks themselves.

    Parameters
    ----------
    actions
        By name, each written as in a model file's ``[actions]``; by default, the file's.
    years
        By default, the file's ``viability.years``.

    Examples
    --------
    >>> from srkit.projection import load_model
    >>> smoky = load_model("boreal-caribou", "little-smoky")
    >>> pen = {"improve": {"target": "calves", "by": 1.0}}
    >>> moved = {"add": {"stage": "adult", "number": 10, "last_year": 3}}
    >>> result = compare_actions(smoky, {"pen": pen, "move in": moved}, years=30, replicates=500)
    >>> result.summary().sort_values("risk").action.tolist()
    ['pen', 'move in', 'no action']
    """
    model = model if actions is None else model.with_actions(actions)
    names = list(model.spec.actions if actions is None else actions)
    require(names, f"{model.name} has no [actions]. Add some to its file, or give `actions=`.")
    plan = model.spec.viability
    years = plan.years if years is None else years
    how: dict[str, Any] = {"years": years, "replicates": replicates, "seed": seed}
    runs = {NO_ACTION: simulate(model, executor=executor, **how)}
    for name in track(names, "Comparing actions", len(names)):
        runs[name] = simulate(model, action=name, executor=executor, **how)
        for doubt in _doubts(model.spec.actions[name], years):
            warn(f"'{name}' {doubt}")
    if runs[NO_ACTION].risk_by_year(plan.threshold).iloc[0] == 1:
        warn("The start is already below the threshold, so compare the chance of ending below it.")
    rows = [
        {"action": name}
        | _scores(own, runs[NO_ACTION], plan.threshold)
        | _totals(model.spec.actions.get(name), years)
        for name, own in runs.items()
    ]
    risks = np.concatenate([own.risk_by_year(plan.threshold) for own in runs.values()])
    yearly = by_year(runs, "action").assign(risk=risks)
    unit = model.spec.population.unit
    return ActionComparison(pd.DataFrame(rows), yearly, runs, plan.threshold, unit, **how)


def _doubts(action: Action, years: int) -> Iterator[str]:
    if any(not step.years(years) for step in action.steps):
        yield f"has a part that starts after the {years} years projected, so does nothing."
    if any(step.years(years) and (step.last_year or years) >= years for step in action.add):
        yield (
            "adds animals to the end of the projection, which hides whether the population could "
            "sustain itself. Its risk holds only while the releases go on."
        )


def _scores(runs: Trajectories, baseline: Trajectories, threshold: float) -> dict[str, Any]:
    lost, lost_anyway = (below(r.abundance.T, threshold, "ever-below") for r in (runs, baseline))
    last = runs.abundance[:, -1].astype(float)

    def estimate(name: str, error: str, values: np.ndarray) -> dict[str, float]:
        return dict(zip((name, error), mean_and_error(values), strict=True))

    return (
        estimate("risk", "mc_se", lost)
        | estimate("risk_change", "risk_change_mc_se", lost - lost_anyway)
        | {"p_below_at_end": float(np.mean(last < threshold)), "mean": last.mean()}
        | quantiles(last)
        | estimate("mean_change", "mean_change_mc_se", last - baseline.abundance[:, -1])
    )


def _totals(action: Action | None, years: int) -> dict[str, float]:
    steps: dict[str, Any] = {"added": action and action.add, "removed": action and action.remove}
    return {
        name: float(sum(step.number * len(step.years(years)) for step in own or []))
        for name, own in steps.items()
    }
