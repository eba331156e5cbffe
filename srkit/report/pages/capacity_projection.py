"""The report of ``srkit project capacity``."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from srkit.niche import SuitableAreas
from srkit.report import niche_words
from srkit.report.figures import landscape as figures
from srkit.report.figures.viability import trajectories
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import MOST_PANELS, interval
from srkit.report.words import number, percent

if TYPE_CHECKING:
    from srkit.project import CapacityProjection


def capacity_table(result: "CapacityProjection") -> pd.DataFrame:
    rows = result.summary()
    return pd.DataFrame(
        {
            "Scenario": rows["scenario"],
            f"{result.habitat.capitalize()} km²": interval(rows, "km2_"),
            "km² needed": rows["km2_needed"].map(number),
            "Capacity": interval(rows),
            "Chance it is enough": rows["p_enough"].map(percent),
            "Risk": rows["risk"].map(percent),
        }
    )


def finding(result: "CapacityProjection") -> list[str]:
    table = result.summary()
    shown = table if len(table) <= 4 else table.sort_values("p50").iloc[[-1, 0]]
    lines = [_viable(result)]
    if len(shown) < len(table):
        lines.append(f"These are the largest and smallest of {len(table)} capacities.")
    for row in shown.itertuples():
        text = (
            f"In ‘{row.scenario}’, {number(row.km2_p50)} km² of {result.habitat} habitat hold "
            f"{number(row.p50)} (80% interval {number(row.p10)} to {number(row.p90)})"
        )
        if np.isfinite(result.mvp):
            text += f", and the chance that this is enough is {percent(row.p_enough)}"
        lines.append(text + ".")
    return [" ".join(lines)]


def _viable(result: "CapacityProjection") -> str:
    """A computed size holds only for its vital rates, which need not be the mapped animals'."""
    rates = f"the vital rates of {result.model.name} ({result.model.variant})"
    if np.isnan(result.mvp):
        return f"With {rates}, no number of {result.unit} was found to be viable."
    size = f"{number(np.ceil(result.mvp))} {result.unit}"
    if result.extinction_risk is None:
        return f"The minimum viable population was given as {size}."
    return f"With {rates}, a minimum viable population is {size}."


def terminal(result: "CapacityProjection") -> list[pd.DataFrame]:
    return [capacity_table(result)]


def report(result: "CapacityProjection") -> Report:
    page = Report("Carrying capacity")
    model, run = result.model, next(iter(result.trajectories.values()))
    threshold, years = model.spec.viability.threshold, run.years[-1]
    page.record = {"seed": run.seed}
    page.section("Capacity against need")
    page.table(
        capacity_table(result),
        f"Medians and 80% intervals. Capacity counts {result.unit}. Risk is the chance that a "
        f"population at capacity falls below {threshold:g} {run.unit} within {years} years.",
    )
    caption = f"The spread is that of the {result.habitat} area, and of the density if uncertain."
    page.figure("capacity", figures.capacity_needed(result), caption)
    runs = dict(list(result.trajectories.items())[:MOST_PANELS])
    figure = trajectories({name.replace(", ", ",\n", 1): r for name, r in runs.items()}, threshold)
    page.figure("trajectories", figure, f"Populations that start at capacity, in {run.unit}.")
    page.section("Assumptions")
    source = "was given, not computed."
    if result.extinction_risk is not None:
        source = (
            f"is the smallest capacity with a {percent(result.extinction_risk)} risk of falling "
            f"below {threshold:g} {run.unit} within {years} years. It has no room to grow, so can "
            "exceed the figure that a viability assessment gives."
        )
    page.bullets(
        [
            f"The population model is {model.name} ({model.variant}). Its vital rates do not "
            "depend on habitat or climate; only its capacity does.",
            f"The minimum viable population {source}",
            f"Every {result.habitat} km² holds the same density, however fragmented; the rest "
            "holds none.",
            _spread(result),
        ]
    )
    if isinstance(result.areas, SuitableAreas):
        niche_words.add_covariates(page, result.areas.tables.get("covariates"))
        niche_words.add_coverage(page, result.areas.source)
    return page


def _spread(result: "CapacityProjection") -> str:
    count = result.areas["member"].nunique()
    if result.habitat == "occupied":
        return (
            "The area is what the species occupies now, with the occupancy model's uncertainty. "
            "Habitat that is suitable but empty is not counted."
        )
    if count == 1:
        return "The niche model has one member, so the suitable area is taken as exact."
    return (
        f"The {count} estimates of the area carry the uncertainty of the records alone, and leave "
        "out doubt about the threshold, the covariates and the climate."
    )
