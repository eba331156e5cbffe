"""The chance that a population declines."""

from srkit.projection.viability.tables import Decline
from srkit.report.figures import matrix as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import readable
from srkit.report.words import listing, percent


def finding(result: Decline) -> list[str]:
    chances = listing(f"{percent(row.probability)} in year {row.years:g}" for row in result.rows())
    return [f"The chance of counting fewer than at the start is {chances}."]


def report(result: Decline) -> Report:
    page = Report("Chance of decline", record=dict(result.attrs))
    caption = "The chance of ending below the start, without catastrophes."
    page.figure("decline", figures.decline_curves(result), caption)
    page.table(readable(result, ("probability", "mc_se")), "The same, as a table.")
    return page
