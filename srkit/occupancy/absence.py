"""How many visits without a detection it takes to call a site empty."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from srkit.errors import InputError, require, unknown, warn
from srkit.io.cells import as_text, plain
from srkit.io.content import rough_number
from srkit.occupancy.posterior import OccupancyPosterior
from srkit.occupancy.survey import Detections
from srkit.occupancy.terms import OccupancyTerm, varied

RISK = 0.05
MOST_VISITS = 200
_RULES = {"visits_to_detect": "chance_missed", "visits_for_absence": "chance_occupied"}


def stated_covariates(terms: Sequence[OccupancyTerm], at: Mapping[str, Any]) -> dict[str, Any]:
    """The values that the user gave, and for the other covariates their average."""
    stated = {term.column: term.typical for term in reversed(terms)}
    by_name = {plain(term.column): term for term in terms}
    require(terms or not at, "`at=` states covariates, but the model has none.")
    for name, value in at.items():
        require(plain(name) in by_name, f"`at=`: {unknown(name, stated, 'covariate')}")
        term = by_name[plain(name)]
        stated[term.column] = _value(term, as_text(value))
    return {term.column: stated[term.column] for term in terms}


def _value(term: OccupancyTerm, text: str) -> Any:
    if term.classes:
        require(text in term.classes, f"`at=`: {unknown(text, term.classes, term.column)}")
        return text
    number = rough_number(text)
    if number is None:
        raise InputError(f"`at=` needs a number for '{term.column}', not '{text}'.")
    if not term.low <= number <= term.high:
        warn(
            f"The visits needed are for {term.column} = {number:g}, outside the range that was "
            f"surveyed ({term.low:g} to {term.high:g})."
        )
    return number


def chances_by_visit(posterior: OccupancyPosterior, covariates: pd.DataFrame) -> pd.DataFrame:
    """The chance that so many visits miss an occupied site, and that a site they miss is occupied.

    ``covariates`` is one row. Both chances average over the posterior; a point estimate of p would
    ask for too few visits.
    """
    psi, p = (posterior.chance(name, covariates)[:, 0] for name in ("psi", "p"))
    missed, rows = np.ones_like(p), []
    for visits in range(1, MOST_VISITS + 1):
        missed *= 1 - p
        hidden = np.mean(psi * missed)
        rows.append((visits, missed.mean(), hidden / (hidden + np.mean(1 - psi))))
        if max(rows[-1][1:]) <= RISK / 5:
            break
    return pd.DataFrame(rows, columns=["visits", *_RULES.values()])


def visits_needed(chances: pd.DataFrame) -> dict[str, float]:
    """The fewest visits that hold each chance to 5%; infinite if none in the table does."""
    visits = chances["visits"].to_numpy(float)
    return {
        name: float(visits[chances[rule] <= RISK].min(initial=np.inf))
        for name, rule in _RULES.items()
    }


def one_row(stated: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(dict(stated), index=[0])


def conditions_table(
    survey: Detections, posterior: OccupancyPosterior, stated: Mapping[str, Any]
) -> pd.DataFrame:
    """ψ, p and the visits needed: as stated, then with one covariate changed at a time.

    A covariate takes each of its classes, or else its 10th and 90th percentiles.
    """
    labels, frames = [("as stated", "")], [one_row(stated)]
    for term in {term.column: term for term in posterior.terms}.values():
        surveyed = survey.p if term.part == "p" else survey.psi.loc[survey.visited]
        values = term.classes or surveyed[term.column].quantile([0.1, 0.9]).unique().tolist()
        labels += [(term.column, shown(value)) for value in values]
        frames.append(varied(stated, term.column, values))
    covariates = pd.concat(frames, ignore_index=True)
    parts = [pd.DataFrame(labels, columns=["covariate", "value"])]
    parts.append(posterior.limits("psi", covariates))
    if not posterior.perfect:
        parts.append(posterior.limits("p", covariates))
        each = (chances_by_visit(posterior, covariates.loc[[row]]) for row in covariates.index)
        parts.append(pd.DataFrame(map(visits_needed, each)))
    return pd.concat(parts, axis=1)


def shown(value: Any) -> str:
    return value if isinstance(value, str) else f"{float(f'{value:.4g}'):.12g}"
