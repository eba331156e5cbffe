"""The tables of matrix models, with headers and numbers as a reader wants them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from srkit.report.words import number

MOST_PANELS = 12

_HEADERS = {
    "critical_size": "Critical size",
    "exact": "Harm, solved exactly",
    "extinction_risk": "Accepted risk",
    "horizon": "Years simulated",
    "lambda": "λ",
    "linear": "Harm, by the linear formula",
    "mc_se": "Monte Carlo error",
    "mvp": "Minimum viable population",
    "p10": "10th percentile",
    "p25": "25th percentile",
    "p50": "Median",
    "p75": "75th percentile",
    "p90": "90th percentile",
    "period": "Years between harms",
    "probability": "Chance",
    "recovery_years": "Years to recover",
    "stable_structure": "Share of the stable population",
}
_QUANTITIES = {
    "lambda": "λ",
    "stochastic_lambda": "Stochastic λ",
    "stochastic_log_growth_mc_se": "Its Monte Carlo error",
    "extinction_risk_mc_se": "Its Monte Carlo error",
    "generation_time": "Generation time (steps)",
}
_OPTIONAL = ("lower", "upper", "density", "note", "rate_now", "rate_needed")
_SIZES = ("mvp", "critical_size")


def in_words(name: str, known: dict[str, str] = _QUANTITIES) -> str:
    return known.get(name, name.replace("_", " ").capitalize())


def fine_percent(share: float) -> str:
    """A share as a percentage with three significant digits, for harms and small risks."""
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{number(100 * share)}%" if np.isfinite(share) else "–"


def _two_digits(errors: pd.Series) -> pd.Series:
    return errors.map(lambda error: float(f"{error:.2g}"))


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Viable sizes up to whole animals, and Monte Carlo errors to two digits."""
    names = [*_SIZES, "lower", "upper"] if "mvp" in table else _SIZES
    sizes = {name: np.ceil(table[name]) for name in names if name in table}
    errors = {name: _two_digits(table[name]) for name in table if name.endswith("mc_se")}
    return table.assign(**sizes, **errors)


def readable(table: pd.DataFrame, shares: tuple[str, ...] = (), **headers: str) -> pd.DataFrame:
    """Without the columns that say nothing, and with ``shares`` as percentages."""
    blank = [c for c in _OPTIONAL if c in table and (table[c].isna() | (table[c] == "")).all()]
    if "variant" in table and (table["variant"] == "base").all():
        blank.append("variant")
    if "state" in table and (table["state"] == "as-given").all():
        blank.append("state")
    if "catastrophe_rate" in table and not table["catastrophe_rate"].any():
        blank.append("catastrophe_rate")
    shown = rounded(table).drop(columns=blank).replace(np.inf, np.nan)
    for column in shares:
        shown[column] = shown[column].map(fine_percent)
    return shown.rename(columns=lambda name: in_words(name, _HEADERS | headers))


def metrics_table(metrics: pd.DataFrame) -> pd.DataFrame:
    names, values = metrics["quantity"], metrics["value"]
    values = values.mask(names.str.endswith("mc_se"), _two_digits(values))
    return readable(metrics.assign(quantity=names.map(in_words), value=values))


def few_variants(table: pd.DataFrame, most: int = MOST_PANELS) -> pd.DataFrame:
    if "variant" not in table:
        return table
    return table[table["variant"].isin(table["variant"].unique()[:most])]


def interval(
    rows: pd.DataFrame, prefix: str = "", show: Callable[[float], str] = number
) -> list[str]:
    """``median (p10–p90)`` for each row, or the median alone where nothing varies."""
    columns = rows[[prefix + name for name in ("p50", "p10", "p90")]].to_numpy()
    return [
        f"{show(middle)} ({show(low)}–{show(high)})" if high > low else show(middle)
        for middle, low, high in columns
    ]


def trend(growth: float) -> str:
    if abs(growth - 1) < 5e-5:
        return "holds steady"
    return f"{'grows' if growth > 1 else 'declines'} by {number(100 * abs(growth - 1))}% a step"
