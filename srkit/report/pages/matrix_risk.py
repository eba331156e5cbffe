"""The risk of extinction under matrices that vary from year to year."""

import numpy as np

from srkit.projection import MatrixRisk
from srkit.report.figures import viability as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import readable
from srkit.report.words import listing, number, percent


def finding(result: MatrixRisk) -> list[str]:
    first, last = result.yearly.iloc[0], result.yearly.iloc[-1]
    return [
        f"From a start of {number(first['mean'], 6)}, the risk of falling below "
        f"{number(result.threshold, 6)} within {last.year:g} years is {percent(last.risk)}."
    ]


def add_to(page: Report, result: MatrixRisk) -> None:
    page.section("Risk of extinction")
    page.text(
        f"Each of {result.replicates:,} runs draws one of the matrices a year, with equal chance "
        f"and no memory. The threshold counts {listing(f'‘{s}’' for s in result.counted)}. There "
        "is no density dependence or demographic stochasticity, and no year is worse than those "
        "observed."
    )
    figure = figures.trajectories(result, result.threshold)
    page.figure("trajectories", figure, "The counted stages, from the given start.")
    yearly = result.yearly[["year", "p10", "p50", "p90", "risk", "mc_se"]]
    shown = yearly.iloc[np.unique(np.linspace(0, len(yearly) - 1, 6).astype(int))]
    page.table(readable(shown, ("risk", "mc_se"), risk="Risk so far"), "Abundance and risk.")


def report(result: MatrixRisk) -> Report:
    page = Report("Risk from yearly matrices", record={"seed": result.seed})
    add_to(page, result)
    return page
