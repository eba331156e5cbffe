"""The report of ``srkit matrix``."""

import pandas as pd

from srkit.projection import MatrixAnalysis
from srkit.report.figures import matrix as figures
from srkit.report.page import Report
from srkit.report.pages import matrix_risk
from srkit.report.pages.matrix_tables import metrics_table, readable, trend
from srkit.report.words import number


def finding(result: MatrixAnalysis) -> list[str]:
    text = f"In the long run the population {trend(result.growth)} (λ = {result.growth:.4f})."
    entries = _by_elasticity(result)
    if len(entries):
        top = entries.iloc[0]
        tied = (entries.elasticity > top.elasticity - 1e-9).sum() - 1
        text += f" λ responds most to the entry from ‘{top['from']}’ to ‘{top['to']}’"
        if tied:
            text += f" (and equally to {tied} more)"
        text += f": a 1% rise in it raises λ by about {number(top.elasticity, 2)}%."
    opening = [line for part in (result.stochastic, result.risk) if part for line in part.finding()]
    if result.stochastic:
        text = f"The rest is for the mean matrix, which ignores how the years differ. {text}"
    return [*opening, text]


def _by_elasticity(result: MatrixAnalysis) -> pd.DataFrame:
    return result.entries().dropna().sort_values("elasticity", ascending=False, kind="stable")


def report(result: MatrixAnalysis) -> Report:
    page, entries = Report("Projection matrix"), _by_elasticity(result)
    page.section("Growth")
    page.table(
        metrics_table(result.summary()),
        "The damping ratio is how fast the structure settles (1 is never). Generation time is the "
        "mean age of mothers at the stable structure. A dash means undefined.",
    )
    if result.risk:
        matrix_risk.add_to(page, result.risk)
    if len(entries):
        page.section("Stages")
        page.figure("stage-structure", figures.stage_structure(result), "The stable population.")
        page.table(
            readable(result.stages, ("stable_structure",)),
            "Reproductive value is relative to the first stage with any.",
        )
        page.section("Elasticities")
        caption = "The percentage change in λ for a 1% change in each entry. They add up to 1."
        page.figure("elasticity-matrix", figures.elasticity_matrix(result), caption)
        page.table(readable(entries.head(15)), "The entries that matter most.")
    if len(result.matrix) <= 20:
        page.section("The mean matrix" if result.stochastic else "The matrix as read")
        shown = result.matrix.rename_axis("To\\from").reset_index()
        page.table(shown, "Each column is a stage now, and each row a stage one step later.")
    return page
