"""One unit's metrics and status in every year."""

import math

import numpy as np
import pandas as pd

from srkit.errors import warn
from srkit.io import lines
from srkit.salmon import metrics, series, tree
from srkit.salmon.units import Unit

COLUMNS = (
    *("year", "gen_mean", "long_trend", "percent_change", "node", "status", "confidence"),
    *("unit", "spawners", "relative_abundance", "lower", "upper", "zeros_in"),
)
ZEROS = ("absence", "gaps", "one")


def assess(
    name: str, counts: pd.DataFrame, unit: Unit, lower: float, upper: float, zeros: str
) -> pd.DataFrame:
    counts = _own_years(counts, unit)
    spawners, trend = counts["spawners"].to_numpy(), counts["trend"].to_numpy()
    generation, window = _spans(unit)
    mean = held = metrics.generational_mean(spawners, generation)
    if unit.dominant_year is not None and not unit.line:
        years = counts.index.to_numpy()
        held = metrics.dominant_year(spawners, years, unit.dominant_year, generation)
    long = change = np.full(len(counts), np.nan)
    as_one = zeros == "one"
    if unit.use_trend:
        long = metrics.long_trend(
            trend, generation, unit.smooth_trend, unit.trend_min_years, zero_as_one=as_one
        )
    if unit.use_change:
        change = metrics.percent_change(
            trend, generation, unit.smooth_change, years=window, zero_as_one=as_one
        )
    node = tree.status_node(
        mean, long, change, lower=lower, upper=upper, absolute=not unit.index, relative=held
    )
    table = counts.assign(
        gen_mean=mean,
        long_trend=long,
        percent_change=change,
        node=pd.Series(node, counts.index, "Int64").mask(node == tree.NO_NODE),
        status=tree.node_status(node),
        confidence=tree.node_confidence(node),
        unit=name,
        relative_abundance=held,
        lower=lower,
        upper=upper,
    )
    return table.assign(zeros_in=_zeros_in(table, unit)).reset_index()[list(COLUMNS)]


def _own_years(counts: pd.DataFrame, unit: Unit) -> pd.DataFrame:
    return counts[lines.on_line(counts.index, unit.line)] if unit.line else counts


def _spans(unit: Unit) -> tuple[int, int]:
    """The counts in a generation, and in the window of percent change."""
    window = unit.change_generations * unit.generation + unit.extra_years
    return (1, max(3, math.ceil(window / 2))) if unit.line else (unit.generation, window)


def _zeros_in(years: pd.DataFrame, unit: Unit) -> list[str]:
    """The metrics of each year that have a zero among their counts."""
    generation, window = _spans(unit)
    reach = {
        "gen_mean": ("spawners", generation),
        "long_trend": ("trend", len(years)),
        "percent_change": ("trend", window + generation - 1 if unit.smooth_change else window),
    }
    touched = pd.DataFrame(
        {
            metric: (years[column].eq(0).rolling(width, 1).sum() > 0) & years[metric].notna()
            for metric, (column, width) in reach.items()
        }
    )
    return [" ".join(touched.columns[row]) for row in touched.to_numpy()]


def remarks_on(
    name: str, counts: pd.DataFrame, years: pd.DataFrame, unit: Unit, zeros: str
) -> list[str]:
    """Warn of what makes a unit's status doubtful, and return the notes on it."""
    counts = _own_years(counts, unit)
    if not unit.index:
        series.doubt_unit(name, years["spawners"].max())
    if len(empty := counts.index[(counts == 0).any(axis=1)]):
        treatment = "counts as one fish in every metric, and may well set the trends"
        if zeros == "absence":
            treatment = "is taken as a year without fish, which lowers its generation's status"
        warn(
            f"{name}: each zero ({series.year_ranges(empty)}) {treatment}. The column zeros_in "
            'names the metrics that this touches. If no count was made, give `zeros="gaps"`.'
        )
        as_one = assess(name, counts, unit, years["lower"][0], years["upper"][0], "one")
        if len(differing := years["year"][as_one["status"] != years["status"]]):
            warn(
                f"{name}: the status of {series.year_ranges(differing)} would differ if a zero "
                'counted as one fish in the trends, as it does with `zeros="one"`. DFO\'s own tool '
                "does nearly that."
            )
    if (upper := years["upper"].iloc[0]) < years["spawners"].median() / 100:
        warn(
            f"{name}: the upper benchmark, {upper:,.6g}, is under 1% of the usual count. Check "
            "that both are in the same unit."
        )
    if years["node"].isna().all():
        warn(f"{name} has no status in any year.")
    gaps = years["year"][years["spawners"].isna()]
    return (
        [f"{name} has a gap, without a count, in {series.year_ranges(gaps)}."] if len(gaps) else []
    )
