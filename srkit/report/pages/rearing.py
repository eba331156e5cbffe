"""The report on rearing capacity."""

import pandas as pd

from srkit.report.figures import salmon as figures
from srkit.report.page import Report
from srkit.report.pages.stocks import headed
from srkit.report.words import number
from srkit.salmon import Rearing


def finding(result: Rearing) -> list[str]:
    fit = next(result.summary().itertuples())
    return [
        f"About {number(fit.spawners)} spawners (95% interval {number(max(fit.lower95, 0))} to "
        f"{number(fit.upper95)}) produce the {number(round(result.capacity), 9)} pre-smolts that "
        f"the lake can rear. The line rests on {fit.n} brood years (R² {fit.r_squared:.2f})."
    ]


def terminal(result: Rearing) -> list[pd.DataFrame]:
    return []


def report(result: Rearing) -> Report:
    fit = next(result.summary().itertuples())
    report = Report("Rearing capacity")
    report.section("Spawners against pre-smolts")
    report.text(
        f"Spawners = {number(fit.intercept, 4)} + {number(fit.slope, 4)} × pre-smolts. The "
        "interval is for the line, and takes the lake's capacity and the counts as exact. A single "
        f"year may need {number(max(fit.prediction_lower95, 0))} to "
        f"{number(fit.prediction_upper95)} spawners (95% prediction interval)."
    )
    caption = "Spawners and the pre-smolts that they produced. Labels are brood years."
    report.figure("rearing_capacity", figures.rearing_capacity(result), caption)
    years = headed(
        result.years,
        brood_year="Brood year",
        spawners="Spawners",
        presmolts="Age-0 pre-smolts",
        left_out="Left out",
    )
    report.table(years, "The brood years, and why any was left out.")
    return report
