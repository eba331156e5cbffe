"""Long-run abundance against harm."""

import pandas as pd

from srkit.projection.viability.tables import HarmCurve
from srkit.report.figures import matrix as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import few_variants, fine_percent, readable
from srkit.report.words import listing, percent


def finding(result: HarmCurve) -> list[str]:
    largest = result[result.harm == result.harm.max()]
    left = listing(f"{percent(row['mean'])} for ‘{row.target}’" for _, row in largest.iterrows())
    return [
        f"Under the largest harm tried, {fine_percent(result.harm.max())}, the mean share of "
        f"capacity that remains is {left}."
    ]


def add_to(page: Report, table: pd.DataFrame, level: float | None = None) -> None:
    figure = figures.harm_curves(few_variants(table), level)
    page.figure("harm-curves", figure, "Harm without catastrophes: the mean, and 80% of runs.")


def report(result: HarmCurve) -> Report:
    page = Report("Abundance under harm", record=dict(result.attrs))
    add_to(page, result)
    shares = ("mean", "p10", "p50", "p90")
    shown = result.drop(columns=["p25", "p75"]).round(dict.fromkeys(shares, 3))
    page.table(readable(shown, ("harm", *shares)), "Long-run abundance, as a share of capacity.")
    return page
