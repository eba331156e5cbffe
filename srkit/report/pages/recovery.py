"""How long recovery takes."""

from typing import Any

import numpy as np
import pandas as pd

from srkit.projection import Recovery
from srkit.report.figures import viability as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import readable
from srkit.report.words import percent


def finding(result: Recovery) -> list[str]:
    if np.isfinite(result.time()):
        return [f"{result.percentile:g}% of runs reach the goal within {result.time():g} years."]
    never = percent(np.isinf(result.times).mean())
    return [f"{never} of runs do not reach the goal within {result.years} years."]


def add_to(page: Report, recoveries: Any, table: pd.DataFrame) -> None:
    page.figure("recovery", figures.recovery_curves(recoveries), "Time to first reach the goal.")
    shown = table.drop(columns=["p25", "p75", "mc_se"])
    shown.insert(shown.columns.get_loc("recovery_years") + 1, "mc_se", table.mc_se.round(1))
    page.table(
        readable(shown, ("never_recovered",)),
        "Years to recover. Runs that had not recovered by the last year count as the slowest, and "
        "a dash means that the percentile falls among them.",
    )


def report(result: Recovery) -> Report:
    page = Report("Recovery time", record={"seed": result.seed})
    add_to(page, result, result.summary())
    return page
