"""Minimum viable populations, and the risk curves behind them."""

import numpy as np
import pandas as pd

from srkit.projection import ViablePopulation
from srkit.report.figures import viability as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import MOST_PANELS, readable
from srkit.report.words import listing, number, span


def finding(result: ViablePopulation) -> list[str]:
    what = "risk of falling below" if result.measure == "ever-below" else "share of years below"
    table = result.tables["mvp"].assign(variant="base")
    return [needs(table, f"the {what} the threshold within {result.years} years")]


def cases(table: pd.DataFrame) -> str:
    kinds = {"variant": "variant", "catastrophe_rate": "catastrophe rate"}
    varied = [word for column, word in kinds.items() if table[column].nunique() > 1]
    return f", depending on the {listing(varied)}" if varied else ""


def needs(table: pd.DataFrame, risk: str) -> str:
    """What it takes to hold ``risk``, a phrase, to each accepted level."""
    sentences: list[str] = []
    for _, rows in table.query("method == 'direct'").groupby("extinction_risk", sort=False):
        held = "it" if sentences else risk
        sentences += _needed(rows, f"{held} to {100 * rows.extinction_risk.iloc[0]:g}%")
    return " ".join(sentences)


def _needed(rows: pd.DataFrame, goal: str) -> list[str]:
    found, sentences = rows.dropna(subset="mvp"), []
    several = rows.variant.nunique() > 1
    if len(found):
        size = f"{span(np.ceil(found.mvp))} {found.unit.iloc[0]}"
        if several and len(found) < len(rows):
            size += f" for {listing(found.variant.unique())}"
        sentences.append(f"Holding {goal} takes {size}{cases(found)}.")
    for note, lacking in rows[rows.mvp.isna()].groupby("note"):
        which = f" for {listing(lacking.variant.unique())}" if several else ""
        if set(lacking.variant) & set(found.variant):
            which += " at some catastrophe rates"
        verdict = "Every" if str(note).startswith("below") else "No"
        sentences.append(
            f"{verdict} abundance tried holds {'it so low' if sentences else goal}{which}."
        )
    return sentences


def add_to(page: Report, viable: dict[str, ViablePopulation], table: pd.DataFrame) -> None:
    first = next(iter(viable.values()))
    grid = first.curve.abundance.unique()
    page.text(
        "The direct method reads the size from the runs. The logistic method fits a curve, as "
        f"recovery assessments usually do, and depends on its grid: here {len(grid)} abundances "
        f"from {number(grid[0])} to {number(grid[-1])}. The Monte Carlo error says nothing of "
        "uncertainty in the model itself."
    )
    page.figure(
        "risk-curves",
        figures.risk_curves(dict(list(viable.items())[:MOST_PANELS])),
        "Points are simulated, lines are logistic fits, and diamonds are the direct estimates.",
    )
    caption = f"Sizes are in {first.unit}."
    if table.lower.notna().any():
        caption += (
            " The catastrophe rate is uncertain, and its mean is shown. The logistic value is the "
            "mean over that rate, between lower and upper for 95% of rates."
        )
    page.table(readable(table.drop(columns="unit"), ("extinction_risk",)), caption)


def report(result: ViablePopulation) -> Report:
    title = "Minimum viable population" if result.measure == "ever-below" else "Critical size"
    page = Report(title, record={"replicates": result.replicates, "seed": result.seed})
    add_to(page, {"": result}, result.tables["mvp"])
    return page
