"""The risk of falling below a threshold."""

import pandas as pd

from srkit.projection.viability.tables import ExtinctionRisk
from srkit.report.figures import viability as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import readable
from srkit.report.words import listing, number, percent, span


def finding(result: ExtinctionRisk) -> list[str]:
    threshold = result.threshold.iloc[0]
    rows = result[(result.measure == "ever-below") & (result.threshold == threshold)]
    text = (
        f"The risk of falling below {number(threshold, 6)} within {result.attrs['years']} years is "
        f"{span(rows.risk, percent)}"
    )
    varied = rows["parameter"].unique() if _one_at_a_time(result) else result.varied
    return [f"{text}, depending on {listing(varied)}." if len(varied) else f"{text}."]


def _one_at_a_time(result: ExtinctionRisk) -> bool:
    return result.varied == ["parameter", "value"]


def add_table(page: Report, table: pd.DataFrame) -> None:
    measures = {"ever-below": "Ever below", "years-below": "Years below"}
    page.table(
        readable(table.assign(measure=table.measure.map(measures)), ("risk", "mc_se")),
        "‘Ever below’ is the chance of falling below the threshold at least once. ‘Years below’ is "
        "the share of all simulated years spent below it.",
    )


def report(result: ExtinctionRisk) -> Report:
    page = Report("Extinction risk", record=dict(result.attrs))
    if _one_at_a_time(result):
        page.figure("sensitivity", figures.risk_sensitivity(result), "One parameter at a time.")
    elif result.varied:
        page.figure("sweep", figures.risk_sweep(result), "Risk at each combination.")
    add_table(page, result)
    return page
